"""What the pad tracker estimates, and the three ways in which a pad may move."""

from __future__ import annotations

import math

import numpy as np

from alight.core.frames import Array, wrap
from alight.core.records import PadTrack
from alight.estimation.pad.settings import MotionModels

# The pad: its motion, and the level part of its normal.
POSITION, VELOCITY, SURGE, HEADING, TURN = slice(0, 3), slice(3, 6), slice(6, 9), 9, 10
LEAN, LEAN_RATE = slice(11, 13), slice(13, 15)
# The sensors' errors, which outlast a track.
DELAY, MOUNT, BEACON = 15, slice(16, 19), slice(19, 22)
SIZE = 22
_INTEGRALS = (0, 1, 2, 3, 4, 5, HEADING, 11, 12), (3, 4, 5, 6, 7, 8, TURN, 13, 14)  # each state, and its rate

SWELL_RATE = 1.0  # rad/s: a period of about six seconds
_SETTLING_TIME = 0.2  # s
_SURGE_TIME = 20.0  # s for which a pad goes on speeding up or slowing down, unless it is seen not to
_SHORT_STEP = 0.05  # s
_LEAN_TIME = 2.0  # s for which a deck goes on tilting the way that it does


class PadMotion:
    def __init__(self, models: MotionModels, wander: Array) -> None:
        """`wander` is how freely each state changes under any model, in its unit over √s."""
        each = [model for _, model in models]
        self._leaving = np.array([1.0 / model.lasts for model in each])
        densities = np.tile(wander, (len(each), 1))
        for row, model in zip(densities, each):
            row[SURGE], row[TURN], row[LEAN_RATE] = (model.jerk, model.jerk, model.heave), model.turn, model.roll
        self._powers = densities[:, None] ** 2

    def chances(self, dt: float) -> Array:
        count, leave = len(self._leaving), -np.expm1(-self._leaving * max(dt, 1e-4))
        return np.diag(1.0 - leave) + leave[:, None] * (1.0 - np.eye(count)) / (count - 1)

    def settling(self, dt: float) -> Array:
        """Return what each model keeps of each state: only in a swell does a deck go on heaving and rolling."""
        kept = np.ones((len(self._leaving), SIZE))
        kept[:-1, 8] = kept[:-1, LEAN_RATE] = math.exp(-dt / _SETTLING_TIME)
        return kept

    def noises(self, transition: Array, dt: float) -> Array:
        """Return each model's process noise, by Simpson's rule."""
        half = (np.eye(SIZE) + transition) / 2.0
        parts = np.eye(SIZE) * self._powers + (2.0 * half * self._powers) @ (2.0 * half.T)
        return (parts + (transition * self._powers) @ transition.T) * (abs(dt) / 6.0)


def advance(mean: Array, dt: float) -> tuple[Array, Array]:
    """Return the state after `dt`, which may be negative, and its Jacobian."""
    rates = np.zeros((SIZE, SIZE))
    turn, (east, north) = mean[TURN], mean[VELOCITY][:2]
    rates[_INTEGRALS] = 1.0
    rates[3, 4], rates[4, 3], rates[3, TURN], rates[4, TURN] = -turn, turn, -north, east
    rates[6, 6] = rates[7, 7] = -1.0 / _SURGE_TIME
    rates[8, 5] = -(SWELL_RATE**2)
    rates[13, 13] = rates[14, 14] = -1.0 / _LEAN_TIME
    transition = _exponential(rates, dt)
    after, track = transition @ mean, track_of(0.0, mean).at(dt, _SURGE_TIME)
    after[POSITION], after[VELOCITY], after[SURGE] = track.position, track.velocity, track.surge
    return after, transition


def track_of(stamp: float, mean: Array, position_std: float = 0.0, velocity_std: float = 0.0) -> PadTrack:
    heading, turn = wrap(float(mean[HEADING])), float(mean[TURN])
    motion = mean[POSITION], mean[VELOCITY], heading, turn
    return PadTrack(stamp, *motion, position_std, velocity_std, surge=mean[SURGE], swell=SWELL_RATE)


def _exponential(rates: Array, dt: float) -> Array:
    """By a short series over a short step, which is then doubled."""
    halvings = max(0, math.ceil(math.log2(abs(dt) / _SHORT_STEP + 1e-9)))
    small = rates * (dt / 2**halvings)
    square = small @ small
    return np.linalg.matrix_power(np.eye(SIZE) + small + square / 2.0 + square @ small / 6.0, 2**halvings)
