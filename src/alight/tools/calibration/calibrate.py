"""Calibrating a camera: choosing the views, and judging whether the fit can be trusted."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Iterable, Sequence

import cv2
import numpy as np

from alight.core.errors import InputError
from alight.core.frames import Array, from_rotation_vector
from alight.logs.images import Picture
from alight.perception.calibration_files import check_camera
from alight.tools.calibration.board import BoardView, CalibrationBoard
from alight.tools.calibration.fit import COEFFICIENTS, LensFit, fit_lens

MIN_VIEWS, MAX_VIEWS = 8, 60
CELLS = (8, 6)  # across and down, for the coverage

_MIN_MOVE = 0.02  # of the image's width, between two views that count as different
_MIN_TILT_SPREAD = 15.0  # degrees: parallel boards cannot tell focal length from distance
_MAX_FOCAL_STD = 0.02
_MAX_RMS, _GOOD_RMS = 2.0, 0.7  # px, for each 1,000 px of a wider image
_OUTLIER_FACTOR, _OUTLIER_FLOOR = 3.0, 0.5  # times the median view's error, and px
_GOOD_COVERAGE, _GOOD_FOCAL_STD = 0.7, 0.005
_VARY = "Tilt the board by 20° to 45° in every direction, and bring it close and into each corner."


@dataclass(frozen=True)
class Calibration:
    fit: LensFit
    views: Sequence[BoardView]
    rejected: Sequence[str]  # views that fitted far worse than the rest
    frames: int

    @property
    def std(self) -> dict[str, float]:
        return dict(zip(("fx", "fy", "cx", "cy", *COEFFICIENTS[self.fit.camera.model]), self.fit.std.tolist()))

    @property
    def counts(self) -> Array:
        """Return how many corners were seen in each cell of the image, by row and column."""
        pixels = np.concatenate([view.pixels for view in self.views])
        spans = [(-0.5, side - 0.5) for side in self.fit.camera.size]
        return np.histogram2d(pixels[:, 0], pixels[:, 1], CELLS, spans)[0].T

    @property
    def coverage(self) -> float:
        return float(np.mean(self.counts > 0))

    @property
    def warnings(self) -> list[str]:
        notes = []
        if self.coverage < _GOOD_COVERAGE:
            notes.append(f"The board covered only {self.coverage:.0%} of the image. Add views at the edges.")
        if _focal_std(self.fit) > _GOOD_FOCAL_STD:
            notes.append(f"The focal length is uncertain by {_focal_std(self.fit):.1%}. {_VARY}")
        if _scaled_rms(self.fit) > _GOOD_RMS:
            notes.append("The error is high. Keep the board flat, still and in focus, or try another --model.")
        return notes


def calibrate_camera(pictures: Iterable[Picture], board: CalibrationBoard, model: str) -> Calibration:
    """Raise InputError, with the cause, if the pictures cannot give a calibration to fly with."""
    views, size, frames = _collect(pictures, board)
    fit = _fit(views, size, model)
    good = fit.view_rms <= max(_OUTLIER_FLOOR, _OUTLIER_FACTOR * float(np.median(fit.view_rms)))
    rejected = [view.source for view, keep in zip(views, good) if not keep]
    if rejected:
        views = [view for view, keep in zip(views, good) if keep]
        if len(views) < MIN_VIEWS:
            left = f"without {rejected[0]} and any others that fit badly, {len(views)} are left"
            raise InputError(f"too few views: {left}, and {MIN_VIEWS} are needed. Take more, with the board still.")
        fit = _fit(views, size, model)
    _judge(fit, board)
    return Calibration(fit, views, rejected, frames)


def _collect(pictures: Iterable[Picture], board: CalibrationBoard) -> tuple[list[BoardView], tuple[int, int], int]:
    """Return the views that differ, the images' size and the number of frames."""
    views: list[BoardView] = []
    size, frames, found = (0, 0), 0, 0
    for picture in pictures:
        height, width = picture.image.shape
        if frames and (width, height) != size:
            sizes = f"{width}x{height}, but the images before it are {size[0]}x{size[1]}"
            raise InputError(f"{picture.source} is {sizes}. Calibrate from one camera at one size.")
        size, frames = (width, height), frames + 1
        view = board.find(picture.image, picture.source)
        found += view is not None
        if view and all(_move(view, other) > _MIN_MOVE * width for other in reversed(views)):
            views.append(view)
    if found < MIN_VIEWS:
        counted = {"charuco": "squares", "grid": "markers", "chessboard": "inner corners"}[board.kind]
        check = f"Check --board, --size (it counts {counted}){'' if board.kind == 'chessboard' else ', --dictionary'}"
        fix = "Take 15 or more" if found > frames / 2 else f"{check} and the focus"
        seen = f"the {board} is seen in {found} of {frames} frames"
        raise InputError(f"too few views: {seen}, and {MIN_VIEWS} are needed. {fix}.")
    if len(views) < MIN_VIEWS:
        differ = f"the {found} show the board in only {len(views)} of the {MIN_VIEWS} different places needed"
        raise InputError(f"the views are too similar: {differ}. {_VARY}")
    chosen = np.linspace(0, len(views) - 1, min(len(views), MAX_VIEWS)).round().astype(int)
    return [views[index] for index in chosen], size, frames


def _move(view: BoardView, other: BoardView) -> float:
    """Return how far, at most, the corners that both views show lie apart."""
    _, ours, theirs = np.intersect1d(view.ids, other.ids, return_indices=True)
    return float(np.linalg.norm(view.pixels[ours] - other.pixels[theirs], axis=1).max()) if len(ours) else math.inf


def _fit(views: Sequence[BoardView], size: tuple[int, int], model: str) -> LensFit:
    try:
        return fit_lens(views, *size, model)
    except (cv2.error, np.linalg.LinAlgError):
        raise InputError(f"no lens fits these views. Check --size. {_VARY}") from None


def _judge(fit: LensFit, board: CalibrationBoard) -> None:
    if not _scaled_rms(fit) <= _MAX_RMS:
        share = " and the right --marker-share" if board.kind == "grid" else ""
        fix = f"Check that it is a flat {board}, with columns first{share}, and try another --model."
        raise InputError(f"the best {fit.camera.model} lens misses the board's corners by {fit.rms:.1f} px. {fix}")
    normals = np.array([from_rotation_vector(pose[:3])[:, 2] for pose in fit.poses])
    spread = math.degrees(math.acos(min(1.0, np.abs(normals @ normals.T).min())))
    if spread < _MIN_TILT_SPREAD:
        raise InputError(f"the views are too similar: the board's tilt varies by only {spread:.0f}°. {_VARY}")
    if not _focal_std(fit) <= _MAX_FOCAL_STD:
        doubt = f"they leave the focal length uncertain by {_focal_std(fit):.0%}"
        raise InputError(f"the views are too similar: {doubt}. {_VARY}")
    try:
        check_camera(fit.camera)
    except ValueError as error:
        raise InputError(f"the fit makes no sense: {error} {_VARY}") from None


def _focal_std(fit: LensFit) -> float:
    return float(fit.std[:2].max() / abs(fit.camera.fx))


def _scaled_rms(fit: LensFit) -> float:
    return fit.rms / max(1.0, fit.camera.size[0] / 1000.0)
