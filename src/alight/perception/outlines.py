"""Dark four-sided outlines in an image: where markers may be."""

from __future__ import annotations

from functools import lru_cache
from typing import NamedTuple

import cv2
import numpy as np

from alight.core.frames import Array

_STRAIGHTNESS = 0.04  # how far an outline may stray from four lines, as a share of its length
_MIN_FULLNESS = 0.02  # area over length squared: a square has 1/16, and one seen at 80° this
_NOISE_FLOOR = 2.0  # grey levels

_AROUND = np.array([[1, 1, 1], [1, 0, 1], [1, 1, 1]], np.uint8)


class ThresholdPass(NamedTuple):
    """One way to tell ink from paper. It compares by ratio, so it works alike in sun and in shade.

    Paper's brightness is the mean around a pixel, or, against shadows, what is left once every dark patch
    narrower than the window is closed over. That keeps a shadow's edge, which the mean would take for ink.
    """

    shrink: float  # the image is first made this much smaller
    window: int  # pixels, after that
    darker_than: float  # share of the paper's brightness
    against_shadows: bool = False
    min_side: float = 7.0  # pixels, after shrinking


def find_outlines(image: Array, threshold: ThresholdPass) -> Array:
    """Return n × 4 × 2 corners, clockwise, in the pixels of `image`, good to about `threshold.shrink` of them."""
    if min(image.shape) < 8 * threshold.shrink:
        return np.empty((0, 4, 2))
    if threshold.shrink != 1:
        image = cv2.resize(
            image, None, fx=1.0 / threshold.shrink, fy=1.0 / threshold.shrink, interpolation=cv2.INTER_LINEAR
        )
    window = threshold.window, threshold.window
    if threshold.against_shadows:
        paper = cv2.morphologyEx(image, cv2.MORPH_CLOSE, np.ones(window, np.uint8))
    else:
        paper = cv2.blur(image, window, borderType=cv2.BORDER_REPLICATE)
    ink = cv2.compare(image, cv2.LUT(paper, _limits(threshold.darker_than)), cv2.CMP_LT)
    ink &= cv2.dilate(ink, _AROUND)  # a lone pixel is no outline, but tracing it takes time

    contours, _ = cv2.findContours(ink, cv2.RETR_LIST, cv2.CHAIN_APPROX_NONE)
    quads, min_length = [], int(2.8 * threshold.min_side)  # a slanted side has fewer pixels than it is long
    for contour in [contour for contour in contours if len(contour) >= min_length]:
        # The outlines of holes run the other way round, and so have a positive area. Ragged ones have little.
        if -cv2.contourArea(contour, True) >= _MIN_FULLNESS * len(contour) ** 2:
            quad = cv2.approxPolyDP(contour, _STRAIGHTNESS * len(contour), True)
            if len(quad) == 4 and cv2.isContourConvex(quad):
                left, top, width, height = cv2.boundingRect(quad)
                if 0 < left < image.shape[1] - width and 0 < top < image.shape[0] - height:
                    quads.append(quad)
    corners = np.array(quads, float).reshape(-1, 4, 2)[:, ::-1]
    # A contour runs through the last dark pixels, half a pixel inside the edge.
    outward = corners - corners[:, [2, 3, 0, 1]]
    corners += 0.7 * outward / np.hypot(outward[..., :1], outward[..., 1:])
    return (corners + 0.5) * threshold.shrink - 0.5


@lru_cache(maxsize=None)
def _limits(darker_than: float) -> Array:
    return np.clip(np.arange(256) * darker_than - _NOISE_FLOOR, 0, 255).astype(np.uint8)
