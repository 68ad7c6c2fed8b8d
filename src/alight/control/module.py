"""A controller module: PIDs that run at their own rate, and start, stop and change without a bump."""

from __future__ import annotations

import cmath
import math

from alight.control.pid import Pid
from alight.control.settings import ModuleSettings
from alight.core.records import PidTerms
from alight.core.timing import Pacer


class Module:
    """One PID an axis. It runs while enabled and its reference is a number; otherwise the feed-forward passes through.

    At a start, a stop or a change of settings the output carries on from its last value, and the difference then fades.
    The signals of a module with two `axes` are complex numbers.
    """

    def __init__(self, settings: ModuleSettings, output: complex, axes: int = 1) -> None:
        self.pids: list[Pid] = []
        self._settings, self._axes = settings, axes
        self._pacer = Pacer(settings.rate)
        self._output = output
        self._offset: complex = 0.0
        self._feed_forward: complex = 0.0
        self._last_run = -math.inf
        self._changed = False

    def configure(self, settings: ModuleSettings) -> None:
        if settings is self._settings or settings == self._settings:
            return
        self._settings, self._changed = settings, True
        self._pacer = Pacer(settings.rate)
        for pid in self.pids:
            pid.configure(settings)

    def step(self, now: float, reference: complex, measurement: complex, feed_forward: complex) -> complex:
        run = self._settings.enabled and cmath.isfinite(reference)
        switching = run != bool(self.pids) or self._last_run == -math.inf
        if switching:
            self.pids = [Pid(self._settings, value) for value in _parts(measurement)[: self._axes]] if run else []
            self._pacer = Pacer(self._settings.rate)
        if run and not self._pacer.due(now):
            return self._output

        dt = self._pacer.period if switching else now - self._last_run
        self._last_run = now
        output = self._feed_forward = feed_forward
        if run:
            # Each module gives the rate of what it controls, so its feed-forward is the reference's rate.
            output = self.pids[0].update(reference.real, measurement.real, dt, feed_forward.real, feed_forward.real)
            for pid in self.pids[1:]:
                output += 1j * pid.update(reference.imag, measurement.imag, dt, feed_forward.imag, feed_forward.imag)
        if switching or self._changed:
            self._offset, self._changed = self._output - output, False
        else:
            self._offset = self._offset * math.exp(-dt / self._settings.blend_time)
        self._output = output + self._offset
        return self._output

    def terms(self, axis: int) -> PidTerms | None:
        """Return one PID's last update, or None while the module is stopped."""
        if not self.pids:
            return None
        pid, rate, output = self.pids[axis], _parts(self._feed_forward)[axis], _parts(self._output)[axis]
        return PidTerms(self._last_run, pid.reference, pid.measurement, *pid.terms[:3], rate, output)


def _parts(signal: complex) -> tuple[float, float]:
    return signal.real, signal.imag
