"""What the two drivers call things, and the units that they give them in. docs/hardware/parrot.md has the sources."""

from __future__ import annotations

import math
from enum import Enum
from typing import Any, Mapping, NamedTuple

from alight.core.errors import InputError, quote, suggest
from alight.core.frames import clamp, from_euler, from_quaternion, limit_length
from alight.core.records import Command

_MAX_TILT_DEG = 45.0  # more than either drone can be set to


class FlyingState(Enum):
    """What the drone says that it is doing."""

    UNFIT = "in emergency, or still starting"
    LANDED = "landed"
    TAKING_OFF = "taking off"
    FLYING = "flying"
    LANDING = "landing"


class Sticks(NamedTuple):
    """A cmd_vel, each part from -1 to 1: linear.x, y and z, and angular.z. All zero asks for the drone's own hover."""

    forward: float = 0.0
    left: float = 0.0
    up: float = 0.0
    anticlockwise: float = 0.0


HOVER = Sticks()


class Scales(NamedTuple):
    """What a full stick is: rad, m/s and rad/s."""

    tilt: float
    climb_rate: float
    yaw_rate: float


class ParrotModel(NamedTuple):
    """Topics are relative to the driver's namespace. `parameters` has each scale's name, and its unit in SI."""

    take_off: str
    land: str
    odometry: str
    image: str
    camera_info: str
    flight: tuple[str, str]  # a topic and its field
    battery: tuple[str, str]  # likewise, in percent
    flights: Mapping[int, FlyingState]  # any other number is UNFIT
    parameters: Mapping[str, float]
    required: Mapping[str, int]  # parameters that must have just this value
    least_tilt: float  # the driver takes any smaller stick for none

    def scales(self, parameters: Mapping[str, Any]) -> Scales:
        """Read the driver's parameters. Raise InputError if it cannot be flown with them."""
        for name, wanted in self.required.items():
            if parameters.get(name) != wanted:
                raise InputError(f"the driver's parameter {name} must be {wanted}. Set it where the driver is started")
        for name in self.parameters:
            value = parameters.get(name)
            if not isinstance(value, (int, float)) or not 0.0 < value < math.inf:
                problem = "is not set" if value is None else f"is {quote(value)}"
                raise InputError(f"the driver's parameter {name} {problem}. Start the driver with it above 0")
        scales = Scales(*(parameters[name] * unit for name, unit in self.parameters.items()))
        if (degrees := math.degrees(scales.tilt)) > _MAX_TILT_DEG:
            name = next(iter(self.parameters))
            cause = f"the driver's parameter {name} is {parameters[name]:g}, a tilt of {degrees:.0f}°"
            raise InputError(f"{cause}. Start the driver with less; the AR.Drone's takes radians")
        return scales

    def sticks(self, command: Command, yaw: float, scales: Scales) -> Sticks:
        """Return the sticks that fly a command's tilt, climb rate and yaw rate, on a drone that heads along `yaw`."""
        axis = from_euler(yaw=-yaw) @ from_quaternion(command.orientation)[:, 2]
        # Shortened as a whole, so that a limit does not turn the push.
        forward, left = limit_length(axis[:2] / max(axis[2], 1e-3), math.tan(scales.tilt)).tolist()
        forward, left = math.atan(forward) / scales.tilt, math.atan2(left, math.hypot(forward, 1.0)) / scales.tilt
        if max(abs(forward), abs(left)) < self.least_tilt:
            forward = math.copysign(self.least_tilt, forward)  # or the drone's hover would brake against the controller
        up, turn = float(command.velocity[2]) / scales.climb_rate, command.yaw_rate / scales.yaw_rate
        return Sticks(*(clamp(stick, -1.0, 1.0) for stick in (forward, left, up, turn)))


_DEGREE = math.radians(1.0)

ARDRONE = ParrotModel(
    take_off="ardrone/takeoff",
    land="ardrone/land",
    odometry="ardrone/odometry",
    image="ardrone/image_raw",
    camera_info="ardrone/camera_info",
    flight=("ardrone/navdata", "state"),
    battery=("ardrone/navdata", "batteryPercent"),
    flights={
        2: FlyingState.LANDED,
        6: FlyingState.TAKING_OFF,
        8: FlyingState.LANDING,
        **dict.fromkeys((3, 4, 7, 9), FlyingState.FLYING),
    },
    parameters={"euler_angle_max": 1.0, "control_vz_max": 0.001, "control_yaw": 1.0},
    required={},
    least_tilt=1e-5,
)

BEBOP = ParrotModel(
    take_off="takeoff",
    land="land",
    odometry="odom",
    image="image_raw",
    camera_info="camera_info",
    flight=("states/ardrone3/PilotingState/FlyingStateChanged", "state"),
    battery=("states/common/CommonState/BatteryStateChanged", "percent"),
    flights={
        0: FlyingState.LANDED,
        **dict.fromkeys((1, 6, 7), FlyingState.TAKING_OFF),
        **dict.fromkeys((2, 3), FlyingState.FLYING),
        **dict.fromkeys((4, 8), FlyingState.LANDING),
    },
    parameters={
        "PilotingSettingsMaxTiltCurrent": _DEGREE,
        "SpeedSettingsMaxVerticalSpeedCurrent": 1.0,
        "SpeedSettingsMaxRotationSpeedCurrent": _DEGREE,
    },
    # The stack takes the camera to be fixed to the body, so the picture must not be levelled.
    required={"PictureSettingsVideoStabilizationModeMode": 3},
    least_tilt=0.002,
)

MODELS = {"ardrone": ARDRONE, "bebop": BEBOP}


def find_model(name: str) -> ParrotModel:
    if name not in MODELS:
        raise InputError(f"there is no Parrot model called {quote(name)}. {suggest(name, MODELS)}")
    return MODELS[name]
