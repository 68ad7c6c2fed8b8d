"""A camera's lens, and how it is mounted on the body."""

from __future__ import annotations

import math
from dataclasses import dataclass

import cv2
import numpy as np

from alight.core.frames import FLU_FROM_OPTICAL, Array, from_euler
from alight.core.settings import Point, Settings, number, option

# OpenCV's default of five rounds leaves pixels of error in the corners of a wide lens.
_UNTIL_CONVERGED = (cv2.TERM_CRITERIA_COUNT | cv2.TERM_CRITERIA_EPS, 50, 1e-4)


@dataclass(frozen=True)
class Camera:
    """A pinhole camera with OpenCV's distortion coefficients. Pixel (0, 0) is the centre of the first one."""

    width: int
    height: int
    fx: float
    fy: float
    cx: float
    cy: float
    distortion: tuple[float, ...] = (0.0, 0.0, 0.0, 0.0, 0.0)

    @property
    def matrix(self) -> Array:
        return np.array([[self.fx, 0.0, self.cx], [0.0, self.fy, self.cy], [0.0, 0.0, 1.0]])

    def project(self, points: Array) -> Array:
        """Return the pixels of n points in the optical frame."""
        still = np.zeros(3)
        pixels, _ = cv2.projectPoints(points.reshape(-1, 1, 3), still, still, self.matrix, self._coefficients)
        return pixels.reshape(-1, 2)

    def normalize(self, pixels: Array) -> Array:
        """Return (x/z, y/z) of the rays through n pixels."""
        undistort = getattr(cv2, "undistortPointsIter", cv2.undistortPoints)  # one function since OpenCV 5
        points = pixels.reshape(-1, 1, 2).astype(float)
        rays = undistort(points, self.matrix, self._coefficients, R=None, P=None, criteria=_UNTIL_CONVERGED)
        return rays.reshape(-1, 2)

    @property
    def _coefficients(self) -> Array:
        return np.array(self.distortion or (0.0,) * 5)


class Mount(Settings):
    """Where the camera is. With all angles zero it looks forward, upright."""

    position: Point = option((0.07, 0.0, 0.0), "The lens from the body's centre: forward, left, up.", "m")
    yaw_deg: float = number(0.0, "°", -360, 360, "Turn to the left; looking down, 0 has the nose at the top.")
    pitch_deg: float = number(90.0, "°", -180, 180, "Then tilt down; 90 looks straight down.")
    roll_deg: float = number(0.0, "°", -360, 360, "Then roll about the line of sight, right side down.")

    @property
    def body_from_camera(self) -> Array:
        return from_euler(*map(math.radians, (self.roll_deg, self.pitch_deg, self.yaw_deg))) @ FLU_FROM_OPTICAL
