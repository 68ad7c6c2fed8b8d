"""Perception as the stack runs it: on the camera and the pad in focus, helped by what the filters expect."""

from __future__ import annotations

import json
from contextlib import suppress

from alight.core.documents import Document
from alight.core.errors import InputError, quote
from alight.core.records import BOTTOM, FRONT, Detection, Focus, Frame, PadTrack, VehicleState
from alight.core.settings import load
from alight.estimation.expectation import Expectations
from alight.perception.camera import Camera, Mount
from alight.perception.detector import PadDetector, PerceptionSettings
from alight.perception.pad import Pad


class Lookout:
    def __init__(self, pad: Pad, settings: PerceptionSettings, mount: Mount) -> None:
        self.camera = BOTTOM
        self._usual = self._pad = pad
        self._fingerprint = pad.fingerprint
        self._detector = PadDetector(pad, settings)
        self._expectations = Expectations(mount)

    def configure(self, settings: PerceptionSettings) -> None:
        self._detector.settings = settings

    def observe_focus(self, focus: Focus) -> None:
        """Raise InputError, and carry on as before, for a camera or a pad that cannot be."""
        if focus.camera not in (BOTTOM, FRONT):
            raise InputError(f"focus: there is no camera called {quote(focus.camera)}. Use {BOTTOM} or {FRONT}.")
        pad = _parse_pad(focus.pad) if focus.pad else self._usual
        if (focus.camera, pad) != (self.camera, self._pad):
            self.camera, self._pad, self._fingerprint = focus.camera, pad, pad.fingerprint
            self._detector = PadDetector(pad, self._detector.settings)
            self._expectations.observe_track(None)

    def observe_state(self, state: VehicleState) -> None:
        self._expectations.observe_state(state)

    def observe_track(self, track: PadTrack) -> None:
        if track.pad == self._fingerprint:
            self._expectations.observe_track(track)

    def detect(self, frame: Frame, camera: Camera) -> Detection:
        # The expectations are of a pad that lies level.
        expectation = self._expectations.at(frame.stamp) if frame.camera == BOTTOM else None
        return self._detector.detect(frame, camera, expectation=expectation)


def _parse_pad(text: str) -> Pad:
    with suppress(ValueError, RecursionError):
        if isinstance(values := json.loads(text), dict):
            return load(Pad, Document(values, "focus"))
    raise InputError(f"focus: {quote(text)} is not a pad. Give the keys of a pad file, as JSON.")
