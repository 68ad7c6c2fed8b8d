"""The funnel above the pad, inside which the drone may descend."""

from __future__ import annotations

import math

from alight.core.frames import clamp
from alight.core.settings import Settings, number


class Funnel(Settings):
    throat_radius: float = number(0.08, "m", 0.01, 5, "Its radius at the deck.")
    slope: float = number(0.3, "", 0, 2, "The radius that it gains with each metre of height.")
    max_rate: float = number(1.5, "m/s", 0.05, 5, "The sink rate high up.")
    touchdown_rate: float = number(0.5, "m/s", 0.05, 1.5, "The sink rate at contact.")
    braking: float = number(0.5, "m/s²", 0.01, 5, "The deceleration from the one rate to the other.")

    stop_time: float = number(1.15, "s", 0, 10, "It takes at least this long to the deck, so it can be stopped short.")
    slow_rate: float = number(0.35, "m/s", 0.05, 1.5, "That never slows it below this.")

    def radius(self, height: float) -> float:
        return self.throat_radius + max(height, 0.0) * self.slope

    def descent_rate(self, height: float, offset: float) -> float:
        """Return the sink rate in m/s: full in the funnel's inner half, none at its wall."""
        full = min(self.max_rate, math.sqrt(self.touchdown_rate**2 + 2.0 * self.braking * max(height, 0.0)))
        if self.stop_time:
            full = min(full, max(self.slow_rate, height / self.stop_time))
        return full * clamp(2.0 * (1.0 - offset / self.radius(height)), 0.0, 1.0)
