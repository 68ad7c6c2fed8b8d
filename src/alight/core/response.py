"""A delay and then a first-order lag: how a vehicle is taken to answer a command.

A command is a float, or a complex number for both level axes.
"""

from __future__ import annotations

import math
from bisect import bisect

MAX_DELAY = 0.6  # s


class CommandHistory:
    """The integral of a command that holds each value until the next. Before the first it held `initial`."""

    def __init__(self, stamp: float, initial: complex) -> None:
        self._stamps, self._values = [stamp - 2.0 * MAX_DELAY], [initial]
        self._integrals: list[complex] = [0.0]

    def command(self, stamp: float, value: complex) -> None:
        stamps = self._stamps
        if stamp <= stamps[-1]:
            self._values[-1] = value
            return
        self._integrals.append(self._integrals[-1] + self._values[-1] * (stamp - stamps[-1]))
        self._values.append(value)
        stamps.append(stamp)
        if stamps[1] < stamp - 4.0 * MAX_DELAY:
            old = bisect(stamps, stamp - 2.0 * MAX_DELAY) - 1
            del stamps[:old], self._values[:old], self._integrals[:old]

    def integral(self, stamp: float) -> complex:
        index = bisect(self._stamps, stamp, 1) - 1
        return self._integrals[index] + self._values[index] * (stamp - self._stamps[index])


class Response:
    """`output` is what acts now. `pending` is the integral of all that was commanded and has yet to act.

    Where the command is an acceleration, `pending` is the velocity to come. The position at which it will have come is
    further on by the present velocity times the delay and the lag, and by `displacement`.
    """

    def __init__(self, stamp: float, initial: complex = 0.0) -> None:
        self.output = initial
        self._stamp, self._history = stamp, CommandHistory(stamp, initial)
        self._delay = self._lag = 0.0

    def command(self, value: complex) -> None:
        """It holds from the time of the last `advance`."""
        self._history.command(self._stamp, value)

    def advance(self, now: float, delay: float, lag: float) -> None:
        dt, integral = now - self._stamp, self._history.integral
        if dt > 0.0:
            mean = (integral(now - delay) - integral(self._stamp - delay)) / dt
            self.output = mean + (self.output - mean) * math.exp(-dt / (lag or 1e-3))
            self._stamp, self._delay, self._lag = now, delay, lag

    @property
    def pending(self) -> complex:
        integral = self._history.integral
        return integral(self._stamp) - integral(self._stamp - self._delay) + self._lag * self.output

    @property
    def displacement(self) -> complex:
        now, delay, integral = self._stamp, self._delay, self._history.integral
        mean = (integral(now) + 4.0 * integral(now - delay / 2.0) - 5.0 * integral(now - delay)) / 6.0  # by Simpson
        return delay * (self._lag * self.output + mean)
