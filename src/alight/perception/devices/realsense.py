"""An Intel RealSense, through pyrealsense2."""

from __future__ import annotations

import math
from contextlib import suppress
from importlib import import_module
from typing import Any, Callable, Iterable

import cv2
import numpy as np

from alight.core.errors import InputError
from alight.core.frames import Array
from alight.core.records import Frame
from alight.perception.camera import Camera
from alight.perception.devices.feed import Clock, Distance, Shot, Unavailable
from alight.perception.devices.settings import DeviceSettings

_FORMATS = ("y8", "yuyv", "bgr8", "rgb8")  # the cheapest to make grey first
# All three project as OpenCV's model does, but for products of their small terms.
_LENS_MODELS = ("none", "brown_conrady", "modified_brown_conrady", "inverse_brown_conrady")
_EXPOSURE_TICKS = {"color": 1e-4, "infrared": 1e-6}  # s
_QUEUE = 4  # frames of both streams
_FIRST_TIMEOUT, _TIMEOUT = 5.0, 1.0  # s
_MAX_AGE, _CLOCK_NOISE = 1.0, 0.005  # s: beyond these, a stamp is not on this computer's clock
_COUNTER = 1 << 32  # µs, after which the device's clock starts again
_PATCH = 0.1  # the share of the depth image's width that gives the range
_MIN_FILLED = 0.25  # the share of that patch which must have a depth


class RealSense:
    """Uses the sensors, and not the library's pipeline, which holds an image back until its depth has come."""

    def __init__(
        self, settings: DeviceSettings, clock: Clock, devices: Callable[[], Iterable[Any]] | None = None
    ) -> None:
        self._rs, self._settings, self._clock = _library(), settings, clock
        self._queue, self._timeout = self._rs.frame_queue(_QUEUE), _FIRST_TIMEOUT
        self._sensors: list[Any] = []
        try:
            self._device = self._choose(list(devices() if devices else self._rs.context().query_devices()))
            self._start()
        except RuntimeError as error:
            self.close()
            fix = "Close what uses it, and install librealsense's udev rules."
            raise Unavailable(f"The RealSense does not start ({error}). {fix}") from None

    def read(self) -> Shot:
        try:
            image, depth = self._newest()
            frame = Frame(self._stamp(image), _to_grey(image))
            return Shot(frame, self._camera, self._distance(depth) if depth else None)
        except RuntimeError as error:
            raise Unavailable(f"The RealSense failed ({error}). Check its cable.") from None

    def close(self) -> None:
        while self._sensors:
            sensor = self._sensors.pop()
            for step in (sensor.stop, sensor.close):
                with suppress(RuntimeError):  # it may be unplugged
                    step()

    def _choose(self, devices: list[Any]) -> Any:
        key, wanted = self._rs.camera_info.serial_number, self._settings.device
        serials = {device.get_info(key) if device.supports(key) else "": device for device in devices}
        if not serials:
            raise Unavailable("No RealSense is connected. Plug it into USB 3, and install librealsense's udev rules.")
        if wanted and wanted not in serials:
            raise Unavailable(f"There is no RealSense {wanted}. Plug it in, or give device:= {' or '.join(serials)}.")
        return serials[wanted or min(serials)]

    def _start(self) -> None:
        sensors = self._device.query_sensors()
        modes = [
            (sensor, profile.as_video_stream_profile())
            for sensor in sensors
            for profile in sensor.get_stream_profiles()
            if profile.is_video_stream_profile()
        ]
        imager, image = self._image_mode(modes)
        self._camera = _camera(image.get_intrinsics())
        chosen = [(imager, image), *(_depth_mode(modes, imager, image) if self._settings.depth else [])]
        for sensor in sensors:
            if profiles := [profile for owner, profile in chosen if owner is sensor]:
                self._set(sensor, "global_time_enabled", 1.0)
                self._set(sensor, "auto_exposure_priority", 0.0)  # or the rate drops in dim light
                if self._settings.stream == "infrared":
                    self._set(sensor, "emitter_enabled", 0.0)  # its dots would cover the markers
                if sensor is imager:
                    self._expose(sensor)
                sensor.open(profiles)
                self._sensors.append(sensor)
                sensor.start(self._queue)

    def _image_mode(self, modes: list[tuple[Any, Any]]) -> tuple[Any, Any]:
        wanted = self._settings
        usable = [
            (sensor, mode)
            for sensor, mode in modes
            if mode.stream_type().name == wanted.stream and mode.format().name in _FORMATS
        ]
        fitting = [each for each in usable if _shape(each[1]) == (wanted.width, wanted.height, wanted.fps)]
        if fitting:  # the lowest index is the left imager, whose frame the depth shares
            return min(fitting, key=lambda each: (each[1].stream_index(), _FORMATS.index(each[1].format().name)))
        # Not fatal: a camera that came up as USB 2 has fewer modes, until it is plugged in again.
        offers = ", ".join("{}x{}@{}".format(*shape) for shape in sorted({_shape(mode) for _, mode in usable}))
        raise Unavailable(
            f"The RealSense has no {wanted.stream} stream of {wanted.width}x{wanted.height}@{wanted.fps}. "
            + (f"Check that it is on USB 3, or choose from: {offers}." if offers else "Give stream:= the other one.")
        )

    def _expose(self, sensor: Any) -> None:
        settings = self._settings
        if settings.exposure:
            self._set(sensor, "enable_auto_exposure", 0.0)
            self._set(sensor, "exposure", round(settings.exposure / _EXPOSURE_TICKS[settings.stream]))
        if settings.gain:
            self._set(sensor, "gain", settings.gain)

    def _set(self, sensor: Any, name: str, value: float) -> None:
        option = getattr(self._rs.option, name)
        if sensor.supports(option):
            sensor.set_option(option, value)

    def _newest(self) -> tuple[Any, Any]:
        """Wait for an image, and return the newest with the newest depth that has not been used."""
        image = depth = None
        deadline = self._clock.monotonic() + self._timeout
        while image is None or self._queue.size():
            left = deadline - self._clock.monotonic()
            came, frame = self._queue.try_wait_for_frame(max(1, round(1000.0 * left)))
            if came and frame.get_profile().stream_type().name == "depth":
                depth = frame
            elif came:
                image = frame
            if image is None and (left <= 0.0 or not came):
                raise Unavailable("The RealSense sends no images. Check its cable, and that it is on USB 3.")
        self._timeout = _TIMEOUT
        return image, depth

    def _stamp(self, frame: Any) -> float:
        """Return the middle of the exposure, or as near to it as the frame's metadata leads."""
        now, keys = self._clock.now(), self._rs.frame_metadata_value
        stamp = frame.get_timestamp() / 1000.0
        if frame.get_frame_timestamp_domain().name == "hardware_clock" or not -_CLOCK_NOISE < now - stamp < _MAX_AGE:
            stamp = now
        # The frame's own time is when its readout began. The sensor's is mid-exposure, but on the device's clock.
        if all(map(frame.supports_frame_metadata, (keys.frame_timestamp, keys.sensor_timestamp))):
            readout, exposure = map(frame.get_frame_metadata, (keys.frame_timestamp, keys.sensor_timestamp))
            lead = (readout - exposure) % _COUNTER * 1e-6
            stamp -= lead if lead < _MAX_AGE else 0.0
        return float(min(stamp, now)) - self._settings.latency

    def _distance(self, frame: Any) -> Distance:
        depths = np.asanyarray(frame.get_data())
        half = max(1, round(_PATCH * depths.shape[1] / 2.0))
        row, column = (size // 2 for size in depths.shape)
        patch = depths[row - half : row + half, column - half : column + half]
        measured = patch[patch > 0]
        filled = measured.size >= _MIN_FILLED * patch.size
        metres = float(np.median(measured)) * frame.as_depth_frame().get_units() if filled else math.nan
        focal_length = frame.get_profile().as_video_stream_profile().get_intrinsics().fx
        return Distance(self._stamp(frame), metres, 2.0 * math.atan2(half, focal_length))


def _library() -> Any:
    try:
        return import_module("pyrealsense2")
    except ImportError as error:
        raise InputError(
            f"a RealSense needs pyrealsense2 ({error}). Run `pip install pyrealsense2` in Alight's environment. "
            "Where it has no wheel, build librealsense with its Python bindings, or give camera:=uvc."
        ) from None


def _shape(mode: Any) -> tuple[int, int, int]:
    return mode.width(), mode.height(), mode.fps()


def _depth_mode(modes: list[tuple[Any, Any]], imager: Any, image: Any) -> list[tuple[Any, Any]]:
    """Return the smallest, which sees nearest, or none. Streams of one sensor must share their size and rate."""
    usable = [
        (sensor, mode)
        for sensor, mode in modes
        if (mode.stream_type().name, mode.format().name) == ("depth", "z16")
        and (sensor is not imager or _shape(mode) == _shape(image))
    ]
    return sorted(usable, key=lambda each: (abs(each[1].fps() - image.fps()), each[1].width()))[:1]


def _camera(lens: Any) -> Camera | None:
    if lens.model.name not in _LENS_MODELS or not (lens.fx > 0.0 and lens.fy > 0.0):
        return None
    distortion = (0.0,) * 5 if lens.model.name == "none" else tuple(lens.coeffs)
    return Camera(lens.width, lens.height, lens.fx, lens.fy, lens.ppx, lens.ppy, distortion)


def _to_grey(frame: Any) -> Array:
    """Return a copy, since the library takes the frame's memory back."""
    mode = frame.get_profile().as_video_stream_profile()
    pixels = np.asanyarray(frame.get_data()).view(np.uint8).reshape(mode.height(), mode.width(), -1)
    conversion = {"bgr8": cv2.COLOR_BGR2GRAY, "rgb8": cv2.COLOR_RGB2GRAY}.get(mode.format().name)
    return pixels[..., 0].copy() if conversion is None else cv2.cvtColor(pixels, conversion)
