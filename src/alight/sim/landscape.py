"""The ground out to the horizon, for a camera that looks along it."""

from __future__ import annotations

import cv2
import numpy as np

from alight.core.body import Body
from alight.core.frames import Array
from alight.sim.render import GROUND, GROUND_TILE, SKY, Shutter, for_each_pixel, ground_image, ray_grid

_COARSE = 2  # pixels to a ray: seen at a slant, the ground has no finer detail to show
_MIN_DIP, _MIN_HEIGHT = 1e-3, 0.01  # a slope, and m


class Landscape:
    """Each ray takes the ground from a copy as coarse as the patch that it covers, so the distance does not alias."""

    def __init__(self, shutter: Shutter) -> None:
        self._shutter, self._size = shutter, shutter.camera.size
        rays = for_each_pixel(ray_grid(shutter.camera), *self._size[::-1])
        rays = cv2.resize(rays, None, fx=1.0 / _COARSE, fy=1.0 / _COARSE, interpolation=cv2.INTER_AREA)
        self._rays = np.dstack([rays, np.ones(rays.shape[:2], np.float32)])
        self._spacing = _COARSE / shutter.camera.fx

        # The copies lie side by side in one image, each half as fine as the last and with a border that wraps.
        ground = ground_image()
        sides = [len(ground) >> level for level in range(len(ground).bit_length())]
        copies = [np.pad(cv2.resize(ground, (n, n), interpolation=cv2.INTER_AREA), 1, "wrap") for n in sides]
        self._atlas = np.hstack([np.pad(copy, ((0, len(copies[0]) - len(copy)), (0, 0))) for copy in copies])
        self._sides = np.array(sides, np.float32)
        self._lefts = np.cumsum([0, *map(len, copies[:-1])]).astype(np.float32)

    def render(self, lens: Body) -> Array:
        streak = self._shutter.streak(lens, GROUND, max(lens.position[2], 1.0))
        mean = np.mean([self._view(lens.after(moment)) for moment in self._shutter.moments(streak)], axis=0)
        return self._shutter.blur(cv2.resize(cv2.convertScaleAbs(mean), self._size), streak)

    def _view(self, lens: Body) -> Array:
        east, north, up = cv2.split(cv2.transform(self._rays, lens.rotation))
        x, y, height = (lens.position / GROUND_TILE).tolist()
        dip = np.maximum(-up, _MIN_DIP)
        reach = max(height, _MIN_HEIGHT / GROUND_TILE) / dip
        across, down = 0.5 + x + east * reach, 0.5 - y - north * reach
        across, down = across - np.floor(across), down - np.floor(down)

        # The patch's length along the line of sight, in the finest copy's texels.
        patch = reach / dip * float(self._spacing * self._sides[0])
        level = np.clip(np.log2(patch), 0.0, len(self._sides) - 1.001)
        finer = level.astype(np.intp)
        fine, coarse = (self._sample(index, across, down) for index in (finer, finer + 1))
        ground = fine + (coarse - fine) * (level - np.floor(level))
        return ground + (SKY - ground) * np.clip(0.5 + up / self._spacing, 0.0, 1.0)

    def _sample(self, level: Array, across: Array, down: Array) -> Array:
        side = self._sides.take(level)
        columns, rows = self._lefts.take(level) + across * side + 0.5, down * side + 0.5
        return cv2.remap(self._atlas, columns, rows, cv2.INTER_LINEAR).astype(np.float32)
