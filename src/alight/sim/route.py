"""The pieces of a platform's motion, each in closed form: road segments, swerves and swells."""

from __future__ import annotations

import cmath
import math
from typing import Iterator, NamedTuple

import numpy as np

from alight.core.frames import clamp

_MIN_TURN_RADIUS = 2.0  # m


class Place(NamedTuple):
    """In the plane, as a complex number."""

    position: complex
    heading: float
    speed: float


def chord(distance: float, curvature: float) -> complex:
    """Return where an arc ends that starts at 0 along the real axis."""
    half_turn = curvature * distance / 2.0
    return cmath.rect(distance * (math.sin(half_turn) / half_turn if half_turn else 1.0), half_turn)


class RouteSegment(NamedTuple):
    duration: float
    acceleration: float = 0.0
    curvature: float = 0.0

    def after(self, start: Place, time: float) -> Place:
        distance = start.speed * time + self.acceleration * time**2 / 2.0
        position = start.position + chord(distance, self.curvature) * cmath.rect(1.0, start.heading)
        return Place(position, start.heading + self.curvature * distance, start.speed + self.acceleration * time)


class Route:
    """Follows an endless chain of segments. It is asked for later and later times."""

    def __init__(self, began: float, start: Place, segments: Iterator[RouteSegment]) -> None:
        self._start, self._began, self._segments = start, began, segments
        self._segment = next(segments)

    def at(self, time: float) -> tuple[Place, float]:
        """Return the place, and the rate of turn."""
        while time > self._began + self._segment.duration:
            self._start = self._segment.after(self._start, self._segment.duration)
            self._began += self._segment.duration
            self._segment = next(self._segments)
        place = self._segment.after(self._start, time - self._began)
        return place, place.speed * self._segment.curvature


def random_segments(speed: float, top_speed: float, limit: float, rng: np.random.Generator) -> Iterator[RouteSegment]:
    """Brake, stop, start and turn at random, at between half of `limit` and all of it, with short rests between."""
    while True:
        effort, choice = rng.uniform(0.5, 1.0) * limit, rng.uniform()
        if choice < 0.4 and speed > 0.0:
            curvature = min(effort / speed**2, 1.0 / _MIN_TURN_RADIUS)
            yield RouteSegment(rng.uniform(1.0, 4.0), curvature=rng.choice((-1.0, 1.0)) * curvature)
        else:
            wanted = 0.0 if choice > 0.75 and speed > 0.0 else rng.uniform(0.2, 1.0) * top_speed
            yield RouteSegment(abs(wanted - speed) / effort, math.copysign(effort, wanted - speed))
            speed = wanted
        yield RouteSegment(rng.uniform(0.0, 2.0))


class Swell(NamedTuple):
    size: float = 0.0
    period: float = math.inf
    phase: float = 0.0

    def at(self, now: float) -> tuple[float, float]:
        """Return the value and its rate."""
        rate = math.tau / self.period
        return self.size * math.sin(rate * now + self.phase), self.size * rate * math.cos(rate * now + self.phase)


class Swerve(NamedTuple):
    """A change of lane: half of the time at `acceleration` to the left of `heading`, and half at its opposite."""

    start: float
    duration: float
    acceleration: float
    heading: float

    def at(self, now: float) -> tuple[float, float, float]:
        """Return the distance to the left, and its first two derivatives."""
        time = clamp(now - self.start, 0.0, self.duration)
        back = max(0.0, time - self.duration / 2.0)
        push = (-1.0 if back else 1.0) if 0.0 < time < self.duration else 0.0
        scale = self.acceleration
        return scale * (time**2 / 2.0 - back**2), scale * (time - 2.0 * back), scale * push
