"""A Raspberry Pi's camera, through picamera2."""

from __future__ import annotations

from concurrent.futures import TimeoutError as NoFrame
from contextlib import suppress
from importlib import import_module
from typing import Any

from alight.core.errors import InputError
from alight.core.records import Frame
from alight.perception.devices.feed import Clock, Shot, Unavailable, stamp_of
from alight.perception.devices.settings import DeviceSettings

_TIMEOUT = 2.0  # s


class PiCamera:
    def __init__(self, settings: DeviceSettings, clock: Clock) -> None:
        self._settings, self._clock, kind = settings, clock, _library().Picamera2
        number = settings.device or "0"
        if not number.isdecimal() or int(number) >= len(kind.global_camera_info()):
            raise Unavailable(f"There is no Pi camera {number}. Check its ribbon, with `rpicam-hello --list-cameras`.")
        controls = {
            "FrameRate": settings.fps,
            "ExposureTime": round(1e6 * settings.exposure),
            "AnalogueGain": settings.gain,
        }
        self._camera: Any = None
        try:
            self._camera = camera = kind(int(number))
            stream = {"size": (settings.width, settings.height), "format": "YUV420"}
            fixed = {name: value for name, value in controls.items() if value}
            camera.configure(camera.create_video_configuration(main=stream, controls=fixed, queue=False))
            camera.start()
        except RuntimeError as error:
            self.close()
            raise Unavailable(f"The Pi camera does not start ({error}). Close what uses it.") from None

    def read(self) -> Shot:
        try:
            request = self._camera.wait(self._camera.capture_request(wait=False), timeout=_TIMEOUT)
        except (NoFrame, TimeoutError, RuntimeError):
            raise Unavailable("The Pi camera sends no frames. Check its ribbon.") from None
        try:
            # The brightness is the first plane, in rows that may be padded.
            image = request.make_array("main")[: self._settings.height, : self._settings.width].copy()
            metadata = request.get_metadata()
        finally:
            request.release()
        # The sensor stamps a frame as it begins to be read out, which is when its first row's exposure ends.
        exposed = 1e-9 * metadata["SensorTimestamp"] - 0.5e-6 * metadata.get("ExposureTime", 0)
        return Shot(Frame(stamp_of(self._clock, self._clock.monotonic() - exposed) - self._settings.latency, image))

    def close(self) -> None:
        if self._camera:
            with suppress(RuntimeError):
                self._camera.close()


def _library() -> Any:
    try:
        return import_module("picamera2")
    except ImportError:
        fix = "Run `sudo apt install --no-install-recommends python3-picamera2`, and then `scripts/setup onboard`."
        raise InputError(f"a Pi camera needs picamera2. {fix}") from None
