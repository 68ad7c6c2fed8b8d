"""What the stages hand to one another.

Every record is stamped, in seconds, with the time that it is true of. Vectors are in the world frame and SI
units unless stated. Each record has a ROS message with the same name and fields. A released message cannot change,
so a field that came later is marked with the version of the message that first has it, such as `VehicleStatusV2`.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from enum import Enum
from functools import cached_property

import numpy as np

from alight.core.frames import Array, from_quaternion, yaw_of
from alight.core.models import CameraModel as CameraModel
from alight.core.models import VehicleModel as VehicleModel
from alight.core.track import Beacon as Beacon
from alight.core.track import PadTrack as PadTrack
from alight.core.track import zeros

BOTTOM, FRONT = "bottom", "front"  # the cameras


def _unset(*shape: int) -> Array:
    return field(default_factory=np.full(shape, np.nan).copy)


@dataclass(frozen=True, eq=False)
class Frame:
    """A grey image, stamped at the middle of its exposure."""

    stamp: float
    image: Array
    camera: str = BOTTOM


@dataclass(frozen=True)
class Focus:
    """Which camera to look through, and for what: a pad as JSON, or if empty the one in the settings."""

    stamp: float
    camera: str = BOTTOM
    pad: str = ""


@dataclass(frozen=True)
class Change:
    """Settings to change in flight, as JSON in the shape of a config file."""

    stamp: float
    settings: str


@dataclass(frozen=True, eq=False)
class VehicleState:
    """The autopilot's estimate. Angular velocity and specific force are in the body frame."""

    stamp: float
    position: Array
    velocity: Array
    orientation: Array
    angular_velocity: Array
    specific_force: Array

    @cached_property
    def world_from_body(self) -> Array:
        return from_quaternion(self.orientation)

    @cached_property
    def yaw(self) -> float:
        return yaw_of(self.world_from_body)

    @cached_property
    def is_finite(self) -> bool:
        vectors = self.position, self.velocity, self.orientation, self.angular_velocity, self.specific_force
        return all(map(math.isfinite, np.concatenate(vectors).tolist()))


class Mode(str, Enum):
    """Who is flying the vehicle."""

    GROUNDED = "grounded"
    TAKING_OFF = "taking_off"
    FOLLOWING = "following"  # Alight's commands
    HOLDING = "holding"  # the autopilot's own hold
    LANDING = "landing"  # the autopilot's own landing
    PILOT = "pilot"


IN_CONTROL = (Mode.TAKING_OFF, Mode.FOLLOWING)  # the modes in which the vehicle is Alight's


class Cause(str, Enum):
    """Why a vehicle stopped following Alight."""

    OTHER = "other"  # or it has not stopped
    COMMAND_TIMEOUT = "command_timeout"  # and nothing else
    LINK_LOST = "link_lost"  # so it is not known what else has happened to it


@dataclass(frozen=True)
class VehicleStatus:
    """`detail` is for people. `battery` is the share of the charge that is left, or NaN if the vehicle does not say."""

    stamp: float
    armed: bool
    mode: Mode
    detail: str = ""
    battery: float = field(default=math.nan, compare=False)
    cause: Cause = field(default=Cause.OTHER, compare=False, metadata={"since": 2})


class Stream(str, Enum):
    STATE_RATE = "state_rate"
    ACCELEROMETER = "accelerometer"
    POSITION = "position"


@dataclass(frozen=True)
class StreamHealth:
    """`fault` says why one of the autopilot's streams cannot be flown by. It is empty once it can again."""

    stamp: float
    stream: Stream
    fault: str = ""


@dataclass(frozen=True)
class HoverThrust:
    """The thrust, 0 to 1, on which the autopilot holds the vehicle up while it flies it itself."""

    stamp: float
    thrust: float


class Action(str, Enum):
    TAKE_OFF = "take_off"  # arm and leave the ground if need be, then follow Alight's commands
    TAKE_OVER = "take_over"  # follow them in the air, as a StartSignal has asked; it never arms
    HOLD = "hold"
    LAND = "land"
    PRECISION_LAND = "precision_land"  # the autopilot's own, on LANDING_TARGET
    DISARM = "disarm"  # stops the motors at once: only ever sent on evidence of contact


@dataclass(frozen=True)
class Request:
    """What the mission asks of the vehicle. It is repeated until the status shows it done."""

    stamp: float
    action: Action


class Starter(str, Enum):
    """What the pilot has started a landing by."""

    NONE = "none"
    SWITCH = "switch"  # on the radio
    RETURN = "return"  # the last descent of the autopilot's own
    LAND_ITEM = "land_item"  # of the autopilot's own mission


@dataclass(frozen=True)
class StartSignal:
    """The pilot asks for a landing from where the vehicle is, or with `NONE` calls it off."""

    stamp: float
    starter: Starter


@dataclass(frozen=True)
class Notice:
    """A warning or a refusal, for the operator."""

    stamp: float
    text: str


@dataclass(frozen=True, eq=False)
class Marker:
    """A marker in an image: four (x, y) corners in pixels, clockwise from its top left."""

    id: int
    corners: Array = field(metadata={"shape": (4, 2)})


@dataclass(frozen=True, eq=False)
class Detection:
    """What one frame showed. The pad's pose is in the optical frame, and NaN where there is none.

    The covariance is of position, then of small rotations about the optical axes. `pad` is the fingerprint of the
    pad that was looked for.
    """

    stamp: float
    markers: tuple[Marker, ...] = ()
    position: Array = _unset(3)
    orientation: Array = _unset(4)
    covariance: Array = field(default_factory=np.full((6, 6), np.nan).copy, metadata={"shape": (6, 6)})
    reprojection_error: float = math.nan
    camera: str = BOTTOM
    pad: str = ""

    @property
    def has_pad(self) -> bool:
        return all(map(math.isfinite, self.position.tolist()))


@dataclass(frozen=True)
class ImageFeatures:
    """The pad as a level camera at the body's centre would see it.

    The bottom camera has `heading` at the top of its image, and the front one looks along it.
    `x` and `y` are its centre in normalised image coordinates. `scale` is the size in the image of one metre
    on the pad, which is the inverse of its depth.
    """

    stamp: float
    x: float
    y: float
    scale: float
    heading: float
    camera: str = BOTTOM


class Reference(str, Enum):
    WORLD = "world"
    PAD = "pad"  # the world's axes, moving with the pad's centre
    DECK = "deck"  # the same, flown by the look-ahead law and not by IBVS


@dataclass(frozen=True, eq=False)
class Goal:
    """Where the mission wants the body. Where x and y, or z, are NaN, the velocity alone is flown."""

    stamp: float
    reference: Reference
    position: Array
    yaw: float
    velocity: Array = zeros()
    acceleration: Array = zeros()


@dataclass(frozen=True, eq=False)
class Setpoint:
    """What the controller follows. NaN stops a position or yaw module; the rates are fed forward."""

    stamp: float
    position: Array = _unset(3)
    velocity: Array = zeros()
    acceleration: Array = zeros()
    yaw: float = math.nan
    yaw_rate: float = 0.0


@dataclass(frozen=True, eq=False)
class Command:
    """A yaw rate and a velocity. An attitude and thrust (0 to 1), unless NaN, are flown in the velocity's place.

    An attitude without a thrust is for a vehicle that takes a tilt and a climb rate. Others fly the velocity.
    """

    stamp: float
    yaw_rate: float
    orientation: Array = _unset(4)
    thrust: float = math.nan
    velocity: Array = _unset(3)

    @property
    def has_tilt(self) -> bool:
        return not math.isnan(self.orientation.item(0))

    @property
    def is_velocity(self) -> bool:
        return math.isnan(self.thrust)


@dataclass(frozen=True)
class PidTerms:
    """One update of one PID. The reference is after its low-pass.

    The output is the sum of the four terms, limited, plus what is still fading of a start or a change.
    """

    stamp: float
    reference: float
    measurement: float
    proportional: float
    integral: float
    derivative: float
    feed_forward: float
    output: float


class Phase(str, Enum):
    """What a state of the mission is doing, for programs. Its name is for people."""

    OTHER = "other"
    SEARCH = "search"  # for a pad to land on
    PAUSED = "paused"
    UNSTATED = ""


# A status from a bag or a program of version 1 states no phase, and is given the one that its state then had.
_VERSION_1_PHASES = {"SEARCH": Phase.SEARCH, "ALIGN": Phase.SEARCH, "PAUSED": Phase.PAUSED}


class Ending(str, Enum):
    """How a mission can end. Its last status has one of these for a state."""

    LANDED = "landed"
    COMPLETED = "completed"
    ABORTED = "aborted"
    RELEASED = "released"  # someone else took the vehicle
    STOPPED = "stopped"


@dataclass(frozen=True)
class MissionStatus:
    """The state machine's state, the approaches begun so far, and why it left the state before.

    A mission of `tasks` tasks is at number `task`, counted from 1. Its points are measured from `origin`.
    """

    stamp: float
    state: str
    attempts: int
    reason: str = ""
    task: int = 0
    tasks: int = 0
    origin: Array = zeros(compare=False)
    phase: Phase = field(default=Phase.UNSTATED, compare=False, metadata={"since": 2})

    def __post_init__(self) -> None:
        if self.phase is Phase.UNSTATED:
            object.__setattr__(self, "phase", _VERSION_1_PHASES.get(self.state, Phase.OTHER))

    @property
    def ending(self) -> Ending | None:
        """None while the mission runs."""
        return next((ending for ending in Ending if ending.value == self.state), None)


class Walls(str, Enum):
    """What a scan has told of the pose."""

    LOCATED = "located"
    ONE_DIRECTION = "one_direction"  # the walls that it matched are parallel, so it may slide along them
    LOST = "lost"


@dataclass(frozen=True, eq=False)
class LaserPose:
    """The body on the line map, by one scan alone. The information is the inverse covariance of x, y and yaw.

    Unlike a covariance, it can say that a direction is unknown: it is zero along that, and all zero when lost.
    """

    stamp: float
    x: float
    y: float
    yaw: float
    information: Array = field(metadata={"shape": (3, 3)})
    walls: Walls
    matches: int


@dataclass(frozen=True, eq=False)
class Estimate(VehicleState):
    """Alight's own estimate, and how far it can be trusted.

    `heading_offset` is its yaw less the autopilot's, and `ground` the height of what the range finder sees.
    """

    horizontal_std: float
    vertical_std: float
    velocity_std: float
    heading_offset: float = 0.0
    ground: float = math.nan
    detail: str = ""
