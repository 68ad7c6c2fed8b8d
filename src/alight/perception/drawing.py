"""Detections, drawn on their images."""

from __future__ import annotations

import cv2
import numpy as np

from alight.core.frames import Array, from_quaternion
from alight.core.records import Detection
from alight.perception.camera import Camera

_GREEN, _RED, _AMBER = (80, 230, 60), (60, 60, 255), (0, 190, 255)
_FRACTION_BITS = 4
_JPEG_QUALITY = 80


def draw_detection(image: Array, detection: Detection, camera: Camera) -> Array:
    """Return a BGR copy of a grey image with markers outlined, and the pad's centre and x axis marked."""
    picture = cv2.cvtColor(image, cv2.COLOR_GRAY2BGR)
    for marker in detection.markers:
        cv2.polylines(picture, [_fixed(marker.corners)], True, _GREEN, 2, cv2.LINE_AA, _FRACTION_BITS)
        if np.ptp(marker.corners, axis=0).min() > 40:  # a label would hide a smaller one
            place = tuple(marker.corners.mean(axis=0).astype(int).tolist())
            cv2.putText(picture, str(marker.id), place, cv2.FONT_HERSHEY_SIMPLEX, 0.6, _AMBER, 2, cv2.LINE_AA)
    if detection.has_pad:
        axis = from_quaternion(detection.orientation)[:, 0] * 0.08 * detection.position[2]
        centre, tip = _fixed(camera.project(np.array([detection.position, detection.position + axis]))).tolist()
        cv2.line(picture, centre, tip, _RED, 2, cv2.LINE_AA, _FRACTION_BITS)
        cv2.circle(picture, centre, 4 << _FRACTION_BITS, _RED, -1, cv2.LINE_AA, _FRACTION_BITS)
    return picture


def to_jpeg(image: Array, quality: int = _JPEG_QUALITY) -> bytes:
    return cv2.imencode(".jpg", image, [cv2.IMWRITE_JPEG_QUALITY, quality])[1].tobytes()


def _fixed(pixels: Array) -> Array:
    return np.round(np.clip(pixels, -1e5, 1e5) * (1 << _FRACTION_BITS)).astype(np.int32)
