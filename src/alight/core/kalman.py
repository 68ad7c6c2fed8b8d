"""The Kalman steps that every filter shares."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from alight.core.frames import Array, identity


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
    transition, noise = identity(2 * n).copy(), np.zeros((2 * n, 2 * n))
    for value, density in enumerate(noise_density.tolist()):
        rate, variance = n + value, density * density * dt
        transition[value, rate] = dt
        noise[value, value], noise[rate, rate] = variance * dt * dt / 3.0, variance
        noise[value, rate] = noise[rate, value] = variance * dt / 2.0
    return transition, noise


def predict(belief: Gaussian, transition: Array, noise: Array, mean: Array | None = None) -> Gaussian:
    """Advance a belief. An extended filter passes its own new `mean`, and its Jacobian as `transition`."""
    return Gaussian(
        transition.dot(belief.mean) if mean is None else mean,
        transition.dot(belief.covariance).dot(transition.T) + noise,
    )


def update(belief: Gaussian, innovation: Array, model: Array, noise: Array, gate: float = math.inf) -> Update:
    """Fuse a measurement unless it lies more than `gate` standard deviations from the prediction."""
    cross_covariance = belief.covariance.dot(model.T)
    information = np.linalg.inv(model.dot(cross_covariance) + noise)
    distance = math.sqrt(innovation.dot(information).dot(innovation))
    if not distance <= gate:
        return Update(belief, False, distance)
    gain = cross_covariance.dot(information)
    kept = identity(len(belief.mean)) - gain.dot(model)
    # Joseph's form stays symmetric and positive under rounding.
    covariance = kept.dot(belief.covariance).dot(kept.T) + gain.dot(noise).dot(gain.T)
    return Update(Gaussian(belief.mean + gain.dot(innovation), covariance), True, distance)
