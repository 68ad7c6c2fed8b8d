"""Perception as the stack runs it: on the camera and the pad in focus, helped by what the filters expect."""

from __future__ import annotations

import json
from contextlib import suppress

import numpy as np

from alight.core.documents import Document
from alight.core.errors import InputError, quote
from alight.core.frames import Array, length
from alight.core.records import BOTTOM, FRONT, Detection, Focus, Frame, PadTrack, VehicleState, VehicleStatus
from alight.core.settings import load
from alight.core.wiring import Stage, takes
from alight.estimation.frozen_picture import FrozenPicture
from alight.estimation.pad.expectations import Expectations
from alight.perception.camera import Camera, CameraCalibration
from alight.perception.expectation import Expectation
from alight.perception.mount import Mount
from alight.perception.pad import Pad
from alight.perception.settings import PerceptionSettings

_DETECTABLE_SIDE = 30.0  # pixels: a marker with this side should be found
_COMPARED_ROWS = 8  # one in this many shows whether an image is the last one again
_SIMILAR_SIZE = 0.9  # so should one with this share of the size of one that was
_MAX_OFFSET, _MAX_OFFSET_PER_METRE = 0.25, 0.1  # m from where the pad is expected, and more with its distance


class PerceptionStage(Stage):
    """Gives no pose for a frozen image, nor for a lone marker that may be a decoy."""

    reads = "pad", "mount"
    gives = (Detection,)

    def __init__(self, settings: PerceptionSettings, pad: Pad, mount: Mount) -> None:
        self.camera = BOTTOM
        self._calibrations: dict[str, Camera] = {}
        self._default_pad = pad
        self._look_for(pad, settings)
        self._expectations = Expectations(mount)
        self._last_rows: Array = np.empty(0)
        self._picture: FrozenPicture | None = None
        self._confirmed = False  # the pad that is being followed has shown two markers at once

    def configure(self, settings: PerceptionSettings) -> None:
        self._detector.settings = settings

    @takes(Focus)
    def observe_focus(self, focus: Focus) -> None:
        """Raise InputError, and carry on as before, for a camera or a pad that cannot be."""
        if focus.camera not in (BOTTOM, FRONT):
            raise InputError(f"focus: there is no camera called {quote(focus.camera)}. Use {BOTTOM} or {FRONT}.")
        pad = _parse_pad(focus.pad) if focus.pad else self._default_pad
        if (focus.camera, pad) != (self.camera, self._pad):
            self.camera = focus.camera
            self._look_for(pad, self._detector.settings)
            self._expectations.observe_track(None)
            self._confirmed = False

    @takes(VehicleState, queue=50)
    def observe_state(self, state: VehicleState) -> None:
        self._expectations.observe_state(state)

    @takes(VehicleStatus)
    def observe_status(self, status: VehicleStatus) -> None:
        """On a bench the picture truly stands still, while the autopilot's height and heading drift."""
        self._picture = (self._picture or FrozenPicture()) if status.armed else None

    @takes(PadTrack)
    def observe_track(self, track: PadTrack) -> None:
        if track.pad == self._fingerprint:
            self._expectations.observe_track(track)

    @takes(CameraCalibration, queue=10)
    def observe_calibration(self, calibration: CameraCalibration) -> None:
        self._calibrations[calibration.camera] = calibration.model

    @takes(Frame)
    def observe_frame(self, frame: Frame) -> Detection | None:
        """Raise InputError if the calibration cannot be of this frame."""
        if frame.camera != self.camera or frame.camera not in self._calibrations:
            return None
        return self.detect(frame, self.calibration_for(frame))

    def calibration_for(self, frame: Frame) -> Camera:
        height, width = frame.image.shape[:2]
        return self._calibrations[frame.camera].for_image(width, height)

    def detect(self, frame: Frame, camera: Camera) -> Detection:
        # A sensor's noise never repeats: this is a frozen camera, whose pad would seem to follow the drone.
        rows = frame.image[::_COMPARED_ROWS]
        if np.array_equal(rows, self._last_rows):
            return Detection(frame.stamp, camera=frame.camera, pad=self._fingerprint)
        self._last_rows = rows.copy()
        # The expectations are of a pad that lies level.
        expectation = self._expectations.at(frame.stamp) if frame.camera == BOTTOM else None
        detection = self._detector.detect(frame, camera, expectation=expectation)
        picture = self._picture if detection.has_pad else None
        if picture and picture.is_frozen(detection, self._expectations.state_at(frame.stamp), camera.fx):
            return Detection(frame.stamp, camera=frame.camera, pad=self._fingerprint)
        if frame.camera != BOTTOM or not detection.has_pad or self._is_plausible(detection, camera, expectation):
            return detection
        self._detector.forget()
        return Detection(frame.stamp, detection.markers, camera=frame.camera, pad=self._fingerprint)

    def _look_for(self, pad: Pad, settings: PerceptionSettings) -> None:
        from alight.perception.detector import PadDetector  # late, so that reading the wiring loads no OpenCV

        self._pad, self._fingerprint, self._detector = pad, pad.fingerprint, PadDetector(pad, settings)

    def _is_plausible(self, detection: Detection, camera: Camera, expectation: Expectation | None) -> bool:
        """A lone marker fits any pose. It may continue a confirmed track, or be all that the pad can show from here."""
        sizes = {marker.id: marker.size for marker in self._pad.markers}
        own, *others = [marker.id for marker in detection.markers if marker.id in sizes]
        if others:
            self._confirmed = True
            return True
        distance = length(detection.position)
        if self._confirmed and expectation is None:
            return True
        if self._confirmed and expectation and expectation.pose:
            return length(detection.position - expectation.pose[0]) <= _MAX_OFFSET + _MAX_OFFSET_PER_METRE * distance
        self._confirmed = False
        detectable = min(_SIMILAR_SIZE * sizes.pop(own), _DETECTABLE_SIDE * distance / camera.fx)
        return all(size < detectable for size in sizes.values())


def _parse_pad(text: str) -> Pad:
    with suppress(ValueError, RecursionError):
        if isinstance(values := json.loads(text), dict):
            return load(Pad, Document(values, "focus"))
    raise InputError(f"focus: {quote(text)} is not a pad. Give the keys of a pad file, as JSON.")
