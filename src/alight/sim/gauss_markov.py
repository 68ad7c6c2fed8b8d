"""Coloured noise, for gusts and for the errors of sensors and estimates."""

from __future__ import annotations

import math

import numpy as np

from alight.core.frames import Array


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
