"""The Kalman steps that every filter shares."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from alight.core.frames import Array


class Gaussian(NamedTuple):
    mean: Array
    covariance: Array


class Update(NamedTuple):
    """The belief after a measurement, and the innovation's Mahalanobis distance that fused or rejected it."""

    belief: Gaussian
    fused: bool
    distance: float


def constant_velocity(dt: float, noise_density: Array) -> tuple[Array, Array]:
    """Return the transition and process noise of n values followed by their n rates.

    `noise_density` holds each value's white acceleration, in units a second per √second.
    """
    n = len(noise_density)
    spectral_density = np.diag(noise_density**2)
    noise = np.empty((2 * n, 2 * n))
    noise[:n, :n] = spectral_density * dt**3 / 3.0
    noise[:n, n:] = noise[n:, :n] = spectral_density * dt**2 / 2.0
    noise[n:, n:] = spectral_density * dt
    return np.eye(2 * n) + dt * np.eye(2 * n, k=n), noise


def predict(belief: Gaussian, transition: Array, noise: Array, mean: Array | None = None) -> Gaussian:
    """Advance a belief. An extended filter passes its own new `mean`, and its Jacobian as `transition`."""
    return Gaussian(
        transition @ belief.mean if mean is None else mean,
        transition @ belief.covariance @ transition.T + noise,
    )


def update(belief: Gaussian, innovation: Array, model: Array, noise: Array, gate: float = math.inf) -> Update:
    """Fuse a measurement unless it lies more than `gate` standard deviations from the prediction."""
    information = np.linalg.inv(model @ belief.covariance @ model.T + noise)
    distance = math.sqrt(innovation @ information @ innovation)
    if not distance <= gate:
        return Update(belief, False, distance)
    gain = belief.covariance @ model.T @ information
    kept = np.eye(len(belief.mean)) - gain @ model
    # Joseph's form stays symmetric and positive under rounding.
    covariance = kept @ belief.covariance @ kept.T + gain @ noise @ gain.T
    return Update(Gaussian(belief.mean + gain @ innovation, covariance), True, distance)
