"""What every kind of log has in common: streams of readings, of which one of each kind is chosen."""

from __future__ import annotations

from abc import ABC, abstractmethod
from pathlib import Path
from typing import Iterator, Mapping, NamedTuple, Sequence, Union

from alight.core.errors import InputError, quote, suggest
from alight.core.frames import Array
from alight.core.readings import Flow, GpsFix, GpsVelocity, Inertial, Pressure, Range
from alight.logs.bag import Warn, absolute


class Onboard(NamedTuple):
    """The autopilot's own estimate, in ENU from its own origin. What it does not know is NaN."""

    stamp: float
    position: Array
    velocity: Array


Entry = Union[Inertial, GpsFix, GpsVelocity, Flow, Range, Pressure, Onboard]

STREAMS: dict[type, str] = {
    Inertial: "imu",
    GpsFix: "gps",
    GpsVelocity: "gps_velocity",
    Flow: "flow",
    Pressure: "baro",
    Range: "range",
    Onboard: "onboard",
}
SENSORS = ("gps", "flow", "baro", "range")


def sensor_of(stream: str) -> str:
    return "gps" if stream == "gps_velocity" else stream


class Log(ABC):
    """`candidates` has the topics that might carry each stream, and `delays` how late each sensor's stamps are."""

    kind: str
    candidates: dict[str, list[str]]
    delays: dict[str, float]
    start = 0.0  # on the log's own clock, once it is being read
    recorded_settings = ""  # the JSON of the flight settings, if Alight flew it

    def __init__(self, path: Path, warn: Warn) -> None:
        self.path, self.warn = path, warn

    @abstractmethod
    def read(self, topics: Mapping[str, str]) -> Iterator[Entry]:
        """Yield what these topics hold, by stream, in the order of arrival and stamped from the log's start."""

    @abstractmethod
    def describe(self) -> str:
        """Return the topics that were found, for a message."""

    def preferred(self, stream: str, chosen: Mapping[str, str]) -> list[str]:
        """Return the candidates that are left once the names have settled what they can."""
        return self.candidates[stream][:1]

    def choose(self, sensors: Sequence[str] | None, named: Mapping[str, str]) -> dict[str, str]:
        """Return a topic by stream. The IMU and `sensors` must be there; None asks for whichever are."""
        for stream in named:
            if stream not in STREAMS.values():
                raise InputError(f"--topic: {quote(stream)} is not a sensor. {suggest(stream, STREAMS.values())}")
        chosen: dict[str, str] = {}
        for stream in STREAMS.values():
            found = [self._named(stream, named[stream])] if stream in named else self.preferred(stream, chosen)
            if len(found) == 1:
                chosen[stream] = found[0]
            elif found:
                doubt = f"{self.path} has {len(found)} topics that might be its {stream}"
                fix = f"Give --topic {stream}=NAME, with one of: {', '.join(found)}."
                if stream == "imu" or sensor_of(stream) in (SENSORS if sensors is None else sensors):
                    raise InputError(f"{doubt}. {fix}")
                self.warn(f"{doubt}, and none is read. {fix}")
        if "imu" not in chosen:
            raise InputError(
                f"{self.path} has no imu with an attitude, which the estimator needs. "
                f"Record one, such as MAVROS's imu/data. It has: {self.describe()}."
            )
        for sensor in sensors or ():
            if sensor not in map(sensor_of, chosen):
                cause = "gps with a fix" if sensor == "gps" else sensor
                raise InputError(f"{self.path} has no {cause}. Leave {sensor} out of --use. It has: {self.describe()}.")
        return chosen

    def _named(self, stream: str, name: str) -> str:
        found = self.candidates[stream]
        for topic in found:
            if absolute(topic) == absolute(name):
                return topic
        fix = f"Name one of: {', '.join(found)}" if found else f"Leave it out. The log has: {self.describe()}"
        raise InputError(f"--topic: {self.path} has no {stream} on {quote(name)}. {fix}.")
