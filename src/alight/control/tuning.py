"""Gains for a plant: by two rules of thumb, or by a search within limits."""

from __future__ import annotations

import math
from itertools import groupby, product
from typing import NamedTuple

import numpy as np
from scipy.integrate import trapezoid

from alight.control.loop import Loop, Margins, Plant, measure, step_response
from alight.control.settings import ModuleSettings
from alight.core.frames import clamp
from alight.core.settings import bounds

GAINS = ("kp", "ki", "kd", "b", "c")

_OVERSHOOT_MARGIN = 5.0  # % of the step, kept under the limit for the gusts and noise that the model lacks
_NO_OVERSHOOT = 0.05  # %
_GAIN_ERROR = 1.25  # the overshoot must also be kept with this much more proportional gain
_MAX_NOISE_GAIN = 12.0  # 1/s: so that 5 cm/s of noise in the estimate asks for 0.6 m/s² at most
_INTEGRAL_SHARE = 0.2  # ki / kp²: with less, an error in the estimated tilt makes the position wander
_PROPORTIONAL_GAINS = np.geomspace(0.1, _MAX_NOISE_GAIN, 120)
_DERIVATIVE_TIMES = (0.0, 0.02, 0.035, 0.05, 0.065, 0.08, 0.11, 0.15)  # s


class Limits(NamedTuple):
    overshoot_percent: float
    gain_margin_db: float
    phase_margin_deg: float

    def missed(self, margins: Margins, overshoot_percent: float) -> list[str]:
        """Return a phrase for each limit that is not kept."""
        if not margins.stable:
            return ["the loop is unstable"]
        misses = []
        if overshoot_percent > self.overshoot_percent:
            misses.append(f"the overshoot is {overshoot_percent:.3g} %, over {self.overshoot_percent:g} %")
        if margins.gain_db is not None and margins.gain_db < self.gain_margin_db:
            misses.append(f"the gain margin is {margins.gain_db:.1f} dB, under {self.gain_margin_db:g} dB")
        if margins.phase_deg is not None and margins.phase_deg < self.phase_margin_deg:
            misses.append(f"the phase margin is {margins.phase_deg:.1f}°, under {self.phase_margin_deg:g}°")
        return misses


def tangent(plant: Plant) -> tuple[float, float]:
    """Return the slope of the steepest tangent to the integrated step response, and the time at which it leaves 0."""
    times, rate = step_response(plant)
    steepest = int(rate.argmax())
    risen = trapezoid(rate[: steepest + 1], dx=times[1])
    return float(rate[steepest]), max(float(times[steepest] - risen / rate[steepest]), plant.period / 2.0)


def ziegler_nichols(loop: Loop) -> ModuleSettings:
    """The step response rule of 1942."""
    slope, delay = tangent(loop.plant)
    kp = 1.2 / (slope * delay)
    return _with(loop.gains, kp, kp / (2.0 * delay), kp * delay / 2.0, b=1.0)


def amigo(loop: Loop) -> ModuleSettings:
    """Åström and Hägglund's rule of 2004, in its limit for a plant that integrates."""
    slope, delay = tangent(loop.plant)
    kp = 0.45 / (slope * delay)
    return _with(loop.gains, kp, kp / (8.0 * delay), kp * delay / 2.0, b=0.0)


def optimise(loop: Loop, limits: Limits, size: float, loaded: bool) -> ModuleSettings:
    """Of the gains within the limits, or else nearest them, return the stiffest and then the quickest in a step.

    Only a `loaded` module, which works against wind and weight, gets an integral and a derivative. In the others
    they would oppose the feed-forward.
    """
    steady = abs(loop.plant.at(np.array([1e-6j]))[0])
    target = max(limits.overshoot_percent - _OVERSHOOT_MARGIN, _NO_OVERSHOOT)
    filtered = loop.gains.derivative_filter + max(1.0 / loop.gains.rate, loop.period) / 2.0

    def candidate(kp: float, derivative_time: float) -> ModuleSettings:
        share = _INTEGRAL_SHARE if loaded else 0.0
        # This weight puts a zero near the integral's slow pole, so that a step leaves little tail.
        return _with(loop.gains, kp, share * steady * kp**2, kp * derivative_time, b=1.0 - share)

    def shortfall(gains: ModuleSettings) -> float:
        stable, gain, phase = Loop(gains, loop.plant).margins()
        deficits = limits.gain_margin_db - (gain or math.inf), limits.phase_margin_deg - (phase or math.inf)
        return sum(max(0.0, deficit) for deficit in deficits) if stable else math.inf

    def cost(gains: ModuleSettings) -> tuple[float, float, float]:
        times, response = Loop(gains, loop.plant).predict(size)
        high_gain = Loop(gains.model_copy(update={"kp": _GAIN_ERROR * gains.kp}), loop.plant).predict(size)[1]
        excess = measure(times, np.maximum(response, high_gain)).overshoot_percent - target
        return max(0.0, excess), -gains.ki, float(times @ np.abs(1.0 - response))

    grid = product(_PROPORTIONAL_GAINS.tolist(), _DERIVATIVE_TIMES if loaded else (0.0,))
    candidates = [candidate(kp, time) for kp, time in grid if kp * (1.0 + time / filtered) <= _MAX_NOISE_GAIN]
    shortfalls = [shortfall(gains) for gains in candidates]
    least, costs = min(shortfalls), {}
    kept = [gains for gains, deficit in zip(candidates, shortfalls) if deficit == least]
    for _, equally_stiff in groupby(reversed(kept), lambda gains: gains.ki):
        costs.update({gains: cost(gains) for gains in equally_stiff})
        if min(costs.values())[0] == 0.0:
            break
    return min(costs, key=costs.__getitem__)


def _with(gains: ModuleSettings, kp: float, ki: float, kd: float, b: float) -> ModuleSettings:
    """Round the gains as they will be written, and keep them in their ranges."""
    values = {}
    for name, value in zip(GAINS, (kp, ki, kd, b, 0.0)):
        low, high = bounds(ModuleSettings.model_fields[name]) or (-math.inf, math.inf)
        values[name] = float(clamp(float(f"{value:.3g}"), low, high))
    return gains.model_copy(update=values)
