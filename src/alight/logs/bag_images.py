"""Reading one camera's images from any ROS 1 bag, with or without ROS."""

from __future__ import annotations

from contextlib import closing, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, Iterator

from rosbags.rosbag1 import Reader
from rosbags.typesys import Stores, get_typestore

from alight.core import topics
from alight.core.errors import InputError, quote
from alight.logs.images import Picture, Skip, decode, source_name, unpack
from alight.logs.messages import from_camera_info, seconds
from alight.perception.camera import Camera

_RAW, _COMPRESSED, _INFO = (f"sensor_msgs/msg/{name}" for name in ("Image", "CompressedImage", "CameraInfo"))


def read_bag(path: Path, topic: str | None, skip: Skip) -> Iterator[Picture]:
    """Yield the images of `topic`, or of the only image topic, each with the latest camera_info."""
    reader, store = Reader(path), get_typestore(Stores.ROS1_NOETIC)
    try:
        reader.open()
    except Exception as error:  # damage comes out of the library as anything from AssertionError to KeyError
        raise InputError(f"{path} is cut short or has no index. Run `rosbag reindex {path}`.") from error
    with closing(reader):
        topic = _image_topic(path, reader, topic)
        infos = _connections(reader, _info_topic(reader, topic), _INFO)
        cameras = ((time, _camera(store, data, topic)) for _, time, data in _rows(reader, infos))
        # Drivers send an image before its camera_info, so the first serves the images before it too.
        camera, upcoming = next(cameras, (0, None))[1], next(cameras, None)
        for index, (kind, time, data) in enumerate(_rows(reader, _connections(reader, topic, _RAW, _COMPRESSED))):
            while upcoming and upcoming[0] <= time:
                camera, upcoming = upcoming[1] or camera, next(cameras, None)
            try:
                message = _message(store, data, kind)
                image = unpack(message) if kind == _RAW else decode(message.data)
            except ValueError as error:
                skip(source_name(path, index), str(error))
            else:
                yield Picture(path, index, seconds(message.header.stamp) or time * 1e-9, image, camera)


def _rows(reader: Reader, connections: list[Any]) -> Iterator[tuple[str, int, bytes]]:
    """Yield each message's type, time and bytes. One in a damaged chunk has none, and the reading goes on."""
    rows = None
    for time in sorted(entry.time for each in connections for entry in reader.indexes[each.id]):
        try:
            rows = rows or reader.messages(connections, start=time)
            connection, _, data = next(rows)
        except Exception:  # noqa: BLE001
            rows, connection, data = None, connections[0], b""
        yield connection.msgtype, time, data


def _message(store: Any, data: bytes, kind: str) -> Any:
    try:
        return store.deserialize_ros1(data, kind)
    except Exception as error:
        raise ValueError("it is damaged") from error


def _camera(store: Any, data: bytes, image_topic: str) -> Camera | None:
    with suppress(ValueError):  # an uncalibrated camera still has its images
        info = _message(store, data, _INFO)
        if "image_rect" in image_topic:  # K and D describe the raw image, and P the rectified one
            info = replace(info, K=info.P.reshape(3, 4)[:, :3].ravel(), D=[0.0] * 5, distortion_model="plumb_bob")
        return from_camera_info(info)
    return None


def _image_topic(path: Path, reader: Reader, wanted: str | None) -> str:
    names = _names(reader, _RAW, _COMPRESSED)
    if not names:
        raise InputError(f"{path} has no images. Record a topic of sensor_msgs/Image or CompressedImage.")
    mend = f"Give --topic one of: {', '.join(names)}."
    if wanted is None:
        if len(names) > 1:
            raise InputError(f"{path} has images on {len(names)} topics. {mend}")
        return names[0]
    for name in (_absolute(wanted), f"{_absolute(wanted)}/compressed"):
        if name in names:
            return name
    raise InputError(f"{path} has no images on {quote(wanted)}. {mend}")


def _info_topic(reader: Reader, image_topic: str) -> str:
    """Return the camera_info beside the images, or else the only one if there is only one camera."""
    if image_topic.endswith(f"/{topics.SNAPSHOT}"):
        return image_topic[: -len(topics.SNAPSHOT)] + topics.CAMERA_INFO
    names, folder = _names(reader, _INFO), image_topic
    while folder:
        folder = folder.rpartition("/")[0]
        if f"{folder}/camera_info" in names:
            return f"{folder}/camera_info"
    return names[0] if len(names) == len(_names(reader, _RAW, _COMPRESSED)) == 1 else ""


def _names(reader: Reader, *kinds: str) -> list[str]:
    return sorted({_absolute(each.topic) for each in reader.connections if each.msgtype in kinds and each.msgcount})


def _connections(reader: Reader, topic: str, *kinds: str) -> list[Any]:
    return [each for each in reader.connections if _absolute(each.topic) == topic and each.msgtype in kinds]


def _absolute(topic: str) -> str:
    return "/" + topic.strip("/")
