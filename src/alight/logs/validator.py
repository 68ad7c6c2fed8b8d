"""Keeping only a log's valid entries: finite, and in each stream later than the one before."""

from __future__ import annotations

import math
from collections import Counter
from typing import Iterable, Iterator

from alight.core.readings import Flow, GpsFix, GpsVelocity, Inertial, Pressure
from alight.logs.log import STREAMS, Entry

_JUMP = 1.0  # s: a step in the IMU's stamps that is accepted only if the next sample follows it
_MAX_SKEW = 3.0  # s: further than this from the IMU's time, a stamp is wrong
_JUMPS = "its stamp jumps"
_MAX_MAGNITUDE = 1e4  # more than any acceleration, rate or speed in SI units


class EntryValidator:
    """Counts what it leaves out. A clock that restarts is carried on from where it was."""

    def __init__(self) -> None:
        self.kept: Counter[str] = Counter()
        self.left_out: Counter[tuple[str, str]] = Counter()  # by stream and cause
        self.gaps, self.longest_gap, self.restarts = 0, 0.0, 0
        self._last: dict[str, float] = {}
        self._shift = 0.0
        self._jumped: float | None = None

    def __call__(self, entries: Iterable[Entry]) -> Iterator[Entry]:
        for entry in entries:
            stream = STREAMS[type(entry)]
            valid = math.isfinite(entry.stamp) and _is_valid(entry)
            fault = self._fault(stream, entry.stamp) if valid else "not a possible number"
            if fault:
                self.left_out[stream, fault] += 1
            else:
                self.kept[stream] += 1
                self._last[stream] = stamp = entry.stamp + self._shift
                yield entry._replace(stamp=stamp) if self._shift else entry

    def warnings(self) -> list[str]:
        lines = [f"{stream}: {count} left out ({cause})." for (stream, cause), count in sorted(self.left_out.items())]
        if self.gaps:
            lines.append(f"imu: gaps of over {_JUMP:g} s: {self.gaps}. The longest is {self.longest_gap:.1f} s.")
        if self.restarts:
            lines.append(f"imu: restarts of the clock: {self.restarts}. Time is counted on from where it was.")
        return lines

    def _fault(self, stream: str, stamp: float) -> str:
        stamp += self._shift
        now = self._last.get("imu", stamp)
        if stream == "imu":
            jumped, self._jumped = self._jumped, None
            if abs(stamp - now) > _JUMP:
                if jumped is None or not 0.0 < stamp - jumped < _JUMP:
                    self._jumped = stamp
                    return _JUMPS
                self._accept_jump(now, jumped)
                self.left_out -= Counter({("imu", _JUMPS): 1})  # it is reported as a gap instead
                return ""
        elif abs(stamp - now) > _MAX_SKEW:
            return "far from any sample of the IMU"
        late = self._last.get(stream, -math.inf) - stamp
        return "its stamp repeats or goes back" if 0.0 <= late <= _JUMP else ""

    def _accept_jump(self, now: float, then: float) -> None:
        if then > now:
            self.gaps, self.longest_gap = self.gaps + 1, max(self.longest_gap, then - now)
        else:
            self.restarts, self._shift = self.restarts + 1, self._shift + now - then


def _is_valid(entry: Entry) -> bool:
    """A comparison with NaN is false. What a reading may lack, such as a range's echo, is not asked for."""
    if isinstance(entry, Inertial):
        size = sum(map(abs, (*entry.angular_velocity.tolist(), *entry.specific_force.tolist())))
        return size < _MAX_MAGNITUDE and 0.5 < sum(map(abs, entry.orientation.tolist())) < 4.0
    if isinstance(entry, GpsFix):
        return abs(entry.latitude_deg) <= 90.0 and abs(entry.longitude_deg) <= 360.0
    if isinstance(entry, GpsVelocity):
        return math.hypot(*entry.velocity[:2]) < _MAX_MAGNITUDE
    if isinstance(entry, Flow):
        return math.hypot(*entry.flow) < _MAX_MAGNITUDE and 0.0 <= entry.duration < _MAX_SKEW
    return not isinstance(entry, Pressure) or 1e3 < entry.pascals < 2e5
