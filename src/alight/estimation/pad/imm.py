"""Several Kalman filters that differ in their process noise, mixed by how well each predicts (Blom's IMM)."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from alight.core.frames import Array
from alight.core.kalman import Gaussian


class ImmFilter(NamedTuple):
    """One belief for each model, stacked, and the models' probabilities."""

    weights: Array
    means: Array
    covariances: Array

    @classmethod
    def of(cls, belief: Gaussian, weights: Array) -> ImmFilter:
        return cls(weights, np.tile(belief.mean, (len(weights), 1)), np.tile(belief.covariance, (len(weights), 1, 1)))

    @property
    def mean(self) -> Array:
        return self.weights @ self.means

    def merged(self) -> Gaussian:
        means, covariances = self._blend(self.weights[None])
        return Gaussian(means[0], covariances[0])

    def switch(self, chances: Array) -> ImmFilter:
        """Let the model change: `chances[i, j]` is that of going from model i to model j."""
        joint = chances.T * self.weights
        weights = joint.sum(axis=1)
        return ImmFilter(weights, *self._blend(joint / weights[:, None]))

    def predict(self, mean: Array, transition: Array, noises: Array) -> ImmFilter:
        """Advance every model, linearised about the mixture's mean, which goes to `mean`."""
        means = mean + (self.means - self.mean) @ transition.T
        return ImmFilter(self.weights, means, transition @ self.covariances @ transition.T + noises)

    def scale(self, factors: Array) -> ImmFilter:
        """Multiply each model's states by its own factors."""
        return ImmFilter(self.weights, self.means * factors, self.covariances * factors[:, None] * factors[..., None])

    def update(self, innovation: Array, model: Array, noise: Array, gate: float = math.inf) -> ImmFilter | None:
        """Fuse a measurement, given its innovation from the mixture's mean. None if it is beyond every model's gate."""
        innovations = innovation - (self.means - self.mean) @ model.T
        cross = self.covariances @ model.T
        spreads = model @ cross + noise
        informations = np.linalg.inv(spreads)
        pulls = informations @ innovations[..., None]
        squares = (innovations * pulls[..., 0]).sum(axis=1)
        if not squares.min() <= gate**2:
            return None
        misfits = squares + np.linalg.slogdet(spreads)[1]
        weights = np.maximum(self.weights * np.exp((misfits.min() - misfits) / 2.0), 1e-300)  # never 0 / 0
        covariances = self.covariances - cross @ informations @ cross.transpose(0, 2, 1)
        covariances = (covariances + covariances.transpose(0, 2, 1)) / 2.0
        return ImmFilter(weights / weights.sum(), self.means + (cross @ pulls)[..., 0], covariances)

    def _blend(self, shares: Array) -> tuple[Array, Array]:
        """Return the mean and covariance of each row's mixture."""
        means = shares @ self.means
        apart = self.means - means[:, None]
        spread = (apart * shares[..., None]).transpose(0, 2, 1) @ apart
        return means, np.tensordot(shares, self.covariances, 1) + spread
