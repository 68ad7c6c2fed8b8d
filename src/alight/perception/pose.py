"""The pose of a flat target from its corners."""

from __future__ import annotations

import math
from typing import NamedTuple

import cv2
import numpy as np

from alight.core.frames import Array, from_rotation_vector, length
from alight.perception.camera import Camera

_LEVEL_STD = math.radians(8.0)  # how far from level a deck may plausibly be
_IDENTITY, _NO_LENS = np.eye(3), np.zeros(4)
_CONVERGED = 0.3  # pixels: after a step that moves the corners less, the next would not be seen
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
    points: Array, pixels: Array, camera: Camera, corner_std: float, up: Array | None = None
) -> PoseFit | None:
    """Fit one pose to n points of the plane z = 0 and their pixels, or return None if none faces the camera.

    From afar, two poses fit almost equally well. If the target lies about level, `up` (gravity's opposite, in the
    optical frame) decides between them.
    """
    rays = camera.normalize(pixels)
    try:
        found, turn, shift = cv2.solvePnP(
            points, rays * camera.fx, np.diag([camera.fx, camera.fx, 1.0]), _NO_LENS, flags=cv2.SOLVEPNP_SQPNP
        )
    except cv2.error:  # the corners lie on a line, or are not numbers
        return None
    if not found:
        return None
    rotation, position = from_rotation_vector(turn.ravel()), shift.ravel()
    fit = _refine(points, rays, rotation, position, camera.fx, corner_std)
    if up is None or (fit and fit.rotation[:, 2] @ up > math.cos(_LEVEL_STD)):
        return fit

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


def _refine(
    points: Array, rays: Array, rotation: Array, position: Array, focal: float, corner_std: float
) -> PoseFit | None:
    """Minimise the reprojection error by Gauss-Newton steps. The last one also gives the covariance."""
    for _ in range(_MAX_STEPS):
        arms = points @ rotation.T
        seen = arms + position
        if not (seen[:, 2].min() > 0.0 and rotation[:, 2] @ position < 0.0):
            return None
        place = seen[:, :2] / seen[:, 2:]
        errors = (rays - place).ravel() * focal
        (x, y), (a, b, c), one = place.T, arms.T, np.ones(len(points))
        by_x, by_y = (one, 0.0 * one, -x, -x * b, c + x * a, -b), (0.0 * one, one, -y, -c - y * b, y * a, a)
        jacobian = (np.array([by_x, by_y]) * (focal / seen[:, 2])).transpose(2, 0, 1).reshape(-1, 6)
        _, unit_covariance = cv2.invert(jacobian.T @ jacobian, flags=cv2.DECOMP_CHOLESKY)
        step = unit_covariance @ (errors @ jacobian)
        moved = jacobian @ step
        rotation, position = from_rotation_vector(step[3:]) @ rotation, position + step[:3]
        if np.abs(moved).max() < _CONVERGED:
            break
    if not unit_covariance.any():
        return None
    errors = (errors - moved).reshape(-1, 2)
    variance = max(corner_std**2, float((errors**2).sum()) / errors.size)
    return PoseFit(position, rotation, variance * unit_covariance, np.hypot(errors[:, 0], errors[:, 1]))
