"""A real Crazyflie's video, on the wall clock."""

from __future__ import annotations

import time
from typing import Any, Callable

from alight.perception.camera import Camera
from alight.perception.devices.feed import Clock, Device
from alight.runtime.cameras import CameraThread
from alight.runtime.radio import Radio
from alight.runtime.wall_clock import WallClock


class VideoReceiver:
    """Raises InputError if the camera cannot be opened. The bridge notices a later failure."""

    def __init__(self, uri: str, name: str, calibration: Camera, connect: Callable[[Clock], Device]) -> None:
        self.now, self._due = WallClock(), 0.0
        self._camera = CameraThread(name, calibration, connect, self.now)
        self.uri, self.calibrations, self.close = uri, self._camera.calibrations, self._camera.close

    def advance(self, duration: float, radio: Radio) -> list[Any]:
        self._due = max(self._due + duration, self.now())
        time.sleep(max(0.0, self._due - self.now()))
        return self._camera.take(self.now())

    def observe(self, record: Any) -> None:
        """The real world needs no telling."""
