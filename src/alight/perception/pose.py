"""The pose of a flat target from its corners."""

from __future__ import annotations

import math
from functools import lru_cache
from typing import NamedTuple

import cv2
import numpy as np

from alight.core.frames import Array, from_rotation_vector, length
from alight.perception.camera import Camera

_LEVEL_STD = math.radians(8.0)  # how far from level a deck may plausibly be
_IDENTITY, _NO_LENS, _NO_TURN = np.eye(3), np.zeros(4), np.zeros(3)
_POSITION_FIRST = np.array([3, 4, 5, 0, 1, 2])
_CONVERGED = 0.05  # pixels
_MAX_STEPS = 8


class PoseFit(NamedTuple):
    """The target in the optical frame, and how far each corner lies from the fit, in pixels.

    The covariance is of position, then of small rotations about the optical axes.
    """

    position: Array
    rotation: Array
    covariance: Array
    residuals: Array


def fit_pose(
    points: Array,
    pixels: Array,
    camera: Camera,
    corner_std: float,
    up: Array | None = None,
    guess: tuple[Array, Array] | None = None,
) -> PoseFit | None:
    """Fit one pose to n points of the plane z = 0 and their pixels, or return None if none faces the camera.

    From afar, two poses fit almost equally well. If the target lies about level, `up` (gravity's opposite, in the
    optical frame) decides between them. Otherwise the one near a `guess` of the position and rotation is taken, or
    without that the better one.
    """
    rays = camera.normalize(pixels)
    guess = guess or _solve(points, rays * camera.fx, camera.fx)
    if guess is None:
        return None
    position, rotation = guess
    fit = _refine(points, rays, rotation, position, camera.fx, corner_std)
    if up is None or (fit and fit.rotation[:, 2].dot(up) > math.cos(_LEVEL_STD)):
        return fit

    position, rotation = (fit.position, fit.rotation) if fit else guess
    # The other pose is this one's mirror image along the line of sight.
    centre = points.mean(axis=0)
    middle = rotation @ centre + position
    sight = middle / length(middle)
    mirrored = (_IDENTITY - 2.0 * np.outer(sight, sight)) @ rotation * (1.0, 1.0, -1.0)
    other = _refine(points, rays, mirrored, middle - mirrored @ centre, camera.fx, corner_std)

    def cost(each: PoseFit) -> float:
        lean = math.acos(min(1.0, each.rotation[:, 2] @ up))
        return float((each.residuals**2).sum()) / corner_std**2 + (lean / _LEVEL_STD) ** 2

    return min(filter(None, (fit, other)), key=cost, default=None)


@lru_cache(maxsize=8)
def _pinhole(focal: float) -> Array:
    return np.diag([focal, focal, 1.0])


def _solve(points: Array, pixels: Array, focal: float) -> tuple[Array, Array] | None:
    try:
        found, turn, shift = cv2.solvePnP(points, pixels, _pinhole(focal), _NO_LENS, flags=cv2.SOLVEPNP_SQPNP)
    except cv2.error:  # the corners lie on a line, or are not numbers
        return None
    return (shift.ravel(), from_rotation_vector(turn.ravel())) if found else None


def _refine(
    points: Array, rays: Array, rotation: Array, position: Array, focal: float, corner_std: float
) -> PoseFit | None:
    """Minimise the reprojection error by Gauss-Newton steps. The last one also gives the covariance."""
    pixels = rays.ravel() * focal
    for _ in range(_MAX_STEPS):
        arms = points.dot(rotation.T)
        if not (min(arms[:, 2].tolist()) + position.item(2) > 0.0 and rotation[:, 2].dot(position) < 0.0):
            return None
        # The points are turned already, so OpenCV's Jacobian is by small rotations about the optical axes.
        projected, jacobian = cv2.projectPoints(arms, _NO_TURN, position, _pinhole(focal), _NO_LENS)
        errors, jacobian = pixels - projected.ravel(), jacobian.take(_POSITION_FIRST, 1)
        solvable, unit_covariance = cv2.invert(jacobian.T.dot(jacobian), flags=cv2.DECOMP_CHOLESKY)
        if not solvable:
            return None
        step = unit_covariance.dot(errors.dot(jacobian))
        rotation, position = from_rotation_vector(step[3:]).dot(rotation), position + step[:3]
        # What a step leaves undone is of the second order in it.
        moved, turn, depth = jacobian.dot(step), length(step[3:]), abs(position.item(2))
        bending = turn**2 * focal * length(arms[0]) / depth
        if bending + max(map(abs, moved.tolist())) * (turn + abs(step.item(2)) / depth) < _CONVERGED:
            break
    errors = errors - moved
    variance = max(corner_std**2, errors.dot(errors) / len(errors))
    return PoseFit(position, rotation, variance * unit_covariance, np.abs(errors.view(complex)))
