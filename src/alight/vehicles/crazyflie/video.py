"""Telling a picture from what an analogue receiver gives in its place: static, a plain colour, or the last frame."""

from __future__ import annotations

import math
from collections import deque

import cv2
import numpy as np

from alight.core.frames import Array

_BLOCKS = (40, 30)  # noise averages out over a block, and a scene does not
_MIN_CONTRAST = 3.0  # grey levels between the blocks
_STATIC_NOISE, _STATIC_SHARE = 20.0, 0.4  # static is this strong, and less than this share of it outlasts the averaging
_FROZEN_AFTER = 0.5  # s: a receiver may repeat a frame or two to make up its rate
_WINDOW = 0.5  # s
_STEADY_SHARE = 0.8


def find_flaw(image: Array) -> str:
    """Return what one grey image shows in place of a scene, or nothing."""
    contrast = float(cv2.resize(image, _BLOCKS, interpolation=cv2.INTER_AREA).std())
    spread = float(image[::4, ::4].std())
    if spread > _STATIC_NOISE and contrast < _STATIC_SHARE * spread:
        return "the video is static"
    return "the video is blank" if contrast < _MIN_CONTRAST else ""


class VideoWatch:
    def __init__(self) -> None:
        self._flaws: deque[tuple[float, str]] = deque()
        self._sample: Array = np.zeros(0)
        self._changed = self._sound = -math.inf

    def observe(self, now: float, image: Array) -> None:
        sample = image[::8, ::8].copy()
        if not np.array_equal(sample, self._sample):
            self._sample, self._changed = sample, now
        flaw = find_flaw(image) or ("the video is frozen" if now - self._changed > _FROZEN_AFTER else "")
        if not flaw:
            self._sound = self._changed
        self._flaws.append((now, flaw))
        while self._flaws[0][0] < now - _WINDOW:
            self._flaws.popleft()

    def unsteady(self, now: float) -> str:
        """Return why the video is not good enough to take off on, or nothing."""
        if not self._flaws or now - self._flaws[-1][0] > _WINDOW:
            return "no video is coming"
        flaws = [flaw for _, flaw in self._flaws if flaw]
        return flaws[-1] if len(flaws) > (1.0 - _STEADY_SHARE) * len(self._flaws) else ""

    def lost(self, now: float, timeout: float) -> str:
        """Return why there has been no valid image for this long, or nothing."""
        return (self.unsteady(now) or "the video is frozen") if now - self._sound > timeout else ""
