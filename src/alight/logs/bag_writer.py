"""Writing a flight as a ROS 1 bag, with or without ROS."""

from __future__ import annotations

from functools import lru_cache
from pathlib import Path
from typing import Any, Mapping

import numpy as np
from rosbags.rosbag1 import Writer
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from alight.core import topics
from alight.core.readings import Flow
from alight.core.records import BOTTOM, Detection, Frame
from alight.core.sensor_topics import FLOW_FIELDS, READING_TOPICS
from alight.core.share import shipped
from alight.core.timing import Pacer
from alight.logs.messages import to_camera_info, to_message
from alight.logs.sensor_messages import MESSAGE_TYPES, message_from
from alight.logs.truth import TRUTH
from alight.mission.settings import FlightSettings
from alight.perception.camera import Camera

RECORD_TOPICS = (*topics.FLIGHT_TOPICS, TRUTH)


@lru_cache(maxsize=1)
def _typestore() -> Any:
    store = get_typestore(Stores.ROS1_NOETIC)
    types = get_types_from_msg(FLOW_FIELDS, _long_name(MESSAGE_TYPES[Flow]))
    for path in shipped("msg").glob("*.msg"):
        types.update(get_types_from_msg(path.read_text(encoding="utf-8"), f"alight/msg/{path.stem}"))
    store.register(types)
    return store


def _long_name(message_type: str) -> str:
    return message_type.replace("/", "/msg/")


class _Writer(Writer):
    """The library keeps each message's index entry until it closes, when it needs only their number."""

    def write_chunk(self, chunk: Any) -> None:
        super().write_chunk(chunk)
        chunk.connections = {key: range(len(entries)) for key, entries in chunk.connections.items()}


class BagWriter:
    """Takes messages, or the bytes that ROS has already made of them. It is also their Factory."""

    def __init__(self, path: Path) -> None:
        self._store = _typestore()
        self._connections: dict[str, Any] = {}
        self._writer = _Writer(path)
        self._writer.open()

    def message(self, message_type: str, **fields: Any) -> Any:
        return self._store.types[_long_name(message_type)](**fields)

    def header(self, stamp: float, frame: str) -> Any:
        time = self._store.types["builtin_interfaces/msg/Time"](*divmod(round(stamp * 1e9), 10**9))
        return self.message("std_msgs/Header", seq=0, stamp=time, frame_id=frame)

    def write(self, topic: str, now: float, message: Any) -> None:
        data = self._store.serialize_ros1(message, message.__msgtype__)
        self.write_bytes(topic, now, message.__msgtype__.replace("/msg/", "/"), data)

    def write_text(self, topic: str, now: float, text: str) -> None:
        self.write(topic, now, self.message("std_msgs/String", data=text))

    def write_bytes(self, topic: str, now: float, message_type: str, data: bytes) -> None:
        if topic not in self._connections:
            self._connections[topic] = self._writer.add_connection(
                f"/{topic}",
                _long_name(message_type),
                typestore=self._store,
                latching=int(topic in (topics.SETTINGS, topics.FOCUS.name)),
            )
        # ROS takes a time of zero to mean none, and its tools skip such messages.
        self._writer.write(self._connections[topic], max(1, round(now * 1e9)), data)

    def close(self) -> None:
        self._writer.close()


class FlightRecorder:
    """A listener for a flight in one process. It writes the topics that the recorder node writes under ROS."""

    def __init__(
        self, bag: BagWriter, settings: FlightSettings, cameras: Camera | Mapping[str, Camera], now: float = 0.0
    ) -> None:
        """`cameras` are the calibrations by name, or the bottom one's alone."""
        self._bag, self._cameras = bag, {BOTTOM: cameras} if isinstance(cameras, Camera) else cameras
        self._topics = {topic.record: topic for topic in RECORD_TOPICS}
        self._snapshots = Pacer(settings.snapshot_rate)
        bag.write_text(topics.SETTINGS, now, settings.model_dump_json())

    def __call__(self, now: float, record: Any) -> None:
        bag = self._bag
        if sensor := READING_TOPICS.get(type(record)):
            bag.write(sensor.name, now, message_from(record, bag, sensor.frame))
        elif not isinstance(record, Frame):
            topic = self._topics[type(record)]
            frame = topics.CAMERAS[record.camera].frame if isinstance(record, Detection) else topic.frame
            for version, suffix in topic.suffixes.items():
                bag.write(topic.name + suffix, now, to_message(record, frame, bag, version))
        elif self._snapshots.due(record.stamp):
            camera = topics.CAMERAS[record.camera]
            header = bag.header(record.stamp, camera.frame)
            from alight.perception.drawing import to_jpeg  # late: the recorder is given JPEGs, and loads no OpenCV

            data = np.frombuffer(to_jpeg(record.image), np.uint8)
            image = bag.message("sensor_msgs/CompressedImage", header=header, format="jpeg", data=data)
            bag.write(topics.SNAPSHOT, now, image)
            bag.write(camera.info, now, to_camera_info(self._cameras[record.camera], header, bag))
