"""What the accelerometer tells the controller: the thrust that hovers, and the drag."""

from __future__ import annotations

import numpy as np

from alight.core.frames import GRAVITY, clamp
from alight.core.records import VehicleState
from alight.core.timing import lag_weight

_THRUST_LAG = 0.08  # s, from a command to its force: the link, then the motors
_HOVER_RANGE = (0.05, 0.9)
_PRIOR_WEIGHT = 0.2  # s of flight that the configured value is worth


class HoverThrust:
    """Estimates the thrust that holds the weight, as the mean thrust over the mean load factor."""

    def __init__(self, initial: float, memory: float) -> None:
        self.value = initial
        self._memory = memory
        self._elapsed = _PRIOR_WEIGHT
        self._acting = self._thrust = initial
        self._load = 1.0

    def update(self, commanded: float, state: VehicleState, dt: float) -> None:
        if not self._memory:
            return
        self._acting += lag_weight(dt, _THRUST_LAG) * (commanded - self._acting)
        weight = lag_weight(dt, min(self._elapsed, self._memory))
        self._elapsed += dt
        self._thrust += weight * (self._acting - self._thrust)
        self._load += weight * (state.specific_force[2] / GRAVITY - self._load)
        self.value = clamp(self._thrust / max(self._load, 0.1), *_HOVER_RANGE)


class Drag:
    """Rotors push along the body's z axis alone, so what the accelerometer feels across it is the air."""

    def __init__(self, time_constant: float) -> None:
        self.value = np.zeros(3)
        self._time_constant = time_constant

    def update(self, state: VehicleState, dt: float) -> None:
        if self._time_constant:
            felt = state.world_from_body[:, :2] @ state.specific_force[:2]
            self.value = self.value + lag_weight(dt, self._time_constant) * (felt - self.value)
