"""A straight leg, from rest to rest."""

from __future__ import annotations

import math

from alight.core.frames import Array, clamp, length


class Leg:
    """Speeds up, cruises and slows down, so that the controller can stay on the line all the way."""

    def __init__(self, start: Array, end: Array, speed: float, acceleration: float) -> None:
        self.end = end
        self._start, self._acceleration = start, acceleration
        self._length = length(end - start)
        self._speed = min(speed, math.sqrt(self._length * acceleration))
        self.duration = self._length / self._speed + self._speed / acceleration if self._length else 0.0

    def at(self, time: float) -> tuple[Array, Array, Array]:
        """Return the position, the velocity and the acceleration."""
        direction = (self.end - self._start) / (self._length or 1.0)
        time = clamp(time, 0.0, self.duration)
        from_nearer_end = min(time, self.duration - time)
        speed = min(self._speed, self._acceleration * from_nearer_end)
        distance = speed * from_nearer_end - speed**2 / (2.0 * self._acceleration)
        acceleration = self._acceleration if 0.0 < speed < self._speed else 0.0
        if from_nearer_end < time:
            distance, acceleration = self._length - distance, -acceleration
        return self._start + distance * direction, speed * direction, acceleration * direction
