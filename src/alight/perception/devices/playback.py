"""Recorded frames, played as a camera would give them."""

from __future__ import annotations

from typing import Callable, Iterator

from alight.core.records import Frame
from alight.perception.devices.feed import Clock, Shot, Unavailable

_PAUSE = 0.04  # s between the last frame and the first


class Playback:
    """Plays a recording at its own pace, over and over, stamped with the present time. It slows on a busy computer."""

    def __init__(self, recording: Callable[[], Iterator[Frame]], clock: Clock) -> None:
        self._recording, self._clock = recording, clock
        self._frames: Iterator[Frame] = iter(())
        self._offset = 0.0  # from the recording's time to the clock's

    def read(self) -> Shot:
        frame = next(self._frames, None)
        if frame is None:
            self._frames = self._recording()
            if (frame := next(self._frames, None)) is None:
                raise Unavailable("The video has no frames. Give device:= another.")
            self._offset = self._clock.monotonic() + _PAUSE - frame.stamp
        wait = frame.stamp + self._offset - self._clock.monotonic()
        if wait > 0.0:
            self._clock.sleep(wait)
        else:  # catching up would send a burst
            self._offset -= wait
        return Shot(Frame(self._clock.now(), frame.image))

    def close(self) -> None:
        self._frames = iter(())
