"""A delay and then a first-order lag: how a vehicle is taken to answer a command."""

from __future__ import annotations

import bisect
import math

import numpy as np

from alight.core.frames import Array

MAX_DELAY = 0.6  # s


class CommandHistory:
    """The integral of a command that holds each value until the next. Before the first it held `initial`."""

    def __init__(self, stamp: float, initial: Array) -> None:
        self._stamps, self._integrals, self._value = [stamp - 2.0 * MAX_DELAY], [np.zeros_like(initial)], initial
        self.command(stamp, initial)

    def command(self, stamp: float, value: Array) -> None:
        if stamp > self._stamps[-1]:
            self._integrals.append(self._integrals[-1] + self._value * (stamp - self._stamps[-1]))
            self._stamps.append(stamp)
            old = bisect.bisect(self._stamps, stamp - 2.0 * MAX_DELAY) - 1
            del self._stamps[:old], self._integrals[:old]
        self._value = value

    def integral(self, stamp: float) -> Array:
        index = bisect.bisect(self._stamps, stamp)
        if index == len(self._stamps):
            return self._integrals[-1] + self._value * (stamp - self._stamps[-1])
        index = max(index, 1)
        (start, end), (before, after) = self._stamps[index - 1 : index + 1], self._integrals[index - 1 : index + 1]
        return before + (after - before) * ((stamp - start) / (end - start))

    def integrals(self, stamps: Array) -> Array:
        """The same, with a row for each of many times."""
        until = max(self._stamps[-1], stamps.max()) + 1.0
        known = np.array([*self._integrals, self.integral(until)])
        return np.column_stack([np.interp(stamps, [*self._stamps, until], column) for column in known.T])


class Response:
    """`output` is what acts now. `pending` is the integral of all that was commanded and has yet to act.

    Where the command is an acceleration, `pending` is the velocity to come. The position at which it will have come is
    further on by the present velocity times the delay and the lag, and by `displacement`.
    """

    def __init__(self, stamp: float, initial: Array) -> None:
        self.output = initial
        self.pending = self.displacement = np.zeros_like(initial)
        self._stamp, self._history = stamp, CommandHistory(stamp, initial)

    def command(self, value: Array) -> None:
        """It holds from the time of the last `advance`."""
        self._history.command(self._stamp, value)

    def advance(self, now: float, delay: float, lag: float) -> None:
        dt, integral = now - self._stamp, self._history.integral
        if dt <= 0.0:
            return
        arrived = integral(now - delay)
        mean = (arrived - integral(self._stamp - delay)) / dt
        self.output = mean + (self.output - mean) * math.exp(-dt / max(lag, 1e-3))
        halfway, in_transit = integral(now - delay / 2.0) - arrived, integral(now) - arrived
        self._stamp, self.pending = now, in_transit + lag * self.output
        self.displacement = delay * (lag * self.output + (4.0 * halfway + in_transit) / 6.0)  # by Simpson's rule
