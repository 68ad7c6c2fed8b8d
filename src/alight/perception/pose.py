"""The pose of a flat target from its corners."""

from __future__ import annotations

from typing import NamedTuple

import cv2
import numpy as np

from alight.core.frames import Array, from_rotation_vector
from alight.perception.camera import Camera


class PoseFit(NamedTuple):
    """The target in the optical frame, and how far each corner lies from the fit, in pixels."""

    position: Array
    rotation: Array
    covariance: Array
    residuals: Array


def fit_pose(points: Array, pixels: Array, camera: Camera, corner_std: float) -> PoseFit | None:
    """Fit one pose to n points of the plane z = 0 and their pixels, or return None if none faces the camera."""
    # Ideal pixels, not unit rays: the solvers' stopping rules are made for that scale.
    ideal = camera.normalize(pixels) * camera.fx
    lens = np.diag([camera.fx, camera.fx, 1.0])
    found, turn, shift = cv2.solvePnP(points, ideal, lens, None, flags=cv2.SOLVEPNP_SQPNP)
    if not found:
        return None
    turn, shift = cv2.solvePnPRefineLM(points, ideal, lens, None, turn, shift)
    rotation, position = from_rotation_vector(turn.ravel()), shift.ravel()
    arms = points @ rotation.T
    seen = arms + position
    if not ((seen[:, 2] > 0.0).all() and rotation[:, 2] @ position < 0.0):
        return None
    rays = seen[:, :2] / seen[:, 2:]
    residuals = np.linalg.norm(rays * camera.fx - ideal, axis=1)

    by_position = np.zeros((len(points), 2, 3))
    by_position[:, [0, 1], [0, 1]] = 1.0
    by_position[:, :, 2] = -rays
    by_position *= camera.fx / seen[:, 2, None, None]
    jacobian = np.dstack([by_position, np.cross(arms[:, None], by_position)]).reshape(-1, 6)
    variance = max(corner_std**2, float(np.mean(residuals**2)) / 2.0)
    return PoseFit(position, rotation, variance * np.linalg.pinv(jacobian.T @ jacobian), residuals)
