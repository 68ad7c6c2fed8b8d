"""Opening the camera that its settings name, and reading it beside a flight loop."""

from __future__ import annotations

import re
import threading
import time
from collections import deque
from contextlib import closing
from pathlib import Path
from typing import Any, Callable, Iterator

from alight.core.errors import InputError
from alight.core.records import Frame, Notice
from alight.logs.sources import read_frames
from alight.perception.camera import Camera
from alight.perception.devices.feed import Clock, Device, Feed, Shot
from alight.perception.devices.gstreamer import GstreamerCamera
from alight.perception.devices.picamera import PiCamera
from alight.perception.devices.playback import Playback
from alight.perception.devices.realsense import RealSense
from alight.perception.devices.settings import DeviceSettings
from alight.perception.devices.uvc import UvcCamera

_FIRST_SHOT_TRIES = 30  # a camera's first frames may be damaged


def connector(settings: DeviceSettings, clock: Clock, warn: Callable[[str], Any]) -> Callable[[], Device]:
    def film() -> Iterator[Frame]:
        if not settings.device:
            raise InputError("there is no video to play. Give device:=FILE.")
        path = Path(settings.device).expanduser()
        pictures = read_frames([path], skip=lambda source, cause: warn(f"Skipped {source}: {cause}."))
        return (Frame(picture.stamp, picture.image) for picture in pictures)

    kinds = {"uvc": UvcCamera, "realsense": RealSense, "gstreamer": GstreamerCamera, "picamera": PiCamera}
    return lambda: Playback(film, clock) if settings.driver == "video" else kinds[settings.driver](settings, clock)


def driver_for(source: str) -> tuple[str, str]:
    """Return the driver and the device that `--camera` means."""
    if named := re.fullmatch(r"(realsense|picamera)(?::(.*))?", source):
        return named[1], named[2] or ""
    if source.isdecimal() or source.startswith("/dev/"):
        return "uvc", source
    if re.match(r"rtsps?://|\w+src\b(?![./])", source) or " ! " in source:
        return "gstreamer", source
    return "video", source


class CameraThread:
    """Keeps a camera's newest frame. Making it raises InputError unless one comes; later faults are notices."""

    def __init__(
        self,
        name: str,
        calibration: Camera | None,
        connect: Callable[[Clock], Device],
        now: Callable[[], float],
    ) -> None:
        self.calibrations: dict[str, Camera] = {}
        self._name, self._closed = name, threading.Event()
        self._latest: deque[Frame] = deque(maxlen=1)
        self._notices: deque[Notice] = deque(maxlen=5)
        self._now = now
        clock = Clock(now, time.monotonic, self._closed.wait)
        self._feed = Feed(lambda: connect(clock), calibration, clock, self._refuse)
        try:
            self._keep(next(filter(None, (self._feed.read() for _ in range(_FIRST_SHOT_TRIES))), None))
        except BaseException:
            self._feed.close()
            raise
        self._feed.report = lambda text: self._notices.append(Notice(now(), _in_flags(text)))
        self._reader = threading.Thread(target=self._read, daemon=True)
        self._reader.start()

    def take(self, now: float) -> list[Frame | Notice]:
        return [queue.popleft() for queue in (self._notices, self._latest) if queue]

    def close(self) -> None:
        self._closed.set()
        self._reader.join(2.0)

    def _refuse(self, text: str) -> None:
        raise InputError(_in_flags(text))

    def _keep(self, shot: Shot | None) -> None:
        if shot is None:
            raise InputError("each frame of the camera is damaged. Try another --pixel-format, or another cable.")
        if shot.camera is None:
            raise InputError("the camera is not calibrated. Give --calibration FILE, from `alight camera calibrate`.")
        if self.calibrations.get(self._name) != shot.camera:
            self.calibrations[self._name] = shot.camera
        if shot.frame.stamp > 0.0:
            self._latest.append(Frame(shot.frame.stamp, shot.frame.image, self._name))

    def _read(self) -> None:
        with closing(self._feed):
            try:
                while not self._closed.is_set():
                    if shot := self._feed.read():
                        self._keep(shot)
            except InputError as error:
                self._feed.report(f"The camera has stopped: {error}")


def _in_flags(text: str) -> str:
    """The drivers name their fixes as a launch file's arguments."""
    return text.replace("device:=", "--camera").replace("stream:=", "--stream").partition("; for a file")[0]
