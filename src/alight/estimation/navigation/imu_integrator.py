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
_SHOCK = 30.0  # m/s²; an impact is shorter than a sample or beyond the scale, so all of its effect is uncertain


class ImuState(NamedTuple):
    """Integrals since the first sample, along the autopilot's world axes. `turn` is of the body's rates."""

    stamp: float
    position: Vector
    velocity: Vector
    turn: Vector
    gap_variance: float  # the variance that gaps and impacts have added to the velocity
    world_from_body: Rotation


def _add_scaled(a: Vector, b: Vector, weight: float) -> Vector:
    return a[0] + b[0] * weight, a[1] + b[1] * weight, a[2] + b[2] * weight


def _interpolate(a: Vector, b: Vector, share: float) -> Vector:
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
        self.latest = ImuState(first.stamp, _ZERO, _ZERO, _ZERO, 0.0, rotation)
        self._states = [self.latest]
        self._stamps = [first.stamp]

    def add(self, sample: Inertial) -> None:
        """Take a sample that is later than the last."""
        rotation, acceleration, rates = _read(sample)
        stamp, position, velocity, turn, gap_variance, _ = self.latest
        dt = sample.stamp - stamp
        gap = dt > _GAP
        size = math.hypot(*acceleration)
        gap_variance += _GAP_NOISE**2 * dt if gap else (size * dt) ** 2 if size > _SHOCK else 0.0
        new_velocity = (
            velocity
            if gap
            else _add_scaled(_add_scaled(velocity, self._acceleration, dt / 2.0), acceleration, dt / 2.0)
        )
        position = _add_scaled(_add_scaled(position, velocity, dt / 2.0), new_velocity, dt / 2.0)
        self.latest = ImuState(
            sample.stamp, position, new_velocity, _add_scaled(turn, rates, dt), gap_variance, rotation
        )
        self._acceleration = acceleration
        self._states.append(self.latest)
        self._stamps.append(sample.stamp)

    def at(self, stamp: float) -> ImuState:
        """Return the state at a time no later than the last sample."""
        index = bisect_left(self._stamps, stamp)
        after = self._states[index]
        if index == 0 or after.stamp == stamp:
            return after
        before = self._states[index - 1]
        dt = stamp - before.stamp
        share = dt / (after.stamp - before.stamp)
        velocity = _interpolate(before.velocity, after.velocity, share)
        old, new = before.world_from_body, after.world_from_body
        return ImuState(
            stamp,
            _add_scaled(before.position, _interpolate(before.velocity, velocity, 0.5), dt),
            velocity,
            _interpolate(before.turn, after.turn, share),
            before.gap_variance + (after.gap_variance - before.gap_variance) * share,
            (
                _interpolate(old[0], new[0], share),
                _interpolate(old[1], new[1], share),
                _interpolate(old[2], new[2], share),
            ),
        )

    def forget(self, before: float) -> None:
        count = max(bisect_left(self._stamps, before) - 1, 0)
        del self._states[:count], self._stamps[:count]
