"""A USB video class camera, or any other of Video4Linux's, through OpenCV."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any, Callable

import cv2

from alight.core.records import Frame
from alight.perception.devices.feed import Clock, Shot, Unavailable, stamp_of
from alight.perception.devices.settings import DeviceSettings

_FOURCC = {"yuyv": "YUYV", "uyvy": "UYVY", "mjpeg": "MJPG", "grey": "GREY"}
_BUFFERS = 2  # one halves the frame rate, and more hold stale frames
_MANUAL, _TICK = 1, 1e-4  # Video4Linux's exposure mode, and its unit in seconds


class UvcCamera:
    def __init__(self, settings: DeviceSettings, clock: Clock, capture: Callable[..., Any] = cv2.VideoCapture) -> None:
        self._settings, self._clock = settings, clock
        name = settings.device or "0"
        self._path = path = Path(f"/dev/video{name}" if name.isdigit() else name)
        if not os.access(path, os.F_OK):
            raise Unavailable(f"There is no camera at {path}. Plug it in, or give device:= one of /dev/v4l/by-id/*.")
        if not os.access(path, os.R_OK | os.W_OK):
            raise Unavailable(f"You may not use {path}. Run `sudo usermod -aG video $USER`, and log in again.")
        self._capture = capture(str(path.resolve()), cv2.CAP_V4L2)
        if not self._capture.isOpened():
            raise Unavailable(f"{path} is busy, or is no camera. Close what uses it; for a file, give camera:=video.")
        # The format comes first, since it decides which sizes and rates there are.
        self._capture.set(cv2.CAP_PROP_FOURCC, cv2.VideoWriter.fourcc(*_FOURCC[settings.pixel_format]))
        self._capture.set(cv2.CAP_PROP_FRAME_WIDTH, settings.width)
        self._capture.set(cv2.CAP_PROP_FRAME_HEIGHT, settings.height)
        self._capture.set(cv2.CAP_PROP_FPS, settings.fps)
        self._capture.set(cv2.CAP_PROP_BUFFERSIZE, _BUFFERS)
        self._expose()

    def read(self) -> Shot | None:
        if not self._capture.grab():
            raise Unavailable(f"{self._path} sends no frames. Check its cable, and that nothing else uses it.")
        # The kernel's stamp leaves out the time spent on the wire and in the queue.
        age = self._clock.monotonic() - self._capture.get(cv2.CAP_PROP_POS_MSEC) / 1000.0
        stamp = stamp_of(self._clock, age) - self._settings.latency
        stamp -= self._settings.exposure / 2.0  # the kernel stamps a frame once it has been exposed
        try:
            found, image = self._capture.retrieve()
        except cv2.error:  # an empty JPEG
            return None
        if not found or image is None:
            return None
        (height, width), wanted = image.shape[:2], self._settings
        if (width, height) != (wanted.width, wanted.height):  # the driver picks the nearest size, and says nothing
            raise Unavailable(
                f"{self._path} gives {width}x{height}, not {wanted.width}x{wanted.height}. "
                f"Choose width, height and pixel_format from `v4l2-ctl -d {self._path} --list-formats-ext`."
            )
        return Shot(Frame(stamp, image if image.ndim == 2 else cv2.cvtColor(image, cv2.COLOR_BGR2GRAY)))

    def close(self) -> None:
        self._capture.release()

    def _expose(self) -> None:
        exposure, gain, change = self._settings.exposure, self._settings.gain, self._capture.set
        if exposure:
            change(cv2.CAP_PROP_AUTO_EXPOSURE, _MANUAL)
        for name, key, value in (
            ("exposure", cv2.CAP_PROP_EXPOSURE, exposure / _TICK),
            ("gain", cv2.CAP_PROP_GAIN, gain),
        ):
            if value and not change(key, max(1, round(value))):
                self.close()
                raise Unavailable(f"{self._path} refuses that {name}. See `v4l2-ctl -d {self._path} --list-ctrls`.")
