"""The delay and the lag from a command to its response, by a bank of candidate models."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from alight.core.frames import Array, clamp, length
from alight.core.response import CommandHistory
from alight.core.timing import lag_weight
from alight.estimation.vehicle.settings import ResponseSettings

_DELAYS, _LAGS = np.linspace(0.0, 0.45, 46), np.geomspace(0.02, 1.0, 24)  # s
_TOTALS = _DELAYS[:, None] + _LAGS
_BAND = 0.05, 1.0  # s: faster is noise, and slower is bias and wind
_INDEPENDENT = 0.15  # s between residuals that count as independent
_MEMORY = 20.0  # s of excitation
_PRIOR_SPREAD = 0.15  # of a configured value
_USELESS_SPREAD = 0.4  # of the total, at which the confidence is zero
_OUTLIER, _HOLD_OFF = 6.0, 1.0  # σ, and the seconds that are then skipped, as when a foot touches
_MAX_GAP = 0.5  # s


class ResponseFit(NamedTuple):
    delay: float
    lag: float
    gain: float
    confidence: float  # 0 to 1


class _BandPass:
    def __init__(self, initial: Array) -> None:
        self._fast = self._slow = initial

    def __call__(self, value: Array, dt: float) -> Array:
        self._fast = self._fast + lag_weight(dt, _BAND[0]) * (value - self._fast)
        self._slow = self._slow + lag_weight(dt, _BAND[1]) * (self._fast - self._slow)
        return self._fast - self._slow


class ResponseEstimator:
    """Runs every pair of delay and lag on the commands, and weighs each by how well it gives the measured response.

    With no data the weights are even, so the fit is slow and has no confidence. Only commands that change by more than
    `excitation` count. The gain is 1 unless it is `free`.
    """

    def __init__(self, known: ResponseSettings, excitation: float, free: bool = False) -> None:
        self._excitation, self._free = excitation, free
        self._log_prior = np.zeros(_TOTALS.shape)
        for value, grid in ((known.delay, _DELAYS[:, None]), (known.lag, _LAGS)):
            if value is not None:
                self._log_prior = self._log_prior - 0.5 * ((grid - value) / max(_PRIOR_SPREAD * value, 0.01)) ** 2
        self._xx, self._xy = np.zeros(_TOTALS.shape), np.zeros(_TOTALS.shape)
        self._yy = self._time = 0.0
        self._best: tuple[int, int, float, float] | None = None  # its place, gain and residual's deviation
        self._history: CommandHistory | None = None
        self._stamp = self._skip_until = -math.inf

    def restart(self) -> None:
        """Forget the commands, as when another has flown the vehicle, but not what was learnt."""
        self._history = None

    def command(self, stamp: float, value: Array) -> None:
        if self._history:
            self._history.command(stamp, value)

    def observe(self, stamp: float, response: Array) -> None:
        dt, self._stamp = stamp - self._stamp, stamp
        if self._history is None or not 0.0 < dt <= _MAX_GAP:
            # As if it had been commanded what it is doing.
            self._history = CommandHistory(stamp, response)
            self._arrived = self._history.integrals(stamp - _DELAYS)
            self._command_band, self._response_band = _BandPass(response), _BandPass(response)
            self._outputs = np.zeros((*_TOTALS.shape, len(response)))
            return
        arrived = self._history.integrals(stamp - _DELAYS)
        commands = self._command_band((arrived - self._arrived) / dt, dt)
        self._arrived, measured = arrived, self._response_band(response, dt)
        self._outputs += -np.expm1(-dt / _LAGS)[:, None] * (commands[:, None] - self._outputs)
        if self._best:
            row, column, gain, deviation = self._best
            if length(measured - gain * self._outputs[row, column]) > _OUTLIER * max(deviation, self._excitation):
                self._skip_until = stamp + _HOLD_OFF
        if stamp >= self._skip_until and np.abs(commands).max() > self._excitation:
            kept = math.exp(-dt / _MEMORY)
            self._xx = kept * self._xx + dt * np.einsum("dli,dli->dl", self._outputs, self._outputs)
            self._xy = kept * self._xy + dt * (self._outputs @ measured)
            self._yy, self._time = kept * self._yy + dt * float(measured @ measured), kept * self._time + dt

    def fit(self) -> ResponseFit:
        gains = np.clip(self._xy / (self._xx + 1e-9), 0.5, 2.0) if self._free and self._time else np.ones(_TOTALS.shape)
        # The floor keeps the first few samples, which any model may fit exactly, from deciding.
        costs = self._yy - 2.0 * gains * self._xy + gains**2 * self._xx + _INDEPENDENT * self._excitation**2
        scores = self._log_prior - 0.5 * self._time / _INDEPENDENT * np.log(costs)
        weights = np.exp(scores - scores.max())
        weights /= weights.sum()
        delay, lag = float(weights.sum(axis=1) @ _DELAYS), float(weights.sum(axis=0) @ _LAGS)
        spread = math.sqrt(float((weights * (_TOTALS - delay - lag) ** 2).sum()))
        confidence = clamp(1.0 - spread / (_USELESS_SPREAD * (delay + lag)), 0.0, 1.0)
        row, column = np.unravel_index(scores.argmax(), scores.shape)
        if confidence > 0.5 and self._time > _HOLD_OFF:
            self._best = int(row), int(column), float(gains[row, column]), math.sqrt(costs[row, column] / self._time)
        return ResponseFit(delay, lag, float((weights * gains).sum()), confidence)
