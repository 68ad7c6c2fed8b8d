"""A mean wind with gusts."""

from __future__ import annotations

import math

import numpy as np

from alight.core.frames import Array
from alight.core.settings import Settings, number
from alight.sim.gauss_markov import GaussMarkov


class WindSettings(Settings):
    speed: float = number(3.0, "m/s", 0, 30, "The mean. Each seed draws its direction.")
    gust_share: float = number(0.2, "", 0, 1, "The gusts' deviation as a share of the mean; half that vertically.")
    gust_length: float = number(10.0, "m", 0.1, 1000, "Their length scale.")


class Wind:
    def __init__(self, settings: WindSettings, rng: np.random.Generator) -> None:
        direction = rng.uniform(0.0, math.tau)
        self._mean = settings.speed * np.array([math.cos(direction), math.sin(direction), 0.0])
        std = settings.gust_share * settings.speed * np.array([1.0, 1.0, 0.5])
        self._gusts = GaussMarkov(std, settings.gust_length / max(settings.speed, 0.1), rng)

    def step(self, dt: float) -> Array:
        return self._mean + self._gusts.step(dt)
