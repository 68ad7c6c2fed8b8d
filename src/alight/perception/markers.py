"""Finding markers in an image, to a fraction of a pixel."""

from __future__ import annotations

from typing import Sequence

import cv2
import numpy as np

from alight.core.frames import Array, clamp
from alight.core.records import Marker
from alight.perception.pad import dictionary

_MIN_SIDE = 12  # pixels: two for each cell of the coarsest dictionary
# Ink must be this much darker than its surroundings: a share of the image's range, within limits in grey levels.
# Ground texture that stays below it costs no time.
_CONTRAST_SHARE, _CONTRAST_RANGE = 0.1, (7.0, 18.0)
_WORKING_SIDE = 36  # pixels: a window is shrunk while its smallest marker stays this large
_MAX_SHRINK = 3
_MARGIN_SHARE, _MARGIN = 0.4, 16  # around a window, for motion and for markers that were missed
_WINDOW_RANGE = (2, 7)  # half-widths of the corner refinement, pixels
_UNTIL_STILL = (cv2.TERM_CRITERIA_COUNT | cv2.TERM_CRITERIA_EPS, 20, 0.01)


class MarkerDetector:
    """OpenCV's ArUco detector, set for markers that span from a dozen pixels to the whole image."""

    def __init__(self, dictionary_name: str, threshold_window: int = 15) -> None:
        self._codes = dictionary(dictionary_name)
        self._parameters = cv2.aruco.DetectorParameters()
        # One window serves all sizes: a border wider than it still leaves its outline.
        self._parameters.adaptiveThreshWinSizeMin = threshold_window
        self._parameters.adaptiveThreshWinSizeMax = threshold_window
        self._parameters.polygonalApproxAccuracyRate = 0.05
        self._parameters.minDistanceToBorder = 2

    def detect(self, image: Array, near: Sequence[Marker] = ()) -> tuple[Marker, ...]:
        """Search a grey image: all of it, or only around where the markers `near` were, at the scale they need."""
        view, origin, shrink = _window(image, near) if near else (image, np.zeros(2), 1)
        if min(view.shape) < _MIN_SIDE:
            return ()
        darkest, brightest, _, _ = cv2.minMaxLoc(view)
        self._parameters.adaptiveThreshConstant = clamp(_CONTRAST_SHARE * (brightest - darkest), *_CONTRAST_RANGE)
        self._parameters.minMarkerPerimeterRate = 4.0 * _MIN_SIDE / max(view.shape)
        quads, ids, _ = cv2.aruco.ArucoDetector(self._codes, self._parameters).detectMarkers(view)
        if ids is None:
            return ()
        quads = [((quad + 0.5) * shrink - 0.5 + origin).astype(np.float32) for quad in quads]
        return tuple(Marker(int(id_), self._refine(image, quad)) for id_, quad in zip(ids.ravel(), quads))

    def _refine(self, image: Array, quad: Array) -> Array:
        """Refine corners in a window that stays clear of the marker's inner cells."""
        cell = cv2.arcLength(quad.reshape(4, 2), True) / 4.0 / (self._codes.markerSize + 2)
        half = int(clamp(0.4 * cell, *_WINDOW_RANGE))
        corners = cv2.cornerSubPix(image, quad.reshape(4, 1, 2).copy(), (half, half), (-1, -1), _UNTIL_STILL)
        return corners.reshape(4, 2).astype(np.float64)


def _window(image: Array, near: Sequence[Marker]) -> tuple[Array, Array, int]:
    """Return the shrunken part of the image around some markers, its top left pixel, and the factor."""
    corners = np.array([marker.corners for marker in near])
    smallest = np.linalg.norm(corners[:, 0] - corners[:, 1], axis=1).min()
    shrink = int(clamp(smallest / _WORKING_SIDE, 1, _MAX_SHRINK))
    low, high = corners.min(axis=(0, 1)), corners.max(axis=(0, 1))
    margin = _MARGIN + _MARGIN_SHARE * (high - low).max()
    left, top = np.maximum(low - margin, 0.0).astype(int)
    right, bottom = (high + margin).astype(int)
    view = image[top:bottom, left:right]
    if shrink > 1 and min(view.shape) >= shrink:
        view = cv2.resize(view, None, fx=1.0 / shrink, fy=1.0 / shrink, interpolation=cv2.INTER_AREA)
    return view, np.array([left, top]), shrink
