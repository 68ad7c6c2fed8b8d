"""Fitting a lens and the board's poses to corners, by Levenberg-Marquardt on OpenCV's projections.

OpenCV's own fisheye calibration gives no uncertainties, and stops at an ill-conditioned view. This serves every
model. SciPy's least_squares is many times slower on a dense Jacobian, and on a sparse one it stops short of the
rational model's minimum.
"""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple, Sequence

import cv2
import numpy as np

from alight.core.frames import Array
from alight.perception.camera import EQUIDISTANT, PLUMB_BOB, RATIONAL, Camera
from alight.tools.calibration.board import BoardView

COEFFICIENTS = {
    PLUMB_BOB: ("k1", "k2", "p1", "p2", "k3"),
    RATIONAL: ("k1", "k2", "p1", "p2", "k3", "k4", "k5", "k6"),
    EQUIDISTANT: ("k1", "k2", "k3", "k4"),
}

_FIRST_FOCALS = np.geomspace(0.25, 4.0, 9)  # in image widths
# A weak penalty, in px² for a coefficient of one: the rational model's terms can otherwise cancel and drift.
_RIDGE = 0.01
_MAX_ROUNDS, _TOLERANCE, _MAX_DAMPING = 100, 1e-6, 1e8


class LensFit(NamedTuple):
    """`std` is one standard deviation of fx, fy, cx, cy and each coefficient."""

    camera: Camera
    std: Array
    poses: Array  # for each view, a rotation vector and a position
    residuals: list[Array]  # for each view, the fitted less the seen pixels

    @property
    def rms(self) -> float:
        return _rms(np.concatenate(self.residuals))

    @property
    def view_rms(self) -> Array:
        return np.array([_rms(residuals) for residuals in self.residuals])


def fit_lens(views: Sequence[BoardView], width: int, height: int, model: str) -> LensFit:
    centre, zeros = ((width - 1) / 2.0, (height - 1) / 2.0), (0.0,) * len(COEFFICIENTS[model])
    guesses = [Camera(width, height, focal, focal, *centre, zeros, model) for focal in _FIRST_FOCALS * width]
    starts = [_start(guess, views) for guess in guesses]
    state = min((_NormalEquations(guesses[0], views, start) for start in starts), key=lambda each: each.cost)
    damping = 1e-3
    for _ in range(_MAX_ROUNDS):
        step = np.linalg.solve(state.normal + damping * np.diag(np.diag(state.normal) + 1e-9), -state.gradient)
        trial = _NormalEquations(state.camera, views, state.values + step)
        gain = 1.0 - trial.cost / state.cost
        state, damping = (trial, max(damping / 10.0, 1e-12)) if gain > 0.0 else (state, damping * 10.0)
        if 0.0 < gain < _TOLERANCE or damping > _MAX_DAMPING:
            break
    count = 4 + len(zeros)
    freedom = sum(view.pixels.size for view in views) - len(state.values)
    # The added diagonal turns what the views cannot tell into a huge uncertainty, and not a singular matrix.
    covariance = np.linalg.inv(state.normal + 1e-12 * np.diag(np.diag(state.normal) + 1.0)) * state.cost / freedom
    std = np.sqrt(np.abs(np.diag(covariance)[:count]))
    return LensFit(state.camera, std, state.values[count:].reshape(-1, 6), state.residuals)


class _NormalEquations:
    """The cost and the normal equations at some values: the lens first, then six for each view."""

    def __init__(self, like: Camera, views: Sequence[BoardView], values: Array) -> None:
        count = 4 + len(like.distortion)
        fx, fy, cx, cy, *distortion = values[:count].tolist()
        self.values, self.camera = values, replace(like, fx=fx, fy=fy, cx=cx, cy=cy, distortion=tuple(distortion))
        ridge = np.zeros(len(values))
        ridge[4:count] = _RIDGE
        self.normal, self.gradient = np.diag(ridge), ridge * values
        self.residuals: list[Array] = []
        for index, view in enumerate(views):
            own = np.r_[:count, count + 6 * index : count + 6 * index + 6]
            pixels, jacobian = _project(self.camera, view.points, values[own[count:]])
            self.residuals.append(pixels - view.pixels)
            self.normal[np.ix_(own, own)] += jacobian.T @ jacobian
            self.gradient[own] += jacobian.T @ self.residuals[-1].ravel()
        self.cost = float(np.nan_to_num(np.sum(np.concatenate(self.residuals) ** 2) + ridge @ values**2, nan=np.inf))


def _start(camera: Camera, views: Sequence[BoardView]) -> Array:
    values = [np.array([camera.fx, camera.fy, camera.cx, camera.cy, *camera.distortion])]
    for view in views:
        _, turn, shift = cv2.solvePnP(view.points, camera.normalize(view.pixels), np.eye(3), None)
        values += [turn.ravel(), shift.ravel()]
    return np.concatenate(values)


def _project(camera: Camera, points: Array, pose: Array) -> tuple[Array, Array]:
    """Return pixels, and their derivatives by the lens's values and then the pose's."""
    arguments = points.reshape(-1, 1, 3), pose[:3], pose[3:], camera.matrix, np.array(camera.distortion)
    if camera.model == EQUIDISTANT:
        pixels, jacobian = cv2.fisheye.projectPoints(*arguments)
        return pixels.reshape(-1, 2), jacobian[:, :-1]  # the last is by skew
    pixels, jacobian = cv2.projectPoints(*arguments)
    return pixels.reshape(-1, 2), np.roll(jacobian, -6, axis=1)


def _rms(residuals: Array) -> float:
    return float(np.sqrt(np.sum(residuals**2) / len(residuals)))
