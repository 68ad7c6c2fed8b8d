"""A platform's way over the ground, as a chain of stretches that are each exact."""

from __future__ import annotations

import math
from typing import Iterator, NamedTuple

import numpy as np

_MIN_TURN_RADIUS = 2.0  # m


class Place(NamedTuple):
    """In the plane, as a complex number."""

    position: complex
    heading: float
    speed: float


class Stretch(NamedTuple):
    duration: float
    acceleration: float = 0.0
    curvature: float = 0.0

    def after(self, start: Place, time: float) -> Place:
        distance = start.speed * time + self.acceleration * time**2 / 2.0
        half_turn = self.curvature * distance / 2.0
        chord = distance * (math.sin(half_turn) / half_turn if half_turn else 1.0)
        direction = complex(math.cos(start.heading + half_turn), math.sin(start.heading + half_turn))
        speed = start.speed + self.acceleration * time
        return Place(start.position + chord * direction, start.heading + 2.0 * half_turn, speed)


class Route:
    """Follows an endless chain of stretches. It is asked for later and later times."""

    def __init__(self, start: Place, stretches: Iterator[Stretch]) -> None:
        self._start, self._began, self._stretches = start, 0.0, stretches
        self._stretch = next(stretches)

    def at(self, time: float) -> tuple[Place, float]:
        """Return the place, and the rate of turn."""
        while time > self._began + self._stretch.duration:
            self._start = self._stretch.after(self._start, self._stretch.duration)
            self._began += self._stretch.duration
            self._stretch = next(self._stretches)
        place = self._stretch.after(self._start, time - self._began)
        return place, place.speed * self._stretch.curvature


def wander(speed: float, top_speed: float, limit: float, rng: np.random.Generator) -> Iterator[Stretch]:
    """Brake, stop, start and turn at random, at between half of `limit` and all of it, with short rests between."""
    while True:
        effort, choice = rng.uniform(0.5, 1.0) * limit, rng.uniform()
        if choice < 0.4 and speed > 0.0:
            curvature = min(effort / speed**2, 1.0 / _MIN_TURN_RADIUS)
            yield Stretch(rng.uniform(1.0, 4.0), curvature=rng.choice((-1.0, 1.0)) * curvature)
        else:
            wanted = 0.0 if choice > 0.75 and speed > 0.0 else rng.uniform(0.2, 1.0) * top_speed
            yield Stretch(abs(wanted - speed) / effort, math.copysign(effort, wanted - speed))
            speed = wanted
        yield Stretch(rng.uniform(0.0, 2.0))
