"""The camera's view with its detections, as frames that are small enough to embed."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import cv2
import numpy as np

from alight.core.frames import Array
from alight.core.records import BOTTOM, Detection, Marker
from alight.perception.camera import Camera
from alight.perception.drawing import draw_detection, to_jpeg
from alight.reports.recording import Recording, Snapshot

_MAX_SIDE = 512  # pixels
_MAX_BYTES = 2_600_000  # for all the frames together
_QUALITIES = (70, 50, 35, 20, 10, 5)


class AnimationFrame(NamedTuple):
    time: float  # from the recording's origin
    jpeg: bytes
    caption: str
    has_markers: bool


def animate(recording: Recording) -> list[AnimationFrame]:
    frames, origin = [], recording.origin
    for snapshot in recording.snapshots:
        picture = draw_snapshot(snapshot, recording.cameras.get(snapshot.camera))
        if picture is not None:
            jpeg = _compress(picture, _MAX_BYTES // len(recording.snapshots))
            seen = bool(snapshot.detection and snapshot.detection.markers)
            frames.append(AnimationFrame(snapshot.stamp - origin, jpeg, _caption(snapshot, recording), seen))
    return frames


def draw_snapshot(snapshot: Snapshot, camera: Camera | None, max_side: int = _MAX_SIDE) -> Array | None:
    """Return a BGR picture, or None for a damaged image. It is shrunk first, so that the lines stay bold."""
    image = cv2.imdecode(np.frombuffer(snapshot.jpeg, np.uint8), cv2.IMREAD_GRAYSCALE) if snapshot.jpeg else None
    if image is None:
        return None
    scale = min(1.0, max_side / max(image.shape))
    image = cv2.resize(image, None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA)
    shift = (scale - 1.0) / 2.0  # pixels are numbered by their centres

    detection = snapshot.detection or Detection(snapshot.stamp)
    markers = tuple(Marker(marker.id, marker.corners * scale + shift) for marker in detection.markers)
    if camera is None:  # the outlines need no lens, but the pad's centre does
        return draw_detection(image, Detection(snapshot.stamp, markers), Camera(0, 0, 1.0, 1.0, 0.0, 0.0))
    lens = replace(
        camera, fx=camera.fx * scale, fy=camera.fy * scale, cx=camera.cx * scale + shift, cy=camera.cy * scale + shift
    )
    return draw_detection(image, replace(detection, markers=markers), lens)


def _compress(picture: Array, budget: int) -> bytes:
    for quality in _QUALITIES:
        jpeg = to_jpeg(picture, quality)
        if len(jpeg) <= budget:
            break
    return jpeg


def _caption(snapshot: Snapshot, recording: Recording) -> str:
    detection, camera = snapshot.detection, "" if snapshot.camera == BOTTOM else f"{snapshot.camera} camera · "
    if detection is None:
        return f"{camera}no detection recorded"
    count = len(detection.markers)
    markers = f"{camera}{count or 'no'} marker{'' if count == 1 else 's'}"
    seen = "pad" if detection.pad in recording.landing_pads else "target"
    return f"{markers}, {seen} at {np.linalg.norm(detection.position):.2f} m" if detection.has_pad else markers
