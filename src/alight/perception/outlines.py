"""Dark four-sided outlines in an image: where markers may be."""

from __future__ import annotations

from enum import Enum, auto
from typing import NamedTuple, Sequence

import cv2
import numpy as np

from alight.core.frames import Array, clamp

_STRAIGHTNESS = 0.04  # how far an outline may stray from four lines, as a share of its length
_MIN_FULLNESS = 0.02  # area over length squared: a square has 1/16, and one seen at 80° this
_NOISE_FLOOR = 2  # grey levels

_AROUND = np.array([[1, 1, 1], [1, 0, 1], [1, 1, 1]], np.uint8)
_CROSSWISE = np.array([2, 3, 0, 1])
_WIDE_WINDOW, _LARGE = (
    13,
    100_000,
)  # pixels: in such a window and image, the paper is smooth enough to be found at half the resolution
_TEXTURE_STRIDE = 16  # pixels between the samples by which an image's texture is judged
_ABOVE_TEXTURE = 3.5  # times the texture's usual contrast, by which ink stands out from it
_DARKEST = 0.45  # of the paper: however rough the texture, no more is asked of ink


class Paper(Enum):
    """How the paper's brightness at a pixel is found, from the window around it."""

    MEAN = auto()
    # What is left once every dark patch is closed over. That keeps a shadow's edge, which the mean would take for ink.
    CLOSED = auto()
    # This is the cheapest. Ink must then also stand out from the image's texture, so few outlines are traced.
    BRIGHTEST = auto()


class ThresholdPass(NamedTuple):
    """One way to tell ink from paper. It compares by ratio, so it works alike in sun and in shade."""

    shrink: float  # the image is first made this much smaller
    window: int  # pixels, after that
    darker_than: float  # share of the paper's brightness
    paper: Paper = Paper.MEAN
    min_side: float = 7.0  # pixels, after shrinking


def find_outlines(image: Array, threshold: ThresholdPass, known: Sequence[Array] = ()) -> Array:
    """Return n × 4 × 2 corners, clockwise, in the pixels of `image`, good to about `threshold.shrink` of them.

    What lies inside the `known` outlines is passed over.
    """
    if min(image.shape) < 8 * threshold.shrink:
        return np.empty((0, 4, 2))
    if threshold.shrink != 1:
        image = cv2.resize(
            image, None, fx=1.0 / threshold.shrink, fy=1.0 / threshold.shrink, interpolation=cv2.INTER_LINEAR
        )
    ink = _ink(image, threshold)
    for quad in known:
        cv2.fillConvexPoly(ink, (quad / threshold.shrink).astype(np.int32), 0)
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
    if not quads:
        return np.empty((0, 4, 2))
    corners = np.array(quads, float).reshape(-1, 4, 2)[:, ::-1]
    # A contour runs through the last dark pixels, half a pixel inside the edge.
    outward = corners - corners.take(_CROSSWISE, 1)
    corners += 0.7 * outward / np.hypot(outward[..., :1], outward[..., 1:])
    return (corners + 0.5) * threshold.shrink - 0.5


def _ink(image: Array, threshold: ThresholdPass) -> Array:
    side, darker_than, source = threshold.window, threshold.darker_than, image
    if side >= _WIDE_WINDOW and image.size >= _LARGE:
        side, source = side // 2 | 1, cv2.resize(image, (image.shape[1] // 2, image.shape[0] // 2))
    if threshold.paper is Paper.MEAN:
        paper = cv2.blur(source, (side, side), borderType=cv2.BORDER_REPLICATE)
    elif threshold.paper is Paper.CLOSED:
        paper = cv2.morphologyEx(source, cv2.MORPH_CLOSE, np.ones((side, side), np.uint8))
    else:
        paper = cv2.dilate(source, np.ones((side, side), np.uint8))
        darker_than = clamp(1.0 - _ABOVE_TEXTURE * _usual_contrast(source, paper), _DARKEST, darker_than)
    limits = cv2.subtract(cv2.convertScaleAbs(paper, paper, darker_than), _NOISE_FLOOR, paper)
    if source is not image:
        limits = cv2.resize(limits, image.shape[::-1])
    return cv2.compare(image, limits, cv2.CMP_LT, limits)


def _usual_contrast(image: Array, paper: Array) -> float:
    """Return the median share by which a pixel is darker than the paper."""
    some = np.s_[::_TEXTURE_STRIDE, ::_TEXTURE_STRIDE]
    ratios = ((image[some] + np.float32(1.0)) / (paper[some] + np.float32(1.0))).ravel()
    ratios.partition(len(ratios) // 2)
    return 1.0 - ratios.item(len(ratios) // 2)
