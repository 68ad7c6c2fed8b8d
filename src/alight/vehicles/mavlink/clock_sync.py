"""The autopilot's clock on the computer's, from MAVLink's TIMESYNC."""

from __future__ import annotations

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from alight.core.frames import clamp

_WINDOW = 60  # exchanges
_MIN_SPAN = 2.0  # s of them, to tell the clocks' rates apart
_SLEW = 0.05  # s a second: the stamps of a flight must not step
_RESTART = 0.25  # s of error that no delay explains: the autopilot has rebooted, or a simulator was paused
_MAX_AGE, _MAX_LEAD = 2.0, 0.1  # s: beyond these, a message is stamped by some other clock


class Exchange(NamedTuple):
    """In seconds: a round trip, and the offset that it gave less the estimated one."""

    round_trip: float
    error: float


class ClockSync:
    """Fits a line to the offsets of the quickest exchanges, since a slow one was held up on one way or the other."""

    def __init__(self) -> None:
        self.exchanges: deque[Exchange] = deque(maxlen=_WINDOW)
        self._samples: deque[tuple[float, float, float]] = deque(maxlen=_WINDOW)  # when, round trip, offset
        self._since, self._offset, self._skew = 0.0, math.nan, 0.0

    def observe(self, now: float, sent: float, remote: float) -> None:
        """Take the answer to a request that left at `sent`, and found the autopilot's clock at `remote`."""
        round_trip, offset, believed = now - sent, (sent + now) / 2.0 - remote, self._offset_at(now)
        if not abs(offset - believed) <= _RESTART + round_trip / 2.0:
            self._samples.clear()
            self._since, believed = now, offset
        self._samples.append((now, round_trip, offset))
        self.exchanges.append(Exchange(round_trip, offset - believed))
        stamps, trips, offsets = np.array(self._samples).T
        quick = trips <= np.quantile(trips, 0.3)
        ages, offsets = stamps[quick] - now, offsets[quick]
        self._skew, wanted = (
            np.polyfit(ages, offsets, 1).tolist() if np.ptp(ages) > _MIN_SPAN else (0.0, offsets.mean())
        )
        most = _SLEW * (now - self._since)
        self._since, self._offset = now, believed + clamp(float(wanted) - believed, -most, most)

    def stamp(self, now: float, remote: float) -> float:
        """Return a time of the autopilot's on the computer's clock, or the arrival `now` if that cannot be done."""
        stamp = remote + self._offset_at(now)
        return min(stamp, now) if now - _MAX_AGE < stamp < now + _MAX_LEAD else now

    def _offset_at(self, now: float) -> float:
        return self._offset + self._skew * min(now - self._since, _MIN_SPAN)
