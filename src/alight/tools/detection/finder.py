"""Markers and their poses in recorded pictures."""

from __future__ import annotations

import json
import math
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import Any

import numpy as np
import pydantic_core

from alight.core.errors import InputError
from alight.core.frames import Array, from_euler, from_quaternion, to_quaternion
from alight.core.records import Detection, Frame, Marker
from alight.logs.images import Picture
from alight.perception.camera import Camera
from alight.perception.detector import PadDetector
from alight.perception.markers import MarkerDetector
from alight.perception.pad import MAX_MARKERS, Pad, PadMarker
from alight.perception.pose import PoseFit, fit_pose
from alight.perception.settings import PerceptionSettings

_SETTINGS = PerceptionSettings()
_MAX_RESIDUAL = 1.0  # pixels: a marker that fits worse near its place on the pad is fitted from scratch
_LONGEST_TRACK = 10  # frames between searches of the whole image, which alone find a marker that has just come


@dataclass(frozen=True)
class SearchTarget:
    """What to look for: a pad, or any marker of a dictionary."""

    dictionary: str
    marker_size: float | None = None
    pad: Pad | None = None

    def wants(self, marker: Marker) -> bool:
        return self.pad is None or self.size_of(marker) is not None

    def size_of(self, marker: Marker) -> float | None:
        if self.pad is None:
            return self.marker_size
        return next((each.size for each in self.pad.markers if each.id == marker.id), None)


@dataclass(frozen=True, eq=False)
class FrameResult:
    """What a picture showed. `poses` has an entry for each of the detection's markers."""

    picture: Picture
    camera: Camera | None
    detection: Detection
    poses: tuple[PoseFit | None, ...]

    def to_json(self) -> dict[str, Any]:
        detection, markers, pad = self.detection, [], None
        for marker, fit in sorted(zip(detection.markers, self.poses), key=lambda pair: pair[0].id):
            pose = _pose(fit.position, to_quaternion(fit.rotation), fit.covariance) if fit else {}
            markers.append({"id": marker.id, "corners": marker.corners.round(3).tolist(), **pose})
        if detection.has_pad:
            pad = _pose(detection.position, detection.orientation, detection.covariance)
            pad["reprojection_error_px"] = detection.reprojection_error
        return {"source": self.picture.source, "stamp": self.picture.stamp, "markers": markers, "pad": pad}

    def dumps(self) -> str:
        """Return that as text. pydantic writes numbers ten times as fast as `json`, but escapes no file's name."""
        document = self.to_json()
        return pydantic_core.to_json(document).decode() if document["source"].isascii() else json.dumps(document)


class Finder:
    """Takes pictures in order. `camera` overrules a bag's own. With `track`, each search starts from the last."""

    def __init__(self, target: SearchTarget, camera: Camera | None = None, track: bool = False) -> None:
        self._target, self._camera, self._track = target, camera, track
        self._markers = MarkerDetector(target.dictionary)
        self._pad: PadDetector | None = None
        self._on_pad = {
            each.id: (np.array([each.x, each.y, 0.0]), from_euler(yaw=math.radians(each.yaw_deg)))
            for each in (target.pad.markers if target.pad else ())
        }
        self._sequence: object = None
        self._near: tuple[Marker, ...] = ()
        self._tracked = 0

    def find(self, picture: Picture) -> FrameResult:
        camera = self._camera_of(picture)
        sequence = picture.index is not None and picture.path, picture.image.shape
        if sequence != self._sequence:  # what another sequence showed is no guide
            self._sequence, self._near = sequence, ()
            self._pad = PadDetector(self._target.pad, _SETTINGS) if self._target.pad else None
        if self._pad and camera:
            detection = self._pad.detect(Frame(picture.stamp, picture.image), camera, track=self._track)
        else:
            detection = Detection(picture.stamp, self._search(picture.image))
        poses = tuple(self._fit(marker, camera, detection) for marker in detection.markers)
        return FrameResult(picture, camera, detection, poses)

    def _camera_of(self, picture: Picture) -> Camera | None:
        camera, (height, width) = self._camera or picture.camera, picture.image.shape
        try:
            return camera.for_image(width, height) if camera else None
        except InputError as error:
            origin = "--camera" if self._camera else "its camera_info"
            raise InputError(f"{picture.source} does not suit {origin}: {error}") from None

    def _search(self, image: Array) -> tuple[Marker, ...]:
        if self._near and self._tracked < _LONGEST_TRACK:
            markers = self._markers.detect(image, self._near)
            if len(markers) >= len(self._near):
                self._near, self._tracked = markers, self._tracked + 1
                return markers
        markers = tuple(self._markers.detect(image))
        self._near, self._tracked = markers if self._track else (), 0
        return markers

    def _fit(self, marker: Marker, camera: Camera | None, detection: Detection) -> PoseFit | None:
        size = self._target.size_of(marker)
        if camera is None or size is None:
            return None
        fit = partial(fit_pose, _square(size), marker.corners, camera, _SETTINGS.corner_std)
        if self._track and detection.has_pad:
            (place, turn), rotation = self._on_pad[marker.id], from_quaternion(detection.orientation)
            near = fit(guess=(detection.position + rotation.dot(place), rotation.dot(turn)))
            if near and max(near.residuals.tolist()) <= _MAX_RESIDUAL:
                return near
        return fit()


@lru_cache(maxsize=MAX_MARKERS)
def _square(size: float) -> Array:
    return PadMarker(id=0, size=size).corners


def _pose(position: Array, quaternion: Array, covariance: Array) -> dict[str, Any]:
    return {"position": position.tolist(), "quaternion": quaternion.tolist(), "covariance": covariance.tolist()}
