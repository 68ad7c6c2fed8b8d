"""A controller module: PIDs that run at their own rate, and start and stop without a bump."""

from __future__ import annotations

import math

import numpy as np

from alight.control.pid import Pid, PidSettings
from alight.core.frames import Array
from alight.core.settings import number
from alight.core.timing import Pacer


class ModuleSettings(PidSettings):
    rate: float = number(50.0, "Hz", 1, 500, "How often it runs, at most as often as the vehicle's state comes.")
    blend_time: float = number(0.15, "s", 0.001, 5, "The time constant over which it takes or yields control.")


class Module:
    """One PID an axis. It runs while its reference is a number; when stopped, the feed-forward passes through.

    At a start or a stop the output carries on from its last value, and the difference then fades.
    """

    def __init__(self, settings: ModuleSettings, output: Array) -> None:
        self.pids: list[Pid] = []
        self._settings = settings
        self._pacer = Pacer(settings.rate)
        self._output = output
        self._bump = np.zeros_like(output)
        self._ran = -math.inf

    def step(self, now: float, reference: Array, measurement: Array, feed_forward: Array) -> Array:
        run = bool(np.isfinite(reference).all())
        switching = run != bool(self.pids) or self._ran == -math.inf
        if switching:
            self.pids = [Pid(self._settings, value) for value in measurement.tolist()] if run else []
            self._pacer = Pacer(self._settings.rate)
        if run and not self._pacer.due(now):
            return self._output

        dt = self._pacer.period if switching else now - self._ran
        self._ran = now
        output = feed_forward
        if run:
            rows = zip(self.pids, reference.tolist(), measurement.tolist(), feed_forward.tolist())
            output = np.array([pid.update(r, y, dt, ahead) for pid, r, y, ahead in rows])
        self._bump = self._output - output if switching else self._bump * math.exp(-dt / self._settings.blend_time)
        self._output = output + self._bump
        return self._output
