"""Rates and lags, for code that is handed the time."""

from __future__ import annotations

import math


def lag_weight(dt: float, time_constant: float) -> float:
    """Return the share of a new sample in a first-order low-pass filter (backward Euler)."""
    return dt / (time_constant + dt)


class BandPass:
    """Passes what changes more slowly than `fast` and faster than `slow`, both in seconds."""

    def __init__(self, fast: float, slow: float, initial: complex = 0.0) -> None:
        self._time_constants = fast, slow
        self._fast = self._slow = initial

    def __call__(self, value: complex, dt: float) -> complex:
        self._fast += lag_weight(dt, self._time_constants[0]) * (value - self._fast)
        self._slow += lag_weight(dt, self._time_constants[1]) * (self._fast - self._slow)
        return self._fast - self._slow


class Pacer:
    """Picks, out of a faster stream of calls, those that keep to a rate."""

    # A call this share of a period early still counts, so that jitter does not halve the rate.
    _EARLY = 0.25

    def __init__(self, rate: float) -> None:
        self.period = 1.0 / rate
        self._next = -math.inf

    def due(self, now: float) -> bool:
        wait = self._next - now
        if self._EARLY * self.period < wait < 2.0 * self.period:
            return False
        on_schedule = abs(wait) < self.period
        self._next = (self._next if on_schedule else now) + self.period
        return True
