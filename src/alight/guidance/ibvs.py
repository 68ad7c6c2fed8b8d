"""Image-based visual servoing on three features: the pad's centre (x, y) and its scale."""

from __future__ import annotations

import numpy as np

from alight.core.frames import Array
from alight.guidance.settings import IbvsSettings


def features_of(point: Array) -> Array:
    """Return (x, y, scale) for a pad at this point of the optical frame."""
    return np.array([point[0], point[1], 1.0]) / point[2]


def interaction_matrix(features: Array) -> Array:
    """Return L, such that the features change at L times the camera's velocity."""
    x, y, scale = features.tolist()
    return scale * np.array([[-1.0, 0.0, x], [0.0, -1.0, y], [0.0, 0.0, scale]])


def servo_velocity(measured: Array, desired: Array, settings: IbvsSettings, gain_scale: float = 1.0) -> Array:
    """Return the camera's velocity, in its own frame, that makes the features' error decay."""
    share = {"desired": 0.0, "average": 0.5, "measured": 1.0}[settings.interaction]
    matrix = share * interaction_matrix(measured) + (1.0 - share) * interaction_matrix(desired)
    axes = settings.x, settings.y, settings.z
    limits = np.array([axis.limit for axis in axes])
    velocity = np.linalg.solve(matrix, desired - measured) * [gain_scale * axis.gain for axis in axes]
    # Slowing all axes together keeps the pad on its straight path through the image, and so in view.
    return velocity / max(1.0, (np.abs(velocity) / limits).max())
