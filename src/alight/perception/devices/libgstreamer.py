"""The few calls of GStreamer's C library that a camera needs. Its Python bindings suit only the system's Python."""

from __future__ import annotations

import ctypes
from ctypes import POINTER, c_char_p, c_int, c_size_t, c_uint, c_uint64, c_void_p
from functools import lru_cache
from types import SimpleNamespace
from typing import Any

from alight.core.errors import InputError

STATE_NULL, STATE_PAUSED, STATE_PLAYING = 1, 3, 4
CHANGE_IS_LIVE, MESSAGE_ERROR = 3, 2
FORMAT_TIME, NO_TIME = 3, 2**64 - 1
INSTALL = "sudo apt install gstreamer1.0-plugins-base gstreamer1.0-plugins-good gstreamer1.0-libav"


class Error(ctypes.Structure):
    _fields_ = (("domain", c_uint), ("code", c_int), ("message", c_char_p))


class Buffer(ctypes.Structure):
    """A GstMiniObject, and then the buffer's own fields as far as its stamp."""

    _fields_ = (
        *(("type", c_size_t), ("references", c_int), ("lock", c_int), ("flags", c_uint)),
        *((name, c_void_p) for name in ("copy", "dispose", "free")),
        *(("count", c_uint), ("data", c_void_p), ("pool", c_void_p), ("pts", c_uint64)),
    )


_ERROR = POINTER(POINTER(Error))
# Each one's result, and its arguments.
_CALLS: dict[str, tuple[Any, ...]] = {
    "init": (None, c_void_p, c_void_p),
    "parse_launch": (c_void_p, c_char_p, _ERROR),
    "bin_get_by_name": (c_void_p, c_void_p, c_char_p),
    "util_set_object_arg": (None, c_void_p, c_char_p, c_char_p),
    "element_set_state": (c_int, c_void_p, c_int),
    "element_get_bus": (c_void_p, c_void_p),
    "element_get_clock": (c_void_p, c_void_p),
    "element_get_base_time": (c_uint64, c_void_p),
    "clock_get_time": (c_uint64, c_void_p),
    "bus_pop_filtered": (c_void_p, c_void_p, c_int),
    "message_parse_error": (None, c_void_p, _ERROR, c_void_p),
    "app_sink_try_pull_sample": (c_void_p, c_void_p, c_uint64),
    "app_sink_is_eos": (c_int, c_void_p),
    "sample_get_buffer": (POINTER(Buffer), c_void_p),
    "sample_get_caps": (c_void_p, c_void_p),
    "sample_get_segment": (c_void_p, c_void_p),
    "segment_to_running_time": (c_uint64, c_void_p, c_int, c_uint64),
    "caps_get_structure": (c_void_p, c_void_p, c_uint),
    "structure_get_int": (c_int, c_void_p, c_char_p, POINTER(c_int)),
    "buffer_get_size": (c_size_t, POINTER(Buffer)),
    "buffer_extract": (c_size_t, POINTER(Buffer), c_size_t, c_void_p, c_size_t),
    "mini_object_unref": (None, c_void_p),
    "object_unref": (None, c_void_p),
}


@lru_cache(maxsize=1)
def load() -> SimpleNamespace:
    """Return the calls, without their `gst_`."""
    try:
        library = ctypes.CDLL("libgstapp-1.0.so.0")  # it brings the core with it
    except OSError:
        raise InputError(f"this camera needs GStreamer. Run `{INSTALL}`.") from None
    calls = {name: getattr(library, f"gst_{name}") for name in _CALLS}
    for name, (result, *arguments) in _CALLS.items():
        calls[name].restype, calls[name].argtypes = result, arguments
    calls["init"](None, None)
    return SimpleNamespace(**calls, error_free=library.g_error_free)
