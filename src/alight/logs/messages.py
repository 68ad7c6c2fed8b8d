"""Records to ROS messages and back, for rospy's classes and for those of `rosbags` alike.

A message has its record's fields by name. `stamp` is the header's, `position` fields are points,
`orientation` fields quaternions, matrices flat arrays, other vectors Vector3, and enumerations strings.
"""

from __future__ import annotations

import dataclasses
import sys
from enum import Enum
from typing import Any, Protocol, TypeVar

import numpy as np

from alight.core.frames import Array
from alight.core.records import Marker
from alight.core.topics import message_type
from alight.perception.camera import Camera, standard_lens

R = TypeVar("R")


class Factory(Protocol):
    """Makes the messages of one library."""

    def message(self, message_type: str, **fields: Any) -> Any: ...

    def header(self, stamp: float, frame: str) -> Any: ...


def seconds(stamp: Any) -> float:
    return float(stamp.to_sec() if hasattr(stamp, "to_sec") else stamp.sec + stamp.nanosec * 1e-9)


def to_array(vector: Any) -> Array:
    """Return a Point, Vector3 or Quaternion as an array."""
    return np.array([getattr(vector, axis) for axis in "xyzw" if hasattr(vector, axis)])


def to_message(record: Any, frame: str, factory: Factory, version: int = 1) -> Any:
    fields = {}
    for field in dataclasses.fields(record):
        if field.metadata.get("since", 1) > version:
            continue
        name, value = field.name, getattr(record, field.name)
        if name == "stamp":
            name, value = "header", factory.header(value, frame)
        elif "shape" in field.metadata:
            value = np.asarray(value, dtype=float).ravel()
        elif isinstance(value, np.ndarray):
            kind = "Quaternion" if len(value) == 4 else "Point" if name.endswith("position") else "Vector3"
            value = factory.message(f"geometry_msgs/{kind}", **dict(zip("xyzw", value.tolist())))
        elif isinstance(value, tuple):
            value = [to_message(item, frame, factory) for item in value]
        elif isinstance(value, Enum):
            value = value.value
        fields[name] = value
    return factory.message(message_type(type(record), version), **fields)


def from_message(message: Any, record: type[R]) -> R:
    fields: dict[str, Any] = {}
    for field in dataclasses.fields(record):  # type: ignore[arg-type]
        if field.name != "stamp" and not hasattr(message, field.name):
            continue  # an older version of the message
        value = seconds(message.header.stamp) if field.name == "stamp" else getattr(message, field.name)
        kind = getattr(sys.modules[record.__module__], str(field.type), None)
        if "shape" in field.metadata:
            value = np.reshape(value, field.metadata["shape"])
        elif kind is np.ndarray:
            value = to_array(value)
        elif isinstance(value, list):
            value = tuple(from_message(item, Marker) for item in value)
        elif kind and issubclass(kind, Enum):
            value = kind(value)
        fields[field.name] = value
    return record(**fields)


def to_camera_info(camera: Camera, header: Any, factory: Factory) -> Any:
    distortion, model = standard_lens(camera.model, camera.distortion)
    return factory.message(
        "sensor_msgs/CameraInfo",
        header=header,
        height=camera.height or 0,
        width=camera.width or 0,
        distortion_model=model,
        D=np.array(distortion),
        K=camera.matrix.ravel(),
        R=np.eye(3).ravel(),
        P=(camera.matrix @ np.eye(3, 4)).ravel(),
        binning_x=0,
        binning_y=0,
        roi=factory.message(
            "sensor_msgs/RegionOfInterest", x_offset=0, y_offset=0, height=0, width=0, do_rectify=False
        ),
    )


def from_camera_info(message: Any) -> Camera:
    """Raise ValueError, with the fix, for a calibration that cannot be used."""
    fx, _, cx, _, fy, cy = map(float, message.K[:6])
    if not (fx > 0.0 and fy > 0.0):
        raise ValueError("camera_info has no focal length. Calibrate the camera, and give its driver the file.")
    distortion, model = standard_lens(message.distortion_model, message.D)
    return Camera(message.width, message.height, fx, fy, cx, cy, distortion, model)
