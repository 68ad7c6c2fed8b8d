"""A real Crazyflie's video, on the wall clock."""

from __future__ import annotations

import threading
import time
from collections import deque
from contextlib import closing
from typing import Any, Callable

from alight.core.errors import InputError
from alight.core.records import Frame
from alight.perception.camera import Camera
from alight.perception.devices.feed import Clock, Device, Feed, Unavailable
from alight.runtime.radio import Radio


class VideoReceiver:
    """Its clock starts at zero, and is never set back. Raises InputError if the camera cannot be opened."""

    def __init__(self, uri: str, name: str, calibration: Camera, connect: Callable[[Clock], Device]) -> None:
        self.uri, self.calibrations = uri, {name: calibration}
        self._name, self._start, self._due = name, time.monotonic(), 0.0
        self._latest: deque[Frame] = deque(maxlen=1)
        self._closed = threading.Event()
        clock = Clock(self.now, time.monotonic, self._closed.wait)
        try:
            opened = [connect(clock)]
        except Unavailable as error:
            raise InputError(str(error).replace("device:=", "--camera").partition("; for a file")[0]) from None
        # From here on a failing camera is the bridge's to notice, by the want of frames.
        feed = Feed(lambda: opened.pop() if opened else connect(clock), None, clock, lambda _: None)
        self._reader = threading.Thread(target=self._read, args=(feed,), daemon=True)
        self._reader.start()

    def now(self) -> float:
        return time.monotonic() - self._start

    def advance(self, duration: float, radio: Radio) -> list[Any]:
        self._due = max(self._due + duration, self.now())
        time.sleep(max(0.0, self._due - self.now()))
        return [self._latest.pop()] if self._latest else []

    def observe(self, record: Any) -> None:
        """The real world needs no telling."""

    def close(self) -> None:
        self._closed.set()
        self._reader.join(1.0)

    def _read(self, feed: Feed) -> None:
        with closing(feed):
            while not self._closed.is_set():
                if (shot := feed.read()) and shot.frame.stamp > 0.0:
                    self._latest.append(Frame(shot.frame.stamp, shot.frame.image, self._name))
