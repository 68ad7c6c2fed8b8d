"""Images as users have them, made 8-bit grey."""

from __future__ import annotations

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Callable

import cv2
import numpy as np

from alight.core.errors import quote
from alight.core.frames import Array
from alight.perception.camera import Camera

# Told the name of each frame that cannot be read, and why.
Skip = Callable[[str, str], Any]

USUAL_RATE = 30.0  # Hz, for frames that state none

MAX_MEGAPIXELS = 52  # the search takes seconds at this size, which is the largest that a phone saves unasked
_SENSOR_BITS = (8, 10, 12, 14, 16)
_OPENCV_TYPES = {"8U": "u1", "8S": "i1", "16U": "u2", "16S": "i2", "32S": "i4", "32F": "f4", "64F": "f8"}
_CHANNELS = {"mono": 1, "rgb": 3, "bgr": 3, "rgba": 4, "bgra": 4}
_LUMA_OFFSETS = {"yuv422": 1, "uyvy": 1, "yuv422_yuy2": 0, "yuyv": 0}
# OpenCV names a mosaic by its second row, and ROS by its first.
_MOSAICS = {"bayer_rggb": "BG", "bayer_bggr": "RG", "bayer_gbrg": "GR", "bayer_grbg": "GB"}


@dataclass(frozen=True, eq=False)
class Picture:
    """A still, or the frame `index` of a video or bag. Stills are stamped as a video's frames."""

    path: Path
    index: int | None
    stamp: float
    image: Array
    camera: Camera | None = None

    @property
    def source(self) -> str:
        return source_name(self.path, self.index)


def source_name(path: Path, index: int | None) -> str:
    return str(path) if index is None else f"{path}#{index}"


def to_grey(image: Array) -> Array:
    """Return a grey, BGR or BGRA image of any depth as 8-bit grey. What is transparent becomes paper white.

    Raise ValueError if it is too large to search.
    """
    if (megapixels := image.shape[0] * image.shape[1] / 1e6) > MAX_MEGAPIXELS:
        raise ValueError(f"it has {megapixels:.0f} megapixels, and must be scaled down to {MAX_MEGAPIXELS} or fewer")
    if image.ndim == 2 or image.shape[2] == 1:
        return _to_8_bits(image.reshape(image.shape[:2]))
    grey = (
        cv2.cvtColor(_to_8_bits(image[..., :3]), cv2.COLOR_BGR2GRAY) if image.shape[2] > 2 else to_grey(image[..., 0])
    )
    if image.shape[2] == 3 or not image[..., -1].any():  # drivers leave an unused alpha channel at zero
        return grey
    return 255 - cv2.multiply(255 - grey, _to_8_bits(image[..., -1]), scale=1.0 / 255.0)


def decode(data: Any) -> Array:
    """Return the bytes of an image file as a grey image, or raise ValueError."""
    try:
        image = cv2.imdecode(np.frombuffer(data, np.uint8), cv2.IMREAD_UNCHANGED)
    except cv2.error:
        image = None
    if image is None:
        raise ValueError("it is damaged, or is not an image")
    return to_grey(image)


def unpack(message: Any) -> Array:
    """Return a sensor_msgs/Image as a grey image, or raise ValueError."""
    encoding = message.encoding.lower()
    if encoding in _LUMA_OFFSETS:
        return np.ascontiguousarray(_pixels(message, "u1", 2)[..., _LUMA_OFFSETS[encoding]])
    if (plain := re.fullmatch(r"(\d+[usf])(?:c([1-4]))?", encoding)) and plain[1].upper() in _OPENCV_TYPES:
        return to_grey(_pixels(message, _OPENCV_TYPES[plain[1].upper()], int(plain[2] or 1)))
    named = re.fullmatch(r"([a-z_]+)(8|16)", encoding)
    if not named or named[1] not in (*_CHANNELS, *_MOSAICS):
        raise ValueError(f"its encoding, {quote(message.encoding)}, is not supported")
    layout = named[1]
    image = _pixels(message, _OPENCV_TYPES[f"{named[2]}U"], _CHANNELS.get(layout, 1))
    if layout in _MOSAICS:
        return cv2.cvtColor(to_grey(image), getattr(cv2, f"COLOR_Bayer{_MOSAICS[layout]}2GRAY"))
    return to_grey(image[..., [2, 1, 0, 3][: len(layout)]] if layout.startswith("rgb") else image)


def _pixels(message: Any, kind: str, channels: int) -> Array:
    stored = np.dtype(kind).newbyteorder(">" if message.is_bigendian else "<")
    data, row = np.frombuffer(message.data, np.uint8), message.width * channels * stored.itemsize
    if not 0 < row <= message.step or not 0 < message.height * message.step <= len(data):
        raise ValueError(f"its {len(data)} bytes are not an image of {message.width}x{message.height}")
    rows = data[: message.height * message.step].reshape(message.height, message.step)[:, :row]
    return np.ascontiguousarray(rows).view(stored).astype(kind).reshape(message.height, message.width, channels)


def _to_8_bits(image: Array) -> Array:
    if image.dtype == np.uint8:
        return np.ascontiguousarray(image)
    if image.dtype == np.uint16:
        # Sensors of 10 or 12 bits fill only the low end of a 16-bit word.
        brightest = int(image.max())
        return (image >> next(bits - 8 for bits in _SENSOR_BITS if brightest < 1 << bits)).astype(np.uint8)
    values = np.nan_to_num(image.astype(float), posinf=0.0, neginf=0.0)
    return np.round(255.0 * (values - values.min()) / (np.ptp(values) or 1.0)).astype(np.uint8)
