"""The cylinder around the take-off inside which a mission stays."""

from __future__ import annotations

import math
from typing import Iterable

from alight.core.settings import Settings, number


class Geofence(Settings):
    radius: float = number(1000.0, "m", 0.5, 100_000, "How far from the take-off.")
    ceiling: float = number(120.0, "m", 0.2, 10_000, "How high above it.")
    floor: float = number(0.2, "m", -1000, 1000, "The lowest point that a mission may name.")

    def excess(self, point: Iterable[float]) -> float:
        """Return how far a point is beyond the wall or the ceiling. It is negative inside."""
        east, north, up = point
        return max(math.hypot(east, north) - self.radius, up - self.ceiling)

    def breach(self, point: Iterable[float]) -> str:
        """Return how a point, east, north and up of the take-off, is outside; or nothing if it is inside."""
        east, north, up = point
        if not (distance := math.hypot(east, north)) <= self.radius:
            return f"{distance:.4g} m from the take-off is beyond the geofence's radius of {self.radius:g} m"
        if not up <= self.ceiling:
            return f"a height of {up:.4g} m is above the geofence's ceiling of {self.ceiling:g} m"
        if up < self.floor:
            return f"a height of {up:.4g} m is below the geofence's floor of {self.floor:g} m"
        return ""
