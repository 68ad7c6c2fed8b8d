"""Judging the calibration, and whether the pad is seen."""

from __future__ import annotations

import math
from statistics import median
from typing import Any, Sequence

from alight.core.errors import InputError
from alight.core.frames import length
from alight.core.records import Detection
from alight.logs.messages import from_camera_info
from alight.perception.camera import Camera
from alight.perception.dictionaries import title
from alight.perception.pad import Pad
from alight.tools.preflight.finding import Finding, failed, judged, passed, unmeasured

_FIELD_OF_VIEW = (20.0, 150.0)  # degrees across, as a pinhole
_MAX_ASPECT_ERROR = 0.05
_MAX_OFF_CENTRE = 0.15  # of the image
_MIN_SEEN_SHARE = 0.5
_CALIBRATE = "Calibrate the camera with `alight camera calibrate`, and give the stack or its driver the file."


def calibration(info: Any, image_size: tuple[int, int] | None) -> Finding:
    item = "calibration"
    if info is None:
        return failed(item, "No camera_info came.", "Start the camera's driver, and name its topic in camera_info:=.")
    try:
        camera = info if isinstance(info, Camera) else from_camera_info(info)
        camera = camera.for_image(*image_size) if image_size else camera
        width, height = camera.size
    except (InputError, ValueError) as error:
        cause, _, fix = str(error).partition(". ")
        return failed(item, f"It cannot be used: {cause}.", fix)
    size = f"{width}x{height}"
    across = 2.0 * math.degrees(math.atan2(width / 2.0, camera.fx))
    if not _FIELD_OF_VIEW[0] <= across <= _FIELD_OF_VIEW[1]:
        return failed(item, f"A focal length of {camera.fx:.0f} px would see {across:.0f}° across.", _CALIBRATE)
    if abs(camera.fx / camera.fy - 1.0) > _MAX_ASPECT_ERROR:
        return failed(item, f"The focal lengths differ: {camera.fx:.0f} and {camera.fy:.0f} px.", _CALIBRATE)
    centre = (camera.cx, width), (camera.cy, height)
    if not all(abs(place - side / 2.0) <= _MAX_OFF_CENTRE * side for place, side in centre):
        return failed(item, f"Its centre, ({camera.cx:.0f}, {camera.cy:.0f}), is far from that of {size}.", _CALIBRATE)
    if not all(map(math.isfinite, camera.distortion)):
        return failed(item, "Its distortion is not a number.", _CALIBRATE)
    return passed(item, f"{size}, with a focal length of {camera.fx:.0f} px: about {across:.0f}° across.")


def pad_in_view(detections: Sequence[Detection], pad: Pad) -> Finding:
    if not detections:
        return unmeasured("pad", "No frame was searched.", "Fix the detections first.")
    seen = [detection for detection in detections if detection.has_pad]
    if seen:
        distance = median(length(detection.position) for detection in seen)
        detail = f"Seen in {len(seen)} of {len(detections)} frames, about {distance:.2f} m away."
        fix = "Keep it in view for the whole check, out of glare, and shorten the exposure."
        return judged("pad", len(seen) >= _MIN_SEEN_SHARE * len(detections), detail, fix)
    ids = {marker.id for detection in detections for marker in detection.markers}
    if ids:
        detail = f"Markers {', '.join(map(str, sorted(ids)))} are seen, but do not make up the pad."
        return failed("pad", detail, "Set `pad` to the file that you printed, and check the tiles and the calibration.")
    fix = "Hold the vehicle about 1 m over the pad, and check the focus and exposure of its picture."
    return failed("pad", f"No {title(pad.dictionary)} marker is seen.", fix)
