"""MAVLink's frames, NED and FRD, in Alight's."""

from __future__ import annotations

import math
from typing import Sequence

import numpy as np

from alight.core.frames import Array, clamp, from_euler, from_quaternion, to_quaternion, yaw_of

_HALF = math.sqrt(0.5)


def from_ned(north: float, east: float, down: float) -> Array:
    """The same swap also takes ENU to NED."""
    return np.array([east, north, -down])


def from_frd(forward: float, right: float, down: float) -> Array:
    return np.array([forward, -right, -down])


def from_ned_quaternion(w: float, x: float, y: float, z: float) -> Array:
    return _HALF * np.array([x + y, x - y, w - z, w + z])


def to_ned_quaternion(orientation: Array) -> Sequence[float]:
    """Return w first, as MAVLink has it."""
    x, y, z, w = orientation.tolist()
    return [_HALF * part for part in (w + z, x + y, x - y, w - z)]


def from_roll_pitch_yaw(roll: float, pitch: float, yaw: float) -> Array:
    return to_quaternion(from_euler(roll, -pitch, math.pi / 2.0 - yaw))


def to_roll_pitch_yaw(orientation: Array) -> tuple[float, float, float]:
    rotation = from_quaternion(np.roll(to_ned_quaternion(orientation), -1))
    return math.atan2(rotation[2, 1], rotation[2, 2]), -math.asin(clamp(rotation[2, 0], -1.0, 1.0)), yaw_of(rotation)
