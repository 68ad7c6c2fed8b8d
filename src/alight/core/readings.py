"""What the navigation sensors give. Under ROS each travels as the standard message that its docstring names.

The body frame is FLU and the world ENU. A deviation that the sensor does not give is NaN.
"""

from __future__ import annotations

import math
from typing import NamedTuple, Union

from alight.core.frames import Array

IMU_QUEUE = 2000  # seconds of any IMU: a sample that is dropped is an acceleration that is never integrated


class Inertial(NamedTuple):
    """sensor_msgs/Imu, with the autopilot's attitude. The specific force is +g on z at rest."""

    stamp: float
    orientation: Array
    angular_velocity: Array
    specific_force: Array


class GpsFix(NamedTuple):
    """sensor_msgs/NavSatFix, while there is a fix."""

    stamp: float
    latitude_deg: float
    longitude_deg: float
    altitude: float
    horizontal_std: float = math.nan
    vertical_std: float = math.nan


class GpsVelocity(NamedTuple):
    """geometry_msgs/TwistStamped. A receiver that gives no climb rate has NaN for it."""

    stamp: float
    velocity: Array
    std: float = math.nan


class Flow(NamedTuple):
    """mavros_msgs/OpticalFlowRad: radians about the body's x and y, over the `duration` that ends at the stamp.

    Looking down from a distance h, `flow` is (ωx + vy/h, ωy − vx/h) × duration, and `rotation` is (ωx, ωy) × duration
    by the sensor's own gyro, or NaN.
    """

    stamp: float
    duration: float
    flow: Array
    rotation: Array
    quality: float  # 0 to 1
    distance: float = math.nan


class Range(NamedTuple):
    """sensor_msgs/Range, along the body's −z. It is NaN where there was no echo within the sensor's limits."""

    stamp: float
    distance: float


class Pressure(NamedTuple):
    """sensor_msgs/FluidPressure."""

    stamp: float
    pascals: float

    @classmethod
    def of(cls, stamp: float, pressure: float) -> Pressure:
        """Take pascals, or the hectopascals that PX4 sends from 1.17 on."""
        return cls(stamp, 100.0 * pressure if 300.0 < pressure < 1200.0 else pressure)


class Scan(NamedTuple):
    """sensor_msgs/LaserScan, anticlockwise from the laser's x axis. A beam with no return is NaN."""

    stamp: float
    first_angle: float
    angle_step: float
    ranges: Array
    max_range: float


Reading = Union[Inertial, GpsFix, GpsVelocity, Flow, Range, Pressure, Scan]


class PadFix(GpsFix):
    """Where the pad's beacon says that it is."""


class PadVelocity(GpsVelocity):
    """And how it moves."""


class OwnFix(GpsFix):
    """Where the autopilot believes the drone to be, against which the beacon is read."""


BeaconReading = Union[PadFix, PadVelocity, OwnFix]
