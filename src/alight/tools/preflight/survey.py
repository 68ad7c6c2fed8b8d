"""What was seen of the running system, before any judgement."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from alight.core.records import Detection, Stream, VehicleState
from alight.mission.settings import FlightSettings
from alight.mission.stages import nodes
from alight.vehicles.mavlink.clock_sync import Exchange as Exchange
from alight.vehicles.mavlink.firmware import STATE_RATE
from alight.vehicles.mavlink.versions import Version

_OTHER_NODES = ("mission", "recorder", "mavros", "bridge", "guard")


def expected_nodes(settings: FlightSettings | None = None) -> list[str]:
    """Return the nodes that a flight with these settings needs, or without any, all that one may need."""
    return [*nodes(settings), *_OTHER_NODES]


class Arrival(NamedTuple):
    stamp: float
    received: float


@dataclass
class Survey:
    duration: float = 0.0  # s of ROS time
    under_ros: bool = True  # or else of `alight onboard`
    state_rate: float = STATE_RATE  # that was asked for
    clock_stalled: bool = False
    settings: FlightSettings | None = None  # as the stack publishes them
    nodes: set[str] = field(default_factory=set)  # those of the expected that answer

    has_mavros: bool = True  # whether it is installed
    connected: bool = False
    mav_autopilot: int | None = None
    version: Version | None = None
    health: dict[Stream, str] = field(default_factory=dict)  # each stream's fault
    strangers: set[tuple[int, int, str]] = field(default_factory=set)  # a system, a component, and what it sends
    parameters: dict[str, float] | None = None  # the firmware's
    mavros: dict[str, Any] = field(default_factory=dict)  # MAVROS's own, by names such as time/timesync_mode
    exchanges: list[Exchange] = field(default_factory=list)
    simulated_time: bool = False

    image_topic: str = ""
    image_size: tuple[int, int] | None = None
    camera_info: Any = None  # a sensor_msgs/CameraInfo, or a Camera
    image_arrivals: list[Arrival] = field(default_factory=list)
    state_arrivals: list[Arrival] = field(default_factory=list)
    states: list[VehicleState] = field(default_factory=list)
    detections: list[Detection] = field(default_factory=list)
