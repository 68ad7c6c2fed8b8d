"""The IMU's recent past, integrated once so that the motion between any two times is a subtraction."""

from __future__ import annotations

import math
from bisect import bisect_left
from typing import NamedTuple, Tuple

from alight.core.frames import GRAVITY
from alight.core.readings import Inertial

Vector = Tuple[float, float, float]
Rotation = Tuple[Vector, Vector, Vector]

_ZERO = (0.0, 0.0, 0.0)
_GAP = 0.25  # s; between samples further apart, the acceleration is unknown
_GAP_NOISE = 2.0  # m/s²/√Hz, of the motion meanwhile
_SHOCK = 30.0  # m/s²; a blow is shorter than a sample or beyond the scale, so all of its effect is in doubt


class ImuState(NamedTuple):
    """Integrals since the first sample, along the autopilot's world axes. `turn` is of the body's rates."""

    stamp: float
    position: Vector
    velocity: Vector
    turn: Vector
    doubt: float  # the variance that gaps and blows have added to the velocity
    world_from_body: Rotation


def _sum(a: Vector, b: Vector, weight: float) -> Vector:
    return a[0] + b[0] * weight, a[1] + b[1] * weight, a[2] + b[2] * weight


def _mix(a: Vector, b: Vector, share: float) -> Vector:
    return a[0] + (b[0] - a[0]) * share, a[1] + (b[1] - a[1]) * share, a[2] + (b[2] - a[2]) * share


def rotate(rotation: Rotation, vector: Vector) -> Vector:
    (a, b, c), (d, e, f), (g, h, i) = rotation
    x, y, z = vector
    return a * x + b * y + c * z, d * x + e * y + f * z, g * x + h * y + i * z


def _read(sample: Inertial) -> tuple[Rotation, Vector, Vector]:
    """Return the attitude, acceleration and rates as plain floats, which at this size are faster than arrays."""
    x, y, z, w = sample.orientation.tolist()
    s = 2.0 / (x * x + y * y + z * z + w * w)
    rotation = (
        (1.0 - s * (y * y + z * z), s * (x * y - z * w), s * (x * z + y * w)),
        (s * (x * y + z * w), 1.0 - s * (x * x + z * z), s * (y * z - x * w)),
        (s * (x * z - y * w), s * (y * z + x * w), 1.0 - s * (x * x + y * y)),
    )
    east, north, up = rotate(rotation, sample.specific_force.tolist())
    return rotation, (east, north, up - GRAVITY), sample.angular_velocity.tolist()


class ImuIntegrator:
    def __init__(self, first: Inertial) -> None:
        rotation, self._acceleration, self._rates = _read(first)
        self.now = ImuState(first.stamp, _ZERO, _ZERO, _ZERO, 0.0, rotation)
        self._moments = [self.now]
        self._stamps = [first.stamp]

    def add(self, sample: Inertial) -> None:
        """Take a sample that is later than the last."""
        rotation, acceleration, rates = _read(sample)
        stamp, position, velocity, turn, doubt, _ = self.now
        dt = sample.stamp - stamp
        gap = dt > _GAP
        size = math.hypot(*acceleration)
        doubt += _GAP_NOISE**2 * dt if gap else (size * dt) ** 2 * (size > _SHOCK)
        faster = velocity if gap else _sum(_sum(velocity, self._acceleration, dt / 2.0), acceleration, dt / 2.0)
        position = _sum(_sum(position, velocity, dt / 2.0), faster, dt / 2.0)
        self.now = ImuState(sample.stamp, position, faster, _sum(turn, rates, dt), doubt, rotation)
        self._acceleration = acceleration
        self._moments.append(self.now)
        self._stamps.append(sample.stamp)

    def at(self, stamp: float) -> ImuState:
        """Return the moment at a time no later than the last sample."""
        index = bisect_left(self._stamps, stamp)
        after = self._moments[index]
        if index == 0 or after.stamp == stamp:
            return after
        before = self._moments[index - 1]
        dt = stamp - before.stamp
        share = dt / (after.stamp - before.stamp)
        velocity = _mix(before.velocity, after.velocity, share)
        old, new = before.world_from_body, after.world_from_body
        return ImuState(
            stamp,
            _sum(before.position, _mix(before.velocity, velocity, 0.5), dt),
            velocity,
            _mix(before.turn, after.turn, share),
            before.doubt + (after.doubt - before.doubt) * share,
            (_mix(old[0], new[0], share), _mix(old[1], new[1], share), _mix(old[2], new[2], share)),
        )

    def forget(self, before: float) -> None:
        count = max(bisect_left(self._stamps, before) - 1, 0)
        del self._moments[:count], self._stamps[:count]
