"""Noticing an oscillation that does not die away."""

from __future__ import annotations

import math
from collections import deque

from alight.core.frames import clamp
from alight.core.timing import BandPass

_SMOOTHING, _MEAN = 0.06, 2.0  # s
_MIN_PEAK = 1.2  # m/s²: gusts and noise stay below it
_MAX_HALF_PERIOD = 2.0  # s
_SWINGS = 6  # more than a manoeuvre, which speeds up, brakes and settles
_DECAY = 0.9  # of the first peak: a last one below this is dying away


class OscillationDetector:
    """Watches one axis of the commanded acceleration."""

    def __init__(self) -> None:
        self._band, self._peak = BandPass(_SMOOTHING, _MEAN), 0.0
        self._stamp = self._crossed = -math.inf
        self._peaks: deque[float] = deque(maxlen=_SWINGS)

    def observe(self, stamp: float, acceleration: float) -> bool:
        """Return True at the end of a run of swings that has not decayed. The count then begins again."""
        dt, self._stamp = clamp(stamp - self._stamp, 0.0, 1e3), stamp
        swing = self._band(acceleration, dt).real
        if swing * self._peak >= 0.0:
            if abs(swing) > abs(self._peak):
                self._peak = swing
            return False
        if abs(self._peak) < _MIN_PEAK or stamp - self._crossed > _MAX_HALF_PERIOD:
            self._peaks.clear()
        else:
            self._peaks.append(abs(self._peak))
        self._peak, self._crossed = swing, stamp
        sustained = len(self._peaks) == _SWINGS and self._peaks[-1] >= _DECAY * self._peaks[0]
        if sustained:
            self._peaks.clear()
        return sustained
