"""Rotations and angles. The world is ENU, the body FLU, a camera optical; quaternions are (x, y, z, w)."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    Array = np.ndarray[Any, np.dtype[Any]]
else:
    Array = np.ndarray

GRAVITY = 9.80665
UP = np.array([0.0, 0.0, 1.0])
FLU_FROM_OPTICAL = np.array([[0.0, 0.0, 1.0], [-1.0, 0.0, 0.0], [0.0, -1.0, 0.0]])


def wrap(angle: float) -> float:
    """Return the same angle within [-π, π)."""
    return (angle + math.pi) % math.tau - math.pi


def clamp(value: float, low: float, high: float) -> float:
    return min(max(value, low), high)


def length(vector: Array) -> float:
    return math.sqrt(vector.dot(vector))


def limit_length(vector: Array, limit: float) -> Array:
    """Shorten a vector to `limit`, keeping its direction."""
    size = length(vector)
    return vector * (limit / size) if size > limit else vector


def skew(vector: Array) -> Array:
    """Return the matrix that takes the cross product with `vector` from the left."""
    x, y, z = vector.tolist()
    return np.array([[0.0, -z, y], [z, 0.0, -x], [-y, x, 0.0]])


def from_euler(roll: float = 0.0, pitch: float = 0.0, yaw: float = 0.0) -> Array:
    """Return the rotation by yaw about z, then pitch about the new y, then roll about the new x."""
    cr, cp, cy = math.cos(roll), math.cos(pitch), math.cos(yaw)
    sr, sp, sy = math.sin(roll), math.sin(pitch), math.sin(yaw)
    return np.array(
        [
            [cy * cp, cy * sp * sr - sy * cr, cy * sp * cr + sy * sr],
            [sy * cp, sy * sp * sr + cy * cr, sy * sp * cr - cy * sr],
            [-sp, cp * sr, cp * cr],
        ]
    )


def from_rotation_vector(vector: Array) -> Array:
    half = length(vector) / 2.0
    return from_quaternion(np.append(vector * (math.sin(half) / half / 2.0 if half else 0.5), math.cos(half)))


def from_quaternion(quaternion: Array) -> Array:
    x, y, z, w = quaternion.tolist()
    s = 2.0 / (x * x + y * y + z * z + w * w)
    return np.array(
        [
            [1.0 - s * (y * y + z * z), s * (x * y - z * w), s * (x * z + y * w)],
            [s * (x * y + z * w), 1.0 - s * (x * x + z * z), s * (y * z - x * w)],
            [s * (x * z - y * w), s * (y * z + x * w), 1.0 - s * (x * x + y * y)],
        ]
    )


def to_quaternion(rotation: Array) -> Array:
    """Return the unit quaternion of a rotation matrix, with w ≥ 0."""
    (a, b, c), (d, e, f), (g, h, i) = rotation.tolist()
    # Each row is the quaternion times one of its own components; the largest is the best conditioned.
    rows = (
        (1.0 + a - e - i, b + d, c + g, h - f),
        (b + d, 1.0 - a + e - i, f + h, c - g),
        (c + g, f + h, 1.0 - a - e + i, d - b),
        (h - f, c - g, d - b, 1.0 + a + e + i),
    )
    quaternion = np.array(rows[max(range(4), key=lambda k: rows[k][k])])
    return quaternion / math.copysign(length(quaternion), quaternion[3])


def from_thrust_axis(axis: Array, yaw: float) -> Array:
    """Return the attitude whose z axis points along `axis`, and whose nose points along `yaw`."""
    forward, left, up = (from_euler(yaw=yaw).T @ axis).tolist()
    return from_euler(math.atan2(-left, math.hypot(forward, up)), math.atan2(forward, up), yaw)


def yaw_of(rotation: Array) -> float:
    return math.atan2(rotation[1, 0], rotation[0, 0])


def tilt_of(rotation: Array) -> float:
    return math.acos(clamp(rotation[2, 2], -1.0, 1.0))


def world_from_level_camera(heading: float, ahead: bool = False) -> Array:
    """Return the attitude of a camera that looks straight down with `heading` at its top, or `ahead` along that."""
    return from_euler(pitch=0.0 if ahead else math.pi / 2.0, yaw=heading) @ FLU_FROM_OPTICAL
