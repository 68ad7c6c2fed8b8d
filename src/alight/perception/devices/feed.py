"""What every camera gives, and a feed of it that outlives an unplugged cable."""

from __future__ import annotations

from typing import Any, Callable, NamedTuple, Protocol

from alight.core.records import Frame
from alight.perception.camera import Camera

RETRY_PERIOD = 0.5  # s


class Clock(NamedTuple):
    """In seconds. Stamps are on `now`; the kernel stamps its video buffers on `monotonic`."""

    now: Callable[[], float]
    monotonic: Callable[[], float]
    sleep: Callable[[float], Any]


def stamp_of(clock: Clock, age: float) -> float:
    """Return when a frame of this age was taken. One that seems older than a second is stamped on some other clock."""
    return clock.now() - (age if 0.0 <= age < 1.0 else 0.0)


class Distance(NamedTuple):
    """Metres along the line of sight, or NaN where nothing was measured, over a cone `field_of_view` radians wide."""

    stamp: float
    metres: float
    field_of_view: float


class Shot(NamedTuple):
    """`camera` is the device's own calibration, if it has one."""

    frame: Frame
    camera: Camera | None = None
    distance: Distance | None = None


class Unavailable(Exception):
    """The camera is not there, or has stopped. The message has the fix, and trying again may work."""


class Device(Protocol):
    """A camera that is open. Opening or reading one may raise Unavailable."""

    def read(self) -> Shot | None:
        """Block until the next frame. Return None for one that is damaged."""

    def close(self) -> None: ...


class Feed:
    """Opens a device, and opens it again whenever it fails. `report` is told of each change, once."""

    def __init__(
        self, connect: Callable[[], Device], calibration: Camera | None, clock: Clock, report: Callable[[str], Any]
    ) -> None:
        self._connect, self._calibration, self._clock, self.report = connect, calibration, clock, report
        self._device: Device | None = None
        self._fault, self._latest = "", -float("inf")
        self.skipped = 0

    def read(self) -> Shot | None:
        """Block until the next shot. Return None, after a pause, while there is no camera.

        Raise InputError if the calibration does not suit the images.
        """
        try:
            self._device = self._device or self._connect()
            shot = self._device.read()
        except Unavailable as error:
            self.close()
            self._report_change(str(error))
            self._clock.sleep(RETRY_PERIOD)
            return None
        self._report_change("")
        # Filters need rising stamps. But when the clock itself is set back, the frames must go on.
        if shot is None or shot.frame.stamp <= self._latest <= self._clock.now():
            self.skipped += 1
            return None
        self._latest = shot.frame.stamp
        height, width = shot.frame.image.shape
        return shot._replace(camera=self._calibration.for_image(width, height)) if self._calibration else shot

    def close(self) -> None:
        device, self._device = self._device, None
        if device:
            device.close()

    def _report_change(self, fault: str) -> None:
        if fault != self._fault:
            self.report(fault or "The camera is back.")
        self._fault = fault
