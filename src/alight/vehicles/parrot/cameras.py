"""One video stream that shows either camera: when to switch it, and which of its frames to believe."""

from __future__ import annotations

import math
from typing import Callable, Mapping

from alight.core.records import BOTTOM, FRONT

BEBOP_TILTS_DEG = (-17.0, 83.0)  # downwards
_TILT_TOLERANCE_DEG = 2.0
_RETRY_PERIOD = 1.0  # s


def ardrone_camera(frame: str) -> str:
    """Return the camera that an image's frame names, or ""."""
    return {"frontcam": FRONT, "bottomcam": BOTTOM}.get(frame.rpartition("_")[2], "")


def bebop_camera(tilt: float, pitches_deg: Mapping[str, float]) -> str:
    """Return the camera whose pitch the tilt joint is at, or "". The joint is in radians, and down is positive."""
    near = (name for name, pitch in pitches_deg.items() if abs(math.degrees(tilt) - pitch) <= _TILT_TOLERANCE_DEG)
    return next(near, "")


class CameraSwitch:
    """The AR.Drone's driver labels frames as the new camera's at once, while the old one's are still on their way.

    `switch` may toggle, so it is called only on the evidence of a frame that came well after the last call.
    """

    def __init__(self, switch_time: float, switch: Callable[[str], None]) -> None:
        self.wanted = BOTTOM
        self._switch_time, self._switch = switch_time, switch
        self._label: str | None = None
        self._changed = self._asked = -math.inf

    def admit(self, stamp: float, label: str) -> bool:
        """Take the driver's word for a frame's camera, or "" for neither. Tell whether it is the wanted one's."""
        if stamp < self._changed:  # the clock was set back
            self._changed = self._asked = stamp
        if label != self._label:
            self._label, self._changed = label, stamp
        if label != self.wanted and stamp - self._asked >= _RETRY_PERIOD:
            self._asked = stamp
            self._switch(self.wanted)
        return label == self.wanted and stamp - self._changed >= self._switch_time
