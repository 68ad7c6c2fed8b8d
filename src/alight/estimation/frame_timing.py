"""How often a camera's frames come, and how old they are by then."""

from __future__ import annotations

import math
from collections import deque
from statistics import median

_FRAMES, _LOST_FRAMES = 15, 4
_LONGEST_TIMEOUT = 0.6  # s: older frames are not fit to fly by, however the camera is timed


class FrameTiming:
    """Medians of the last frames, so that a dropped or a late one does not count. Both are zero until known."""

    def __init__(self) -> None:
        self._intervals: deque[float] = deque(maxlen=_FRAMES)
        self._latencies: deque[float] = deque(maxlen=_FRAMES)
        self._stamp = math.nan

    def observe(self, stamp: float, latency: float) -> None:
        if stamp > self._stamp and math.isfinite(latency):
            self._intervals.append(stamp - self._stamp)
            self._latencies.append(latency)
        self._stamp = stamp

    @property
    def period(self) -> float:
        return median(self._intervals or [0.0])

    @property
    def latency(self) -> float:
        return median(self._latencies or [0.0])


def sighting_timeout(least: float, latency: float, period: float) -> float:
    """Return the age beyond which the newest sighting shows that the pad is no longer seen."""
    return max(least, min(latency + _LOST_FRAMES * period, _LONGEST_TIMEOUT))
