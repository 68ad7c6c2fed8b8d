"""A camera's lens, and its calibration as a record."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import NamedTuple, Sequence

import numpy as np

from alight.core.errors import InputError, quote
from alight.core.frames import Array
from alight.core.records import BOTTOM

PLUMB_BOB, RATIONAL, EQUIDISTANT = MODELS = ("plumb_bob", "rational_polynomial", "equidistant")

_OTHER_NAMES = {"": PLUMB_BOB, "none": PLUMB_BOB, "radtan": PLUMB_BOB, "fisheye": EQUIDISTANT, "equi": EQUIDISTANT}
# OpenCV's default of five rounds leaves pixels of error in the corners of a wide lens.
_UNTIL_CONVERGED = (3, 50, 1e-4)  # TERM_CRITERIA_COUNT | TERM_CRITERIA_EPS
_ANGLES = np.linspace(0.0, math.radians(89.0), 2048)  # from the axis; at 90° a ray has no x/z
_MAX_OFF_CENTRE = 0.08  # of the image: more than real lenses are, less than the next common resolution gives
_TINY = 1e-12
_STILL = np.zeros(3)


@dataclass(frozen=True)
class Camera:
    """A lens in one of `MODELS`, with OpenCV's coefficients. Pixel (0, 0) is the centre of the first one.

    The size is None where a calibration file gave none; `for_image` fills it in.
    """

    width: int | None
    height: int | None
    fx: float
    fy: float
    cx: float
    cy: float
    distortion: tuple[float, ...] = (0.0, 0.0, 0.0, 0.0, 0.0)
    model: str = PLUMB_BOB

    @property
    def matrix(self) -> Array:
        return np.array([[self.fx, 0.0, self.cx], [0.0, self.fy, self.cy], [0.0, 0.0, 1.0]])

    @property
    def size(self) -> tuple[int, int]:
        """Return the width and height; where they are unknown, those that centre the principal point."""
        return self.width or round(2.0 * self.cx + 1.0), self.height or round(2.0 * self.cy + 1.0)

    def project(self, points: Array) -> Array:
        """Return the pixels of n points in the optical frame."""
        if self.model == EQUIDISTANT:
            points = points.reshape(-1, 3)
            off_axis = np.maximum(np.hypot(points[:, :1], points[:, 1:2]), _TINY)
            radius = _fisheye_radius(np.arctan2(off_axis, points[:, 2:]), self.distortion)
            return points[:, :2] * (radius / off_axis) * (self.fx, self.fy) + (self.cx, self.cy)
        import cv2  # late, so that a node which only passes calibrations on loads no OpenCV

        pixels, _ = cv2.projectPoints(points.reshape(-1, 1, 3), _STILL, _STILL, *self._for_opencv)
        return pixels.reshape(-1, 2)

    def normalize(self, pixels: Array) -> Array:
        """Return (x/z, y/z) of the rays through n pixels. A fisheye's rays stop at 89° from the axis."""
        if self.model == EQUIDISTANT:
            offsets = (pixels.reshape(-1, 2) - (self.cx, self.cy)) / (self.fx, self.fy)
            radius = np.maximum(np.hypot(offsets[:, :1], offsets[:, 1:]), _TINY)
            return offsets * (np.tan(np.interp(radius, *_fisheye_table(self.distortion))) / radius)
        import cv2

        undistort = getattr(cv2, "undistortPointsIter", cv2.undistortPoints)  # one function since OpenCV 5
        points = pixels.reshape(-1, 1, 2).astype(float, copy=False)
        rays = undistort(points, *self._for_opencv, R=None, P=None, criteria=_UNTIL_CONVERGED)
        return rays.reshape(-1, 2)

    def for_image(self, width: int, height: int) -> Camera:
        """Return the calibration for images of this size, or raise InputError if it cannot be theirs."""
        if (width, height) == (self.width, self.height):
            return self
        mismatch = f"but images are {width}x{height}. Calibrate at the size that you fly with."
        if not self.width or not self.height:
            if max(abs(self.cx - width / 2.0) / width, abs(self.cy - height / 2.0) / height) > _MAX_OFF_CENTRE:
                centre = f"({self.cx:.0f}, {self.cy:.0f})"
                raise InputError(f"the calibration gives no image size, and is centred on {centre}, {mismatch}")
            return replace(self, width=width, height=height)
        across, down = width / self.width, height / self.height
        # A side may have been rounded to a whole pixel. Any other shape is a crop, and nothing tells from where.
        if abs(across / down - 1.0) >= 1.0 / min(max(width, height), max(self.width, self.height)):
            raise InputError(f"the calibration is for {self.width}x{self.height}, another shape, {mismatch}")
        # What stays in place is the image's corner, half a pixel from (0, 0).
        cx, cy = (self.cx + 0.5) * across - 0.5, (self.cy + 0.5) * down - 0.5
        return replace(self, width=width, height=height, fx=self.fx * across, fy=self.fy * down, cx=cx, cy=cy)

    @cached_property
    def _for_opencv(self) -> tuple[Array, Array]:
        return self.matrix, np.array(self.distortion or (0.0,) * 5)


def standard_lens(name: str, coefficients: Sequence[float]) -> tuple[tuple[float, ...], str]:
    """Return a `Camera`'s distortion and model from those of a file or message, or raise ValueError with the fix."""
    model, values = _OTHER_NAMES.get(name.lower(), name.lower()), [float(value) for value in coefficients]
    if model not in MODELS:
        raise ValueError(f"the lens model {quote(name)} is not supported. Use a rectified image, or calibrate again.")
    used = len(np.trim_zeros(values, "b"))
    if model == EQUIDISTANT:
        counts: tuple[int, ...] = (4,)
    else:
        # The coefficients decide, not the name: some tools call every lens plumb_bob.
        model, counts = (RATIONAL, (8, 12, 14)) if model == RATIONAL or used > 5 else (PLUMB_BOB, (5,))
    if used > counts[-1] or (used and len(values) not in (4, 5, 8, 12, 14)):
        takes = "4" if model == EQUIDISTANT else "4, 5, 8, 12 or 14"
        raise ValueError(f"there are {len(values)} distortion coefficients, not {takes}. Check them and the model.")
    count = next(count for count in counts if count >= used)
    return tuple((values + [0.0] * count)[:count]), model


def _fisheye_radius(angle: Array, distortion: tuple[float, ...]) -> Array:
    k1, k2, k3, k4 = (*distortion, 0.0, 0.0, 0.0, 0.0)[:4]
    square = angle * angle
    return angle * (1.0 + square * (k1 + square * (k2 + square * (k3 + square * k4))))


@lru_cache(maxsize=8)
def _fisheye_table(distortion: tuple[float, ...]) -> tuple[Array, Array]:
    """Return radii and their angles, up to where the polynomial turns back. A table cannot fail to converge."""
    radii = _fisheye_radius(_ANGLES, distortion)
    end = int(np.argmin(np.append(np.diff(radii) > 0.0, False))) + 1
    return radii[:end], _ANGLES[:end]


class CameraCalibration(NamedTuple):
    """sensor_msgs/CameraInfo, as a record. It holds for that camera's frames until the next."""

    stamp: float
    model: Camera
    camera: str = BOTTOM
