"""What the pad tracker estimates, and the three ways in which a pad may move."""

from __future__ import annotations

import math
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from alight.core.frames import Array, identity, wrap
from alight.core.records import PadTrack
from alight.estimation.pad.settings import MotionModels

# The pad: its motion, and the level part of its normal.
POSITION, VELOCITY, ACCELERATION, HEADING, TURN = slice(0, 3), slice(3, 6), slice(6, 9), 9, 10
LEAN, LEAN_RATE = slice(11, 13), slice(13, 15)
# The sensors' errors, which outlast a track.
DELAY, MOUNT, READOUT, SCALE, BEACON = 15, slice(16, 19), 19, 20, slice(21, 24)
SIZE = 24
# Single states within those slices.
X, Y, Z = 0, 1, 2
VX, VY, VZ = 3, 4, 5
AX, AY, AZ = 6, 7, 8
LEAN_X, LEAN_Y, LEAN_RATE_X, LEAN_RATE_Y = 11, 12, 13, 14
# Each state, and below it its rate.
_INTEGRALS = (
    (X, Y, Z, VX, VY, VZ, HEADING, LEAN_X, LEAN_Y),
    (VX, VY, VZ, AX, AY, AZ, TURN, LEAN_RATE_X, LEAN_RATE_Y),
)

SWELL_RATE = 1.0  # rad/s: a period of about six seconds
_SETTLING_TIME = 0.2  # s
_ACCELERATION_TIME = 20.0  # s for which a pad goes on speeding up or slowing down, unless it is seen not to
_SHORT_STEP = 0.05  # s
_LEAN_TIME = 2.0  # s for which a deck goes on tilting the way that it does


class MotionStep(NamedTuple):
    switch_probabilities: Array
    decay_factors: Array  # what each model keeps of each state


class PadMotion:
    def __init__(self, models: MotionModels, noise_density: Array) -> None:
        """`noise_density` is how freely each state changes under any model, in its unit over √s."""
        each = [model for _, model in models]
        self._exit_rates = np.array([1.0 / model.lasts for model in each])
        densities = np.tile(noise_density, (len(each), 1))
        for row, model in zip(densities, each):
            row[ACCELERATION], row[TURN], row[LEAN_RATE] = (model.jerk, model.jerk, model.heave), model.turn, model.roll
        self._spectral_densities = np.tile(densities[:, None] ** 2, 3)
        self._steps = lru_cache(maxsize=256)(self._step)

    def step(self, dt: float) -> MotionStep:
        """Return what a step of this length does that is the same for every state. A camera's steps repeat."""
        return self._steps(max(round(dt, 3), 1e-4))

    def _step(self, dt: float) -> MotionStep:
        count, leave = len(self._exit_rates), -np.expm1(-self._exit_rates * dt)
        switch_probabilities = np.diag(1.0 - leave) + leave[:, None] * (1.0 - np.eye(count)) / (count - 1)
        # Only in a swell does a deck go on heaving and rolling.
        factors = np.ones((count, SIZE))
        factors[:-1, AZ] = factors[:-1, LEAN_RATE] = math.exp(-dt / _SETTLING_TIME)
        return MotionStep(switch_probabilities, factors)

    def process_noises(self, transition: Array, dt: float) -> Array:
        """Return each model's process noise, by Simpson's rule."""
        moments = np.concatenate([identity(SIZE), identity(SIZE) + transition, transition], axis=1)
        noises = (moments * (self._spectral_densities * (abs(dt) / 6.0))).reshape(-1, 3 * SIZE).dot(moments.T)
        return noises.reshape(-1, SIZE, SIZE)


def _linear_dynamics() -> Array:
    dynamics = np.zeros((SIZE, SIZE))
    dynamics[_INTEGRALS] = 1.0
    dynamics[AX, AX] = dynamics[AY, AY] = -1.0 / _ACCELERATION_TIME
    dynamics[AZ, VZ] = -(SWELL_RATE**2)
    dynamics[LEAN_RATE_X, LEAN_RATE_X] = dynamics[LEAN_RATE_Y, LEAN_RATE_Y] = -1.0 / _LEAN_TIME
    return dynamics


_DYNAMICS = _linear_dynamics()


def advance(mean: Array, dt: float) -> tuple[Array, Array]:
    """Return the state after `dt`, which may be negative, and its Jacobian."""
    dynamics, turn, east, north = _DYNAMICS.copy(), mean.item(TURN), mean.item(VX), mean.item(VY)
    dynamics[VX, VY], dynamics[VY, VX], dynamics[VX, TURN], dynamics[VY, TURN] = -turn, turn, -north, east
    transition = _exponential(dynamics, dt)
    after, track = transition.dot(mean), track_of(0.0, mean).at(dt, _ACCELERATION_TIME)
    after[POSITION], after[VELOCITY], after[ACCELERATION] = track.position, track.velocity, track.surge
    return after, transition


def track_of(stamp: float, mean: Array, position_std: float = 0.0, velocity_std: float = 0.0, **more: Any) -> PadTrack:
    heading, turn = wrap(float(mean[HEADING])), float(mean[TURN])
    motion = mean[POSITION], mean[VELOCITY], heading, turn
    return PadTrack(stamp, *motion, position_std, velocity_std, surge=mean[ACCELERATION], swell=SWELL_RATE, **more)


def _exponential(dynamics: Array, dt: float) -> Array:
    """By a short series over a short step, which is then doubled."""
    halvings = max(0, math.ceil(math.log2(abs(dt) / _SHORT_STEP + 1e-9)))
    small = dynamics * (dt / 2**halvings)
    transition = identity(SIZE) + small + small.dot(small).dot(0.5 * identity(SIZE) + small / 6.0)
    for _ in range(halvings):
        transition = transition.dot(transition)
    return transition
