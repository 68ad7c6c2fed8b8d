"""The delay and the lag from a command to its response, by a bank of candidate models."""

from __future__ import annotations

import math
from collections import deque
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from alight.core.frames import Array, clamp
from alight.core.response import CommandHistory
from alight.core.timing import BandPass
from alight.estimation.vehicle.settings import ResponseSettings

_DELAYS, _LAGS = np.linspace(0.0, 0.45, 46), np.geomspace(0.02, 1.0, 24)  # s
_TOTALS = _DELAYS[:, None] + _LAGS
_BAND = 0.05, 1.0  # s: faster is noise, and slower is bias and wind
_INDEPENDENT = 0.15  # s between residuals that count as independent
_MEMORY = 20.0  # s of excitation
_PRIOR_SPREAD = 0.15  # of a configured value
_USELESS_SPREAD = 0.4  # of the total, at which the confidence is zero
_QUICK = 0.1  # s: a shorter total need be known no more finely than this one
_OUTLIER, _HOLD_OFF = 6.0, 1.0  # σ, and the seconds that are then skipped, as when a foot touches
_MAX_GAP = 0.5  # s
_BATCH_SHARE, _BATCH_TIMES = 0.2, (0.1, 0.3)  # of the excitation so far, and s


class ResponseFit(NamedTuple):
    delay: float
    lag: float
    gain: float
    confidence: float  # 0 to 1


class _Sample(NamedTuple):
    stamp: float
    dt: float
    response: complex


class _ModelBank:
    """What each lag makes of one unbroken run of commands. A delay only shifts that in time."""

    def __init__(self, stamp: float, response: complex) -> None:
        # As if it had been commanded what it is doing.
        self.history = CommandHistory(stamp, response)
        self._command_band, self._response_band = BandPass(*_BAND, response), BandPass(*_BAND, response)
        self._stamps, self._outputs = [stamp - 1.0, stamp], [np.zeros(len(_LAGS), complex)] * 2

    def advance(self, stamp: float, response: complex) -> tuple[complex, _Sample]:
        """Return the command and the response, both in the band that is compared."""
        dt, integral = stamp - self._stamps[-1], self.history.integral
        command = self._command_band((integral(stamp) - integral(stamp - dt)) / dt, dt)
        self._outputs.append(command + _kept(round(dt, 4)) * (self._outputs[-1] - command))
        self._stamps.append(stamp)
        if self._stamps[1] < stamp - _BATCH_TIMES[1] - _MAX_GAP - _DELAYS.item(-1):
            del self._stamps[0], self._outputs[0]
        return command, _Sample(stamp, dt, self._response_band(response, dt))

    def outputs(self, stamps: Array) -> Array:
        """Return each model's output at these recent times, by delay, time and lag."""
        places = np.interp(stamps - _DELAYS[:, None], self._stamps, np.arange(len(self._stamps)))
        before, outputs = np.minimum(places.astype(int), len(self._stamps) - 2), np.array(self._outputs, np.complex64)
        share = (places - before).astype(np.float32)[..., None]
        return outputs.take(before, 0) + share * np.diff(outputs, axis=0).take(before, 0)


@lru_cache(maxsize=256)
def _kept(dt: float) -> Array:
    return np.exp(-dt / _LAGS).astype(complex)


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
        self._slowest = math.inf
        self._best: tuple[int, int, float, float] | None = None  # its place, gain and residual's deviation
        self._fit: ResponseFit | None = None
        self._bank: _ModelBank | None = None
        self._unanswered: deque[tuple[float, complex]] = deque()  # responses, until the commands up to them are in
        self._batch: list[_Sample] = []
        self._stamp = self._excited_until = self._skip_until = -math.inf

    def restart(self) -> None:
        """Forget the commands, as when another has flown the vehicle, but not what was learnt."""
        self._weigh()
        self._bank = None

    def command(self, stamp: float, value: complex) -> None:
        """It is a float, or a complex number for both level axes."""
        if self._bank is None:
            return
        self._bank.history.command(stamp, value)
        while self._unanswered and self._unanswered[0][0] <= stamp:
            command, sample = self._bank.advance(*self._unanswered.popleft())
            if abs(command) > self._excitation:
                self._excited_until = sample.stamp + _DELAYS.item(-1)
            if sample.stamp <= self._excited_until:
                self._batch.append(sample)
            # The more that is known, the less a few more samples change, so the longer they can wait.
            if self._batch and sample.stamp - self._batch[0].stamp >= clamp(_BATCH_SHARE * self._time, *_BATCH_TIMES):
                self._weigh()

    def observe(self, stamp: float, response: complex) -> None:
        dt, self._stamp = stamp - self._stamp, stamp
        if self._bank and 0.0 < dt <= _MAX_GAP and not (self._unanswered and stamp - self._unanswered[0][0] > _MAX_GAP):
            self._unanswered.append((stamp, response))
        else:
            self._weigh()
            self._bank, self._unanswered = _ModelBank(stamp, response), deque()

    def fit(self, slowest: float = math.inf) -> ResponseFit:
        """`slowest` is the most that the delay and the lag together can be, if that is known."""
        if slowest != self._slowest:
            self._slowest, self._fit = slowest, None
        self._fit = self._fit or self._new_fit()
        return self._fit

    def _weigh(self) -> None:
        """Add the batch to each model's sums of squares."""
        batch, self._batch = self._batch, []
        if not (batch and self._bank):
            return
        stamps, weights, measured = (np.array(column) for column in zip(*batch))
        outputs = self._bank.outputs(stamps)
        if self._best:
            row, column, gain, deviation = self._best
            for n, residual in enumerate(np.abs(measured - gain * outputs[row, :, column]).tolist()):
                if residual > _OUTLIER * max(deviation, self._excitation):
                    self._skip_until = batch[n].stamp + _HOLD_OFF
                weights[n] *= batch[n].stamp >= self._skip_until
        duration = float(weights.sum())
        kept, squares = math.exp(-duration / _MEMORY), np.square(outputs.real) + np.square(outputs.imag)
        self._xx = kept * self._xx + weights.astype(np.float32) @ squares
        self._xy = kept * self._xy + ((weights * measured.conj()).astype(np.complex64) @ outputs).real
        self._yy, self._time = kept * self._yy + float(weights.dot(np.abs(measured) ** 2)), kept * self._time + duration
        self._fit = None

    def _new_fit(self) -> ResponseFit:
        gains = np.clip(self._xy / (self._xx + 1e-9), 0.5, 2.0) if self._free and self._time else np.ones(_TOTALS.shape)
        # The floor keeps the first few samples, which any model may fit exactly, from deciding.
        costs = self._yy - 2.0 * gains * self._xy + gains**2 * self._xx + _INDEPENDENT * self._excitation**2
        scores = self._log_prior - 0.5 * self._time / _INDEPENDENT * np.log(costs)
        scores = np.where(max(self._slowest, _LAGS.item(1)) >= _TOTALS, scores, -np.inf)
        weights = np.exp(scores - scores.max())
        weights /= weights.sum()
        delay, lag = float(weights.sum(axis=1) @ _DELAYS), float(weights.sum(axis=0) @ _LAGS)
        spread = math.sqrt(float((weights * (_TOTALS - delay - lag) ** 2).sum()))
        confidence = clamp(1.0 - spread / (_USELESS_SPREAD * max(delay + lag, _QUICK)), 0.0, 1.0)
        row, column = np.unravel_index(scores.argmax(), scores.shape)
        if confidence > 0.5 and self._time > _HOLD_OFF:
            self._best = int(row), int(column), float(gains[row, column]), math.sqrt(costs[row, column] / self._time)
        return ResponseFit(delay, lag, float((weights * gains).sum()), confidence)
