"""A controller module: PIDs that run at their own rate, and start, stop and change without a bump."""

from __future__ import annotations

import math

import numpy as np

from alight.control.pid import Pid
from alight.control.settings import ModuleSettings
from alight.core.frames import Array
from alight.core.records import PidTerms
from alight.core.timing import Pacer


class Module:
    """One PID an axis. It runs while enabled and its reference is a number; otherwise the feed-forward passes through.

    At a start, a stop or a change of settings the output carries on from its last value, and the difference then fades.
    """

    def __init__(self, settings: ModuleSettings, output: Array) -> None:
        self.pids: list[Pid] = []
        self._settings = settings
        self._pacer = Pacer(settings.rate)
        self._output = output
        self._offset = self._feed_forward = np.zeros_like(output)
        self._last_run = -math.inf
        self._changed = False

    def configure(self, settings: ModuleSettings) -> None:
        if settings == self._settings:
            return
        self._settings, self._changed = settings, True
        self._pacer = Pacer(settings.rate)
        for pid in self.pids:
            pid.configure(settings)

    def step(self, now: float, reference: Array, measurement: Array, feed_forward: Array) -> Array:
        run = self._settings.enabled and bool(np.isfinite(reference).all())
        switching = run != bool(self.pids) or self._last_run == -math.inf
        if switching:
            self.pids = [Pid(self._settings, value) for value in measurement.tolist()] if run else []
            self._pacer = Pacer(self._settings.rate)
        if run and not self._pacer.due(now):
            return self._output

        dt = self._pacer.period if switching else now - self._last_run
        self._last_run = now
        output = self._feed_forward = feed_forward
        if run:
            # Each module gives the rate of what it controls, so its feed-forward is the reference's rate.
            rows = zip(self.pids, reference.tolist(), measurement.tolist(), feed_forward.tolist())
            output = np.array([pid.update(r, y, dt, rate, rate) for pid, r, y, rate in rows])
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
        pid, rate, output = self.pids[axis], float(self._feed_forward[axis]), float(self._output[axis])
        return PidTerms(self._last_run, pid.reference, pid.measurement, *pid.terms[:3], rate, output)
