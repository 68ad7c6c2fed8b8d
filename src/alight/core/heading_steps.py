"""The steps in an autopilot's heading that its gyro does not explain, as at a reset of its compass."""

from __future__ import annotations

import math

import numpy as np

from alight.core.frames import Array

_SMALLEST_STEP = math.radians(1.5)
_GYRO_ERROR, _MAX_YAW_ACCELERATION = 0.3, 10.0  # a share, and rad/s² that may hide between two samples
_MAX_GAP = 0.3  # s


class HeadingSteps:
    """`offset` is the turn that undoes them all. It works on plain floats, since it sees every sample of an IMU."""

    def __init__(self) -> None:
        self.offset = 0.0
        self._last: tuple[float, list[float], float] | None = None

    def observe(self, stamp: float, orientation: Array, rates: Array) -> None:
        x, y, z, w = attitude = orientation.tolist()
        p, q, r = rates.tolist()
        yaw_rate = 2.0 * (x * z - y * w) * p + 2.0 * (y * z + x * w) * q + (1.0 - 2.0 * (x * x + y * y)) * r
        last, self._last = self._last, (stamp, attitude, yaw_rate)
        has_gyro = p or q or r  # a real one never reads exactly nothing
        if last is None or not (0.0 < (dt := stamp - last[0]) <= _MAX_GAP and has_gyro):
            return
        a, b, c, d = last[1]
        sine, cosine = z * d - w * c - x * b + y * a, w * d + x * a + y * b + z * c  # of half the turn about up
        step = 2.0 * math.atan(sine / (cosine or 1e-12)) - (yaw_rate + last[2]) * dt / 2.0
        if abs(step) > _SMALLEST_STEP + _GYRO_ERROR * math.hypot(p, q, r) * dt + _MAX_YAW_ACCELERATION * dt**2 / 4.0:
            self.offset -= step


def turned(orientation: Array, yaw: float) -> Array:
    """Return an attitude turned about up."""
    x, y, z, w = orientation.tolist()
    cos, sin = math.cos(yaw / 2.0), math.sin(yaw / 2.0)
    return np.array([cos * x - sin * y, cos * y + sin * x, cos * z + sin * w, cos * w - sin * z])
