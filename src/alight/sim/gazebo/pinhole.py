"""Gazebo's ideal pinhole, seen through the real lens."""

from __future__ import annotations

import math

import cv2
import numpy as np

from alight.core.frames import Array
from alight.perception.camera import Camera
from alight.sim.render import for_each_pixel, ray_grid


class Pinhole:
    """An image that is as fine as the lens's at its centre, and just large enough to cover its corners."""

    def __init__(self, lens: Camera) -> None:
        places = for_each_pixel(ray_grid(lens) * np.float32(lens.fx), *lens.size[::-1])
        self.width, self.height = (4 * math.ceil(reach / 2.0 + 0.5) for reach in np.abs(places).max(axis=(0, 1)))
        self.fov = 2.0 * math.atan(self.width / 2.0 / lens.fx)
        self._places = places + np.array([self.width - 1, self.height - 1], np.float32) / 2.0

    def through_lens(self, image: Array) -> Array:
        return cv2.remap(image, self._places, None, cv2.INTER_LINEAR)
