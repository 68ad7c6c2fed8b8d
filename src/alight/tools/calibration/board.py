"""Calibration boards: drawing them, and finding their corners."""

from __future__ import annotations

import re
from typing import Any, NamedTuple

import cv2
import numpy as np

from alight.core.errors import InputError, quote
from alight.core.frames import Array, clamp
from alight.perception.dictionaries import dictionary

KINDS = ("charuco", "grid", "chessboard")

_SIDES = (3, 40)
_MARKER_SHARES = (0.3, 0.95)
_MIN_CORNERS = 12
_PRINT_PIXELS = 2800  # along the longer side
_WINDOW_RANGE = (2, 11)  # half-widths of the corner refinement, pixels
_REFINE_CRITERIA = (cv2.TERM_CRITERIA_COUNT | cv2.TERM_CRITERIA_EPS, 30, 0.005)


class BoardView(NamedTuple):
    """The corners seen in one picture: their numbers on the board, their places on it, and their pixels."""

    source: str
    ids: Array
    points: Array
    pixels: Array


class CalibrationBoard:
    """A board whose pitch is one unit: a lens does not depend on the scale.

    `size` counts a ChArUco board's squares, a grid's markers or a chessboard's inner corners, as OpenCV does.
    `marker_share` is a marker's side over the pitch.
    """

    def __init__(self, kind: str, size: str, dictionary_name: str, marker_share: float) -> None:
        self.kind, self.size, self._share = kind, _parse_size(size), marker_share
        self._layouts: list[Any] = []
        if kind == "chessboard":
            return
        if not _MARKER_SHARES[0] <= marker_share <= _MARKER_SHARES[1]:
            raise InputError(f"--marker-share {marker_share:g}: give a marker's side over the pitch, from 0.3 to 0.95.")
        try:
            self._codes = dictionary(dictionary_name)
        except ValueError as error:
            raise InputError(f"--dictionary: {error}") from None
        needed, known = self.size[0] * self.size[1] // (2 if kind == "charuco" else 1), len(self._codes.bytesList)
        if needed > known:
            raise InputError(f"a {self} has {needed} markers, and the dictionary only {known}. Name a larger one.")
        if kind == "grid":
            self._layouts.append(cv2.aruco.GridBoard(self.size, marker_share, 1.0 - marker_share, self._codes))
            return
        self._layouts.append(cv2.aruco.CharucoBoard(self.size, 1.0, marker_share, self._codes))
        if self.size[1] % 2 == 0 and hasattr(self._layouts[0], "setLegacyPattern"):
            # Before OpenCV 4.6, a board with an even number of rows began with a white square. Many are still in use.
            self._layouts.append(cv2.aruco.CharucoBoard(self.size, 1.0, marker_share, self._codes))
            self._layouts[1].setLegacyPattern(True)

    def __str__(self) -> str:
        name = {"charuco": "ChArUco board", "grid": "ArUco grid", "chessboard": "chessboard"}[self.kind]
        return f"{self.size[0]}x{self.size[1]} {name}"

    def draw(self) -> Array:
        """Return a picture to print, with the white margin that detection needs."""
        pitch = _PRINT_PIXELS // (max(self.size) + 1) // 20 * 20
        if self.kind == "chessboard":
            squares = np.indices((self.size[1] + 1, self.size[0] + 1)).sum(axis=0) % 2 * 255
            image = squares.astype(np.uint8).repeat(pitch, axis=0).repeat(pitch, axis=1)
        else:
            last_gap = 1.0 - self._share if self.kind == "grid" else 0.0
            image = self._layouts[0].generateImage(tuple(round(pitch * (side - last_gap)) for side in self.size))
        return np.pad(image, pitch // 2, constant_values=255)

    def find(self, image: Array, source: str) -> BoardView | None:
        """Return the corners in a grey image, if there are enough to tell the board's pose."""
        search = {"charuco": self._find_charuco, "grid": self._find_grid, "chessboard": self._find_chessboard}
        found = search[self.kind](image)
        if found is None or len(found[0]) < _MIN_CORNERS:
            return None
        ids, points, pixels, clearance = found
        points, pixels = points.reshape(-1, 3).astype(float), pixels.reshape(-1, 2)
        if np.linalg.matrix_rank(points - points[0], tol=1e-3) < 2:
            return None
        return BoardView(source, ids.ravel(), points, _refine(image, points, pixels, clearance))

    # Each search gives ids, points, pixels, and how far from a corner the next edge lies, in pitches.

    def _find_chessboard(self, image: Array) -> tuple[Array, Array, Array, float] | None:
        flags = cv2.CALIB_CB_ADAPTIVE_THRESH | cv2.CALIB_CB_NORMALIZE_IMAGE | cv2.CALIB_CB_FAST_CHECK
        whole, pixels = cv2.findChessboardCorners(image, self.size, flags=flags)
        ids = np.arange(self.size[0] * self.size[1])
        points = np.column_stack([ids % self.size[0], ids // self.size[0], np.zeros(len(ids))])
        return (ids, points, pixels, 0.3) if whole else None

    def _find_charuco(self, image: Array) -> tuple[Array, Array, Array, float] | None:
        for layout in self._layouts:
            pixels, ids, _, _ = cv2.aruco.CharucoDetector(layout).detectBoard(image)
            if ids is not None and len(ids) >= _MIN_CORNERS:
                return ids, np.reshape(layout.getChessboardCorners(), (-1, 3))[ids], pixels, (1.0 - self._share) / 2.0
        return None

    def _find_grid(self, image: Array) -> tuple[Array, Array, Array, float] | None:
        quads, ids, _ = cv2.aruco.ArucoDetector(self._codes, cv2.aruco.DetectorParameters()).detectMarkers(image)
        if ids is None:
            return None
        ids, squares = ids.ravel(), np.array(self._layouts[0].getObjPoints())
        ours = (ids < len(squares)) & (np.bincount(ids)[ids] == 1)
        corner_ids = (4 * ids[ours, None] + np.arange(4)).ravel()
        cell = self._share / (self._codes.markerSize + 2)
        return corner_ids, squares[ids[ours]], np.array(quads)[ours], min(cell, 1.0 - self._share)


def _parse_size(text: str) -> tuple[int, int]:
    sides = re.fullmatch(r"(\d{1,2}) ?[xX×] ?(\d{1,2})", text.strip())
    if not sides or not all(_SIDES[0] <= int(side) <= _SIDES[1] for side in sides.groups()):
        raise InputError(f"--size {quote(text)}: write COLUMNSxROWS, such as 7x5, each from 3 to 40.")
    return int(sides[1]), int(sides[2])


def _refine(image: Array, points: Array, pixels: Array, clearance: float) -> Array:
    """Refine all kinds of corner alike: OpenCV's versions disagree by half a pixel on where ChArUco's are."""
    scales = np.linalg.norm(np.diff(pixels, axis=0), axis=1) / np.linalg.norm(np.diff(points, axis=0), axis=1)
    half = int(clamp(clearance * float(np.median(scales)), *_WINDOW_RANGE))
    inside = np.clip(pixels, 0, np.array(image.shape[::-1]) - 1).astype(np.float32).reshape(-1, 1, 2)
    return cv2.cornerSubPix(image, inside, (half, half), (-1, -1), _REFINE_CRITERIA).reshape(-1, 2).astype(float)
