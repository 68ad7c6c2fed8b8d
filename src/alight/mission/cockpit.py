"""All that the state machine knows of the world: the latest records, a clock and a way to send."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import Union

from alight.core.records import (
    Change,
    Focus,
    Goal,
    LaserPose,
    MissionStatus,
    PadTrack,
    Request,
    VehicleState,
    VehicleStatus,
)

Order = Union[Goal, Request, MissionStatus, Focus, Change]


class Cockpit(ABC):
    """Under ROS, topics fill it and waiting sleeps. In one process, waiting steps the simulation."""

    state: VehicleState | None = None
    status: VehicleStatus | None = None
    track: PadTrack | None = None
    laser: LaserPose | None = None

    @abstractmethod
    def now(self) -> float:
        """Return the time in seconds, on the clock that stamps the records."""

    @abstractmethod
    def wait(self, duration: float) -> bool:
        """Block for `duration` seconds of that clock. Return False once the program is ending."""

    @abstractmethod
    def send(self, record: Order) -> None: ...
