"""A bag as a log: its sensors are found by message type, and told apart by MAVROS's names."""

from __future__ import annotations

import re
from itertools import islice
from pathlib import Path
from typing import Any, Iterator, Mapping

import numpy as np

from alight.core.errors import InputError
from alight.core.frames import from_quaternion
from alight.core.readings import Inertial
from alight.core.topics import SETTINGS
from alight.logs.bag import Bag, BagMessage, Warn
from alight.logs.log import STREAMS, Log, Onboard
from alight.logs.messages import seconds, to_array
from alight.logs.sensor_messages import MESSAGE_TYPES, reading_from

_STATE, _ODOMETRY, _POSE = "alight/VehicleState", "nav_msgs/Odometry", "geometry_msgs/PoseStamped"
_TYPES: dict[str, tuple[str, ...]] = {
    stream: (MESSAGE_TYPES[kind],) for kind, stream in STREAMS.items() if kind is not Onboard
}
_TYPES.update(imu=(*_TYPES["imu"], _STATE), onboard=(_STATE, _ODOMETRY, _POSE))

# For each stream, the endings of the names that settle the choice, best first.
_KNOWN = {
    "imu": ("imu/data", "alight/vehicle/state"),
    "gps": ("global_position/raw/fix",),
    "gps_velocity": ("global_position/raw/gps_vel",),
    "baro": ("imu/static_pressure", "imu/atm_pressure"),
    "flow": ("raw/optical_flow_rad",),
    "onboard": ("alight/vehicle/state", "local_position/odom", "local_position/pose"),
}
# And the names that are read only if the user asks: the right type, but another quantity or not from a sensor.
_OTHER = {
    "gps": r"(global_position/global|pad/fix)$",
    "gps_velocity": r"^(?!.*(gps|gnss|fix|navsat|^/vel$))",
    "baro": r"diff_pressure$",
    "flow": r"raw/send$",
    "onboard": r"^(?!.*(local_position/(odom|pose)|alight/vehicle/state)$)",
}
_FLOW_SONAR = "/ground_distance"  # stands in for a range finder where there is no other
_MAX_IMU_SEARCH = 5000  # messages
_SAME_CLOCK = 3.0  # s: a stamp this close to the time of recording is on the recorder's clock


class RosLog(Log):
    kind = "ROS bag"

    def __init__(self, path: Path, warn: Warn) -> None:
        super().__init__(path, warn)
        self._bag = bag = Bag(path, warn)
        self.delays = {"gps": 0.22, "flow": 0.01, "baro": 0.1, "range": 0.05}
        self.candidates = {
            stream: [topic for topic in bag.topics_of(*types) if self._gives(stream, topic)]
            for stream, types in _TYPES.items()
        }
        own = [topic for topic in bag.topics_of("std_msgs/String") if topic.endswith(f"/{SETTINGS}")]
        self.recorded_settings = next((row.message.data for row in bag.messages(own)), "")

    def describe(self) -> str:
        return self._bag.describe()

    def preferred(self, stream: str, chosen: Mapping[str, str]) -> list[str]:
        found = [topic for topic in self.candidates[stream] if not re.search(_OTHER.get(stream, "^$"), topic.lower())]
        # Of several vehicles, take the one whose IMU was chosen.
        vehicle = re.match(r".+?/(?=mavros/|alight/)", chosen.get("imu", ""))
        found = [topic for topic in found if vehicle and topic.startswith(vehicle[0])] or found
        for ending in _KNOWN.get(stream, ()):
            if known := [topic for topic in found if topic.endswith(f"/{ending}")]:
                return known
        return [topic for topic in found if not topic.endswith(_FLOW_SONAR)] or found

    def read(self, topics: Mapping[str, str]) -> Iterator[Any]:
        streams = {topic: [stream for stream in topics if topics[stream] == topic] for topic in topics.values()}
        # Stamps may count from the autopilot's boot, or be simulated. The IMU's clock is the log's.
        offset = _clock_offset(next(self._bag.as_stored(topics["imu"])))
        offset = offset if abs(offset) > _SAME_CLOCK else 0.0
        self.start = self._bag.start + offset
        stamped: dict[str, bool] = {}
        for row in self._bag.messages(streams):
            if row.topic not in stamped:
                stamped[row.topic] = abs(_clock_offset(row) - offset) <= _SAME_CLOCK
                if not stamped[row.topic]:
                    self.warn(f"{row.topic} is stamped by another clock than the IMU. Its times of recording are used.")
            for stream in streams[row.topic]:
                if entry := self._entry(stream, row):
                    stamp = entry.stamp - offset if entry.stamp and stamped[row.topic] else row.time
                    yield entry._replace(stamp=stamp - self._bag.start)

    def _gives(self, stream: str, topic: str) -> bool:
        """A fix may come at any time, but an IMU that has an attitude has it soon."""
        rows = islice(self._bag.as_stored(topic), _MAX_IMU_SEARCH if stream == "imu" else None)
        return any(self._entry(stream, row) for row in rows)

    def _entry(self, stream: str, row: BagMessage) -> Any:
        try:
            return self._convert(stream, self._bag.types[row.topic], row.message)
        except AttributeError:
            raise InputError(f"{self.path}: {row.topic} lacks the usual fields of its type. Record it anew.") from None

    def _convert(self, stream: str, kind: str, message: Any) -> Any:
        if stream == "onboard":
            return _onboard(kind, message)
        if kind == _STATE:
            vectors = message.orientation, message.angular_velocity, message.specific_force
            return Inertial(seconds(message.header.stamp), *map(to_array, vectors))
        return reading_from(message, kind)


def _clock_offset(row: BagMessage) -> float:
    return (seconds(row.message.header.stamp) or row.time) - row.time


def _onboard(kind: str, message: Any) -> Onboard:
    stamp = seconds(message.header.stamp)
    if kind == _STATE:
        return Onboard(stamp, to_array(message.position), to_array(message.velocity))
    if kind == _POSE:
        return Onboard(stamp, to_array(message.pose.position), np.full(3, np.nan))
    orientation = to_array(message.pose.pose.orientation)
    world_from_body = from_quaternion(orientation) if orientation.any() else np.eye(3)
    return Onboard(stamp, to_array(message.pose.pose.position), world_from_body @ to_array(message.twist.twist.linear))
