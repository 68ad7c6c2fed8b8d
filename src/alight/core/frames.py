"""Rotations and angles. The world is ENU, the body FLU, a camera optical; quaternions are (x, y, z, w).

NumPy costs about as much for each call as thirty operations on floats, and `dot` half as much as `@`. So code that runs
for every state or physics step does its small sums on floats, with a level vector as one complex number, and its small
products by `dot`.
"""

from __future__ import annotations

import math
from functools import lru_cache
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
    return high if value > high else low if value < low else value


def length(vector: Array) -> float:
    return math.sqrt(vector.dot(vector))


def limit_length(vector: Array, limit: float) -> Array:
    """Shorten a vector to `limit`, keeping its direction."""
    size = length(vector)
    return vector * (limit / size) if size > limit else vector


def split(vector: Array) -> tuple[complex, float]:
    """Return a vector's level part, as east + i north, and its upward part."""
    east, north, up = vector.tolist()
    return complex(east, north), up


def join(level: complex, up: float) -> Array:
    return np.array([level.real, level.imag, up])


def limit_level(level: complex, limit: float) -> complex:
    """Shorten a level vector to `limit`, keeping its direction."""
    size = abs(level)
    return level * (limit / size) if size > limit else level


@lru_cache(maxsize=None)
def identity(size: int) -> Array:
    """Return an identity matrix that is shared, and so cannot be written to."""
    matrix = np.eye(size)
    matrix.flags.writeable = False
    return matrix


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
    x, y, z = vector.tolist()
    half = math.sqrt(x * x + y * y + z * z) / 2.0
    scale = math.sin(half) / half / 2.0 if half else 0.5
    return _rotation(scale * x, scale * y, scale * z, math.cos(half))


def from_quaternion(quaternion: Array) -> Array:
    return _rotation(*quaternion.tolist())


def _rotation(x: float, y: float, z: float, w: float) -> Array:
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
    # Each case is the quaternion times one of its own components; the largest is the best conditioned.
    largest = max(a + e + i, a, e, i)
    if largest == a:
        x, y, z, w = 1.0 + a - e - i, b + d, c + g, h - f
    elif largest == e:
        x, y, z, w = b + d, 1.0 - a + e - i, f + h, c - g
    elif largest == i:
        x, y, z, w = c + g, f + h, 1.0 - a - e + i, d - b
    else:
        x, y, z, w = h - f, c - g, d - b, 1.0 + a + e + i
    size = math.copysign(math.sqrt(x * x + y * y + z * z + w * w), w)
    return np.array([x / size, y / size, z / size, w / size])


def from_thrust_axis(axis: Array, yaw: float) -> Array:
    """Return the attitude whose z axis points along `axis`, and whose nose points along `yaw`."""
    (east, north, up), cosine, sine = axis.tolist(), math.cos(yaw), math.sin(yaw)
    forward, left = cosine * east + sine * north, cosine * north - sine * east
    return from_euler(math.atan2(-left, math.hypot(forward, up)), math.atan2(forward, up), yaw)


def lateral_force(world_from_body: Array, specific_force: Array) -> tuple[complex, float]:
    """Return the part of a specific force that is across the body's z axis, in the world: level, and up."""
    (a, b, _), (d, e, _), (g, h, _) = world_from_body.tolist()
    forward, left, _ = specific_force.tolist()
    return complex(a * forward + b * left, d * forward + e * left), g * forward + h * left


def thrust_axis(world_from_body: Array) -> tuple[complex, float]:
    """Return the body's z axis: level, and up."""
    return complex(world_from_body.item(0, 2), world_from_body.item(1, 2)), world_from_body.item(2, 2)


def yaw_of(rotation: Array) -> float:
    return math.atan2(rotation.item(1, 0), rotation.item(0, 0))


def tilt_of(rotation: Array) -> float:
    return math.acos(clamp(rotation.item(2, 2), -1.0, 1.0))


def world_from_level_camera(heading: float, ahead: bool = False) -> Array:
    """Return the attitude of a camera that looks straight down with `heading` at its top, or `ahead` along that."""
    return from_euler(pitch=0.0 if ahead else math.pi / 2.0, yaw=heading).dot(FLU_FROM_OPTICAL)
