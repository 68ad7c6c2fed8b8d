"""All that the state machine knows of the world: the latest records, a clock and a way to send."""

from __future__ import annotations

from abc import ABC, abstractmethod
from types import MappingProxyType
from typing import Mapping, Union, get_args

from alight.core.records import (
    CameraModel,
    Change,
    Command,
    Focus,
    Goal,
    LaserPose,
    MissionStatus,
    Notice,
    PadTrack,
    Request,
    Stream,
    StreamHealth,
    VehicleModel,
    VehicleState,
    VehicleStatus,
)
from alight.core.wiring import Wired, takes

Order = Union[Goal, Request, MissionStatus, Focus, Change, Notice]


class Cockpit(Wired, ABC):
    """Under ROS, topics fill it and waiting sleeps. In one process, waiting steps the simulation."""

    gives = get_args(Order)

    state: VehicleState | None = None
    status: VehicleStatus | None = None
    track: PadTrack | None = None
    laser: LaserPose | None = None
    command: Command | None = None
    vehicle_model: VehicleModel | None = None
    camera_model: CameraModel | None = None
    health: Mapping[Stream, StreamHealth] = MappingProxyType({})

    @takes(VehicleState)
    def observe_state(self, state: VehicleState) -> None:
        self.state = state

    @takes(VehicleStatus)
    def observe_status(self, status: VehicleStatus) -> None:
        self.status = status

    @takes(StreamHealth, queue=10)
    def observe_health(self, health: StreamHealth) -> None:
        self.health = {**self.health, health.stream: health}

    @takes(PadTrack)
    def observe_track(self, track: PadTrack) -> None:
        self.track = track

    @takes(LaserPose)
    def observe_laser(self, pose: LaserPose) -> None:
        self.laser = pose

    @takes(Command)
    def observe_command(self, command: Command) -> None:
        self.command = command

    @takes(VehicleModel)
    def observe_vehicle_model(self, model: VehicleModel) -> None:
        self.vehicle_model = model

    @takes(CameraModel)
    def observe_camera_model(self, model: CameraModel) -> None:
        self.camera_model = model

    @abstractmethod
    def now(self) -> float:
        """Return the time in seconds, on the clock that stamps the records."""

    @abstractmethod
    def wait(self, duration: float) -> bool:
        """Block for `duration` seconds of that clock. Return False once the program is ending."""

    @abstractmethod
    def send(self, record: Order) -> None: ...
