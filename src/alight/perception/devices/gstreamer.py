"""A GStreamer pipeline, or an RTSP stream, through the system's own GStreamer."""

from __future__ import annotations

import os
import re
from ctypes import POINTER, byref, c_int
from typing import Any

import numpy as np

from alight.core.errors import InputError
from alight.core.frames import Array
from alight.core.records import Frame
from alight.perception.devices import libgstreamer as lib
from alight.perception.devices.feed import Clock, Shot, Unavailable, stamp_of
from alight.perception.devices.settings import DeviceSettings

_SINK = "videoconvert ! video/x-raw,format=GRAY8 ! appsink name=alight max-buffers=1 drop=true"
_FIRST_TIMEOUT, _TIMEOUT, _POLL = 6.0, 1.5, 0.1  # s: a stream shows nothing before its first key frame


def pipeline_of(source: str) -> str:
    """Return a pipeline that ends in Alight's own sink, in place of one that was written for OpenCV."""
    if re.match(r"rtsps?://", source):
        location = re.sub(r'["\\ ]', lambda found: f"%{ord(found[0]):02X}", source)
        source = f'rtspsrc location="{location}" latency=0 ! application/x-rtp,media=video ! decodebin'
    return f"{re.sub(r'![^!]*appsink[^!]*$', '', source)} ! {_SINK}"


def without_password(text: str) -> str:
    return re.sub(r"(?<=://)[^/\s]*@", "", text)


class GstreamerCamera:
    """A frame has the stamp that its source gave it: the capture for a camera, and the arrival for a network's."""

    def __init__(self, settings: DeviceSettings, clock: Clock) -> None:
        if not settings.device:
            raise InputError("there is no pipeline. Give device:= one, or an RTSP URL.")
        if settings.exposure or settings.gain:
            raise InputError("set this camera's exposure and gain in its pipeline, or in the camera itself.")
        self._gst = gst = lib.load()
        self._settings, self._clock, self._timeout = settings, clock, _FIRST_TIMEOUT
        error = POINTER(lib.Error)()
        self._pipeline = gst.parse_launch(os.fsencode(pipeline_of(settings.device)), byref(error))
        self._parts = [self._pipeline] if self._pipeline else []
        if error:
            self.close()
            fix = f"Try it with gst-launch-1.0. For a missing element, run `{lib.INSTALL}`."
            raise InputError(f"GStreamer cannot make the pipeline: {self._text(error)}. {fix}")
        self._sink, self._bus = gst.bin_get_by_name(self._pipeline, b"alight"), gst.element_get_bus(self._pipeline)
        self._parts += [self._sink, self._bus]
        if gst.element_set_state(self._pipeline, lib.STATE_PAUSED) == lib.CHANGE_IS_LIVE:
            gst.util_set_object_arg(self._sink, b"sync", b"false")  # only a file is played at its own pace
        gst.element_set_state(self._pipeline, lib.STATE_PLAYING)

    def read(self) -> Shot:
        gst, deadline = self._gst, self._clock.monotonic() + self._timeout
        while not (sample := gst.app_sink_try_pull_sample(self._sink, round(1e9 * _POLL))):
            self._raise_errors()
            if gst.app_sink_is_eos(self._sink) or self._clock.monotonic() > deadline:
                raise Unavailable("GStreamer gives no frames. Check the camera, and try it with gst-launch-1.0.")
        try:
            self._timeout = _TIMEOUT
            return Shot(Frame(stamp_of(self._clock, self._age(sample)) - self._settings.latency, self._image(sample)))
        finally:
            gst.mini_object_unref(sample)

    def close(self) -> None:
        if self._parts:
            self._gst.element_set_state(self._pipeline, lib.STATE_NULL)
        while self._parts:
            self._gst.object_unref(self._parts.pop())

    def _age(self, sample: Any) -> float:
        gst, stamp = self._gst, self._gst.sample_get_buffer(sample).contents.pts
        if stamp == lib.NO_TIME or not (clock := gst.element_get_clock(self._pipeline)):
            return 0.0
        running = gst.clock_get_time(clock) - gst.element_get_base_time(self._pipeline)
        gst.object_unref(clock)
        return 1e-9 * (running - gst.segment_to_running_time(gst.sample_get_segment(sample), lib.FORMAT_TIME, stamp))

    def _image(self, sample: Any) -> Array:
        gst, buffer, width, height = self._gst, self._gst.sample_get_buffer(sample), c_int(), c_int()
        for name, value in ((b"width", width), (b"height", height)):
            gst.structure_get_int(gst.caps_get_structure(gst.sample_get_caps(sample), 0), name, byref(value))
        rows = np.empty((height.value, gst.buffer_get_size(buffer) // height.value), np.uint8)  # they may be padded
        gst.buffer_extract(buffer, 0, rows.ctypes.data, rows.size)
        return np.ascontiguousarray(rows[:, : width.value])

    def _raise_errors(self) -> None:
        if message := self._gst.bus_pop_filtered(self._bus, lib.MESSAGE_ERROR):
            error = POINTER(lib.Error)()
            self._gst.message_parse_error(message, byref(error), None)
            self._gst.mini_object_unref(message)
            source = without_password(self._settings.device).partition("!")[0].strip()
            fix = "Check its address, its password and its cable, and that nothing else uses it."
            raise Unavailable(f"GStreamer cannot read {source}: {self._text(error)}. {fix}")

    def _text(self, error: Any) -> str:
        text = error.contents.message.decode(errors="replace")
        self._gst.error_free(error)
        return without_password(text).rstrip(".")
