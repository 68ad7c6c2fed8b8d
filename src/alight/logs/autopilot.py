"""What PX4's and ArduPilot's logs share: rows of named numbers, in NED and FRD, and the attitude apart from the IMU."""

from __future__ import annotations

import math
from abc import abstractmethod
from pathlib import Path
from typing import Any, Callable, ClassVar, Dict, Iterator, Mapping, NamedTuple, Tuple

import numpy as np

from alight.core.frames import Array
from alight.core.readings import Inertial
from alight.logs.bag import Warn
from alight.logs.log import STREAMS, Entry, Log

Fields = Dict[str, Any]
Quaternion = Tuple[float, float, float, float]
Convert = Callable[[float, Fields], Any]

DOWNWARD = 25  # MAVLink's name for a sensor's orientation
BEST_QUALITY = 255
_STALE = 2.0  # s: an attitude is propagated by the gyro for no longer than this


class Row(NamedTuple):
    name: str
    instance: int
    stamp: float
    fields: Fields

    @property
    def topic(self) -> str:
        return f"{self.name}.{self.instance}" if self.instance else self.name


class Attitude(NamedTuple):
    stamp: float
    orientation: Quaternion


class ImuRow(NamedTuple):
    stamp: float
    angular_velocity: Array
    specific_force: Array


def enu(north: float, east: float, down: float) -> Array:
    return np.array([east, north, -down])


def flu(*frd: float) -> Array:
    """Also of x and y alone."""
    return np.array([frd[0], *(-value for value in frd[1:])])


def enu_from_flu(w: float, x: float, y: float, z: float) -> Quaternion:
    """Take the quaternion of NED from FRD."""
    half = math.sqrt(0.5)
    return half * (x + y), half * (x - y), half * (w - z), half * (w + z)


def known(deviation: float) -> float:
    return deviation if deviation > 0.0 else math.nan


class AutopilotLog(Log):
    """`sources` has, for each stream and for the attitude, a converter by message name, best first.

    Of several sensors of a kind the first is read, as the autopilots do.
    """

    sources: ClassVar[dict[str, dict[str, Convert]]]

    def __init__(self, path: Path, warn: Warn) -> None:
        super().__init__(path, warn)
        self.parameters: dict[str, float] = {}
        self.names: set[str] = set()  # of every message in the log
        self.faults: dict[str, None] = {}  # of the file, in the order that they were met
        found: dict[str, dict[str, tuple[int, int]]] = {stream: {} for stream in self.sources}
        streams = {name: [s for s in found if name in self.sources[s]] for s in found for name in self.sources[s]}
        for row in self.rows(set(streams)):
            for stream in streams[row.name]:
                if row.topic not in found[stream] and self._convert(stream, row):
                    found[stream][row.topic] = list(self.sources[stream]).index(row.name), row.instance
        ranked = {stream: sorted(topics, key=topics.__getitem__) for stream, topics in found.items()}
        self._attitudes = ranked["attitude"]
        self.candidates = {stream: ranked[stream] for stream in STREAMS.values()}
        if not self._attitudes:
            self.candidates["imu"] = []
        for fault in self.faults:
            warn(f"{path} {fault}.")

    @abstractmethod
    def rows(self, names: set[str]) -> Iterator[Row]:
        """Yield these messages in the order of arrival, and fill in `parameters`, `names` and `faults`."""

    def describe(self) -> str:
        return ", ".join(sorted(self.names)) or "no messages"

    def read(self, topics: Mapping[str, str]) -> Iterator[Entry]:
        topics = {**topics, "attitude": self._attitudes[0]}
        streams = {topic: [stream for stream in topics if topics[stream] == topic] for topic in topics.values()}
        start, attitude, measured = None, None, -math.inf
        for row in self.rows({topic.partition(".")[0] for topic in streams}):
            if start is None and row.topic == topics["imu"]:
                start = self.start = row.stamp
            for stream in streams.get(row.topic, ()):
                entry = self._convert(stream, row)
                if isinstance(entry, Attitude):
                    if 0.5 < sum(part * part for part in entry.orientation) < 2.0:
                        attitude, measured = entry, entry.stamp
                elif entry is None or start is None:
                    continue
                elif not isinstance(entry, ImuRow):
                    yield entry._replace(stamp=entry.stamp - start)
                elif attitude and abs(entry.stamp - measured) < _STALE:
                    attitude = _propagated(attitude, entry)
                    yield Inertial(entry.stamp - start, np.array(attitude.orientation), *entry[1:])

    def _convert(self, stream: str, row: Row) -> Any:
        try:
            return self.sources[stream][row.name](row.stamp, row.fields)
        except (KeyError, ValueError, TypeError):  # a release whose message lacks the field, or damage
            return None


def _propagated(attitude: Attitude, motion: ImuRow) -> Attitude:
    """The attitude is logged less often than the IMU, so propagate it by the gyro."""
    a, b, c = (motion.angular_velocity * ((motion.stamp - attitude.stamp) / 2.0)).tolist()
    x, y, z, w = attitude.orientation
    x, y, z, w = (
        x + w * a + y * c - z * b,
        y + w * b + z * a - x * c,
        z + w * c + x * b - y * a,
        w - x * a - y * b - z * c,
    )
    size = math.sqrt(x * x + y * y + z * z + w * w)
    return Attitude(motion.stamp, (x / size, y / size, z / size, w / size)) if math.isfinite(size) else attitude
