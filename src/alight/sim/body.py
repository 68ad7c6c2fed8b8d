"""Ground truth, and the random processes that make it differ from what the flight code believes."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from alight.core.frames import Array, from_rotation_vector, skew, to_quaternion
from alight.core.topics import Topic


class Body(NamedTuple):
    """A rigid body's true motion. The angular velocity is in its own frame."""

    position: Array
    rotation: Array
    velocity: Array
    angular_velocity: Array

    def after(self, dt: float) -> Body:
        rotation = self.rotation @ from_rotation_vector(self.angular_velocity * dt)
        return self._replace(position=self.position + self.velocity * dt, rotation=rotation)

    def velocity_at(self, point: Array) -> Array:
        return self.velocity + skew(self.rotation @ self.angular_velocity) @ (point - self.position)

    def local(self, points: Array) -> Array:
        """Return points of the world in this body's frame."""
        return (points - self.position) @ self.rotation


@dataclass(frozen=True, eq=False)
class Truth:
    stamp: float
    position: Array
    velocity: Array
    orientation: Array
    pad_position: Array
    pad_velocity: Array
    pad_orientation: Array

    @classmethod
    def of(cls, stamp: float, drone: Body, deck: Body | None) -> Truth:
        """Without a deck, the pad's fields are NaN."""
        deck = deck or Body(*(np.full_like(part, math.nan) for part in drone))
        poses = ((body.position, body.velocity, to_quaternion(body.rotation)) for body in (drone, deck))
        return cls(stamp, *(part for pose in poses for part in pose))


TRUTH = Topic("alight/sim/truth", Truth)


class GaussMarkov:
    """First-order coloured noise, stationary from its first sample."""

    def __init__(self, std: Array, time_constant: float, rng: np.random.Generator) -> None:
        self._std, self._time_constant, self._rng = std, time_constant, rng
        self.value = std * rng.standard_normal(len(std))

    def step(self, dt: float) -> Array:
        kept = math.exp(-dt / self._time_constant)
        fresh = self._std * self._rng.standard_normal(len(self._std))
        self.value = kept * self.value + math.sqrt(1.0 - kept**2) * fresh
        return self.value
