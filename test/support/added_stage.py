"""A stage that Alight does not have. The test of the workspace copies it into the package, and registers it."""

from __future__ import annotations

import json

from alight.core.records import Change, Detection
from alight.core.settings import Settings, number
from alight.core.wiring import Stage, takes


class SoftenerSettings(Settings):
    frames: int = number(3, "", 1, 100, "How many frames must show the pad.")


class Softener(Stage):
    """Softens the yaw loop once the pad has been seen."""

    gives = (Change,)

    def __init__(self, settings: SoftenerSettings) -> None:
        self._settings, self._seen = settings, 0

    def configure(self, settings: SoftenerSettings) -> None:
        self._settings = settings

    @takes(Detection, queue=10)
    def observe_detection(self, detection: Detection) -> Change | None:
        self._seen += detection.has_pad
        if not detection.has_pad or self._seen != self._settings.frames:
            return None
        return Change(detection.stamp, json.dumps({"control": {"yaw": {"kp": 0.5 * self._seen}}}))
