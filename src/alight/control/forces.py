"""The hover thrust and the drag, estimated from the accelerometer."""

from __future__ import annotations

import math

from alight.control.settings import HOVER_RANGE
from alight.core.frames import GRAVITY, Array, clamp, lateral_force
from alight.core.records import VehicleState
from alight.core.timing import lag_weight

_PRIOR_WEIGHT = 0.2  # s of flight that the configured value is worth
_MEASURED_WEIGHT = 0.5  # and one that the autopilot has flown by
_NOISE_TIME, _CALM_NOISE, _MAX_SLOWING = 2.0, 0.45, 6.0  # s, m/s², and times the drag's time constant
_FADE_TIME = 0.5  # s, slow enough for the speed loops to take up the difference


def fade(difference: float, dt: float) -> float:
    """Return what is left, after `dt`, of the step that a change of settings would have caused."""
    return difference * math.exp(-dt / _FADE_TIME)


class HoverEstimator:
    """Estimates the thrust that holds the weight, as the mean thrust over the mean load factor."""

    def __init__(self, initial: float, memory: float) -> None:
        self.value = initial
        self._memory, self._offset = memory, 0.0
        self._restart(initial)

    def configure(self, initial: float, memory: float) -> None:
        """Fade to a new guess, or back to the old one if the learning ends."""
        if initial != self.initial or not memory:
            self._restart(initial)
        self._memory = memory

    def adopt(self, measured: float) -> None:
        self.value = self._thrust = measured
        self._load, self._elapsed, self._offset = 1.0, _MEASURED_WEIGHT, 0.0

    def update(self, acting: float, specific_force: float, dt: float) -> None:
        """`acting` is the commanded thrust, as late as the vehicle gives it, and `specific_force` is along it."""
        self._offset = fade(self._offset, dt)
        if self._memory:
            weight = lag_weight(dt, min(self._elapsed, self._memory))
            self._elapsed += dt
            self._thrust += weight * (acting - self._thrust)
            self._load += weight * (specific_force / GRAVITY - self._load)
        self.value = clamp(self._thrust / max(self._load, 0.1) + self._offset, *HOVER_RANGE)

    def _restart(self, initial: float) -> None:
        self.initial = self._thrust = initial
        self._load, self._elapsed = 1.0, _PRIOR_WEIGHT
        self._offset = self.value - initial


class Drag:
    """Rotors push along the body's z axis alone, so the specific force across that axis is drag.

    If it `adapts`, it filters more where the force is noisy, since that noise would go straight into the tilt.
    """

    def __init__(self, time_constant: float) -> None:
        self.time_constant = time_constant
        self._level, self._up = 0j, 0.0
        self.adapts, self._noise = False, 0.0
        self._share = float(bool(time_constant))  # fades between none and all when the cancelling is switched

    @property
    def level(self) -> complex:
        return self._share * self._level

    @property
    def up(self) -> float:
        return self._share * self._up

    def start(self, state: VehicleState) -> None:
        self._level, self._up = lateral_force(state.world_from_body, state.specific_force)
        self._share = float(bool(self.time_constant))

    def update(self, world_from_body: Array, specific_force: Array, dt: float) -> None:
        level, up = lateral_force(world_from_body, specific_force)
        self._noise += lag_weight(dt, _NOISE_TIME) * (abs(level - self._level) ** 2 - self._noise)
        slowing = clamp(self._noise / _CALM_NOISE**2, 1.0, _MAX_SLOWING) if self.adapts else 1.0
        wanted, weight = float(bool(self.time_constant)), lag_weight(dt, slowing * self.time_constant or _FADE_TIME)
        self._share = wanted + fade(self._share - wanted, dt)
        self._level += weight * (level - self._level)
        self._up += weight * (up - self._up)
