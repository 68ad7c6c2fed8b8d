"""From each driver's odometry to a VehicleState. Both give velocity in a level frame that turns with the nose."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from alight.core.frames import GRAVITY, Array, from_euler, from_quaternion, length, wrap, yaw_of
from alight.core.records import VehicleState

_MAX_GAP = 0.5  # s: nothing is integrated across a longer one
_MIN_PERIOD = 0.015  # s: the AR.Drone can send at 200 Hz, and every stage would run for each state
_CLIMB_BANDWIDTH = 2.5  # rad/s: below it the climb rate follows the altitude, and above it the accelerometer


class DriverOdometry(NamedTuple):
    """A nav_msgs/Odometry: its pose, and its linear twist."""

    stamp: float
    position: Array
    orientation: Array
    velocity: Array

    @property
    def is_valid(self) -> bool:
        return _is_valid(self.orientation, self.position, self.velocity)


class ArdroneOdometry:
    """Sums the velocity itself, and derives the climb rate.

    The driver's own sum turns the velocity the wrong way with the heading, and its vertical speed is always zero.
    """

    def __init__(self) -> None:
        self._place = np.zeros(2)
        self._height = self._climb_rate = self._bias = 0.0
        self._imu: tuple[Array, Array] | None = None
        self._imu_stamp = self._stamp = self._given = -math.inf

    def observe_imu(self, stamp: float, orientation: Array, angular_velocity: Array, force: Array) -> None:
        if not _is_valid(orientation, angular_velocity, force):
            return
        dt, self._imu_stamp, self._imu = stamp - self._imu_stamp, stamp, (angular_velocity, force)
        if 0.0 < dt <= _MAX_GAP:
            self._climb_rate += (from_quaternion(orientation)[2] @ force - GRAVITY - self._bias) * dt

    def convert(self, odometry: DriverOdometry) -> VehicleState | None:
        if self._imu is None or not odometry.is_valid:
            return None
        dt, self._stamp = odometry.stamp - self._stamp, odometry.stamp
        velocity = from_euler(yaw=yaw_of(from_quaternion(odometry.orientation))) @ odometry.velocity
        altitude = float(odometry.position[2])
        if 0.0 <= dt <= _MAX_GAP:
            self._place = self._place + velocity[:2] * dt
            self._follow(altitude, dt)
        else:
            self._height, self._climb_rate = altitude, 0.0
        if 0.0 <= odometry.stamp - self._given < _MIN_PERIOD:
            return None
        self._given, velocity[2] = odometry.stamp, self._climb_rate
        return VehicleState(
            odometry.stamp, np.append(self._place, altitude), velocity, odometry.orientation, *self._imu
        )

    def _follow(self, altitude: float, dt: float) -> None:
        """A complementary filter with three equal poles, the third for the accelerometer's bias."""
        self._height += self._climb_rate * dt
        rate = _CLIMB_BANDWIDTH
        push = (altitude - self._height) * min(rate * dt, 1.0 / 3.0)
        self._height += 3.0 * push
        self._climb_rate += 3.0 * rate * push
        self._bias -= rate**2 * push


class BebopOdometry:
    """The Bebop sends no IMU. The state has the force that would hold its height, so no drag is felt or cancelled."""

    def __init__(self) -> None:
        self._stamp, self._yaw = -math.inf, 0.0

    def convert(self, odometry: DriverOdometry) -> VehicleState | None:
        if not odometry.is_valid:
            return None
        attitude = from_quaternion(odometry.orientation)
        dt, yaw = odometry.stamp - self._stamp, yaw_of(attitude)
        turning = np.array([0.0, 0.0, wrap(yaw - self._yaw) / dt if 0.0 < dt <= _MAX_GAP else 0.0])
        self._stamp, self._yaw = odometry.stamp, yaw
        force = np.array([0.0, 0.0, GRAVITY / max(attitude[2, 2], 0.5)])
        velocity = from_euler(yaw=yaw) @ odometry.velocity
        return VehicleState(odometry.stamp, odometry.position, velocity, odometry.orientation, turning, force)


def _is_valid(orientation: Array, *vectors: Array) -> bool:
    return abs(length(orientation) - 1.0) < 1e-3 and bool(np.isfinite(vectors).all())
