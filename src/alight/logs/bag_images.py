"""One camera's images in a bag."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, Iterator

from alight.core import topics
from alight.core.errors import InputError, quote
from alight.logs.bag import Bag, Warn, absolute
from alight.logs.images import Picture, Skip, decode, source_name, unpack
from alight.logs.messages import from_camera_info, seconds
from alight.perception.camera import Camera

_RAW, _COMPRESSED, _INFO = (f"sensor_msgs/{name}" for name in ("Image", "CompressedImage", "CameraInfo"))


def read_bag(path: Path, topic: str | None, skip: Skip, warn: Warn) -> Iterator[Picture]:
    """Yield the images of `topic`, or of the only image topic, each with the latest camera_info."""
    bag = Bag(path, warn)
    topic = _image_topic(bag, topic)
    cameras = ((row.time, _camera(row.message, topic)) for row in bag.select(_info_topic(bag, topic)) if row)
    # Drivers send an image before its camera_info, so the first serves the images before it too.
    camera, upcoming = next(cameras, (0, None))[1], next(cameras, None)
    for index, row in enumerate(bag.select(topic)):
        if row is None:
            skip(source_name(path, index), "it is damaged")
            continue
        while upcoming and upcoming[0] <= row.time:
            camera, upcoming = upcoming[1] or camera, next(cameras, None)
        try:
            image = unpack(row.message) if bag.types[topic] == _RAW else decode(row.message.data)
            stamp = seconds(row.message.header.stamp) or row.time
        except AttributeError:  # the message's definition is the bag's own
            skip(source_name(path, index), "it lacks the usual fields of its type")
        except ValueError as error:
            skip(source_name(path, index), str(error))
        else:
            yield Picture(path, index, stamp, image, camera)


def _camera(info: Any, image_topic: str) -> Camera | None:
    with suppress(AttributeError, ValueError):  # an uncalibrated camera still has its images
        if "image_rect" in image_topic:  # K and D describe the raw image, and P the rectified one
            info = replace(info, K=info.P.reshape(3, 4)[:, :3].ravel(), D=[0.0] * 5, distortion_model="plumb_bob")
        return from_camera_info(info)
    return None


def _image_topic(bag: Bag, wanted: str | None) -> str:
    names = bag.topics_of(_RAW, _COMPRESSED)
    if not names:
        raise InputError(f"{bag.path} has no images. Record a topic of sensor_msgs/Image or CompressedImage.")
    fix = f"Give --topic one of: {', '.join(names)}."
    if wanted is None:
        if len(names) > 1:
            raise InputError(f"{bag.path} has images on {len(names)} topics. {fix}")
        return names[0]
    for name in (absolute(wanted), f"{absolute(wanted)}/compressed"):
        if name in names:
            return name
    raise InputError(f"{bag.path} has no images on {quote(wanted)}. {fix}")


def _info_topic(bag: Bag, image_topic: str) -> str:
    """Return the camera_info beside the images, or else the only one if there is only one camera."""
    if image_topic.endswith(f"/{topics.SNAPSHOT}"):
        return image_topic[: -len(topics.SNAPSHOT)] + topics.CAMERA_INFO
    names, folder = bag.topics_of(_INFO), image_topic
    while folder:
        folder = folder.rpartition("/")[0]
        if f"{folder}/camera_info" in names:
            return f"{folder}/camera_info"
    return names[0] if len(names) == len(bag.topics_of(_RAW, _COMPRESSED)) == 1 else ""
