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
        return self.weights.dot(self.means)

    @property
    def variances(self) -> Array:
        """The diagonal of the mixture's covariance."""
        return self.weights.dot(self.covariances.diagonal(0, 1, 2) + np.square(self.means - self.mean))

    def merged(self) -> Gaussian:
        means, covariances = self._mix(self.weights[None])
        return Gaussian(means[0], covariances[0])

    def switch(self, switch_probabilities: Array) -> ImmFilter:
        """Let the model change: `switch_probabilities[i, j]` is that of going from model i to model j."""
        joint = switch_probabilities.T * self.weights
        weights = joint.sum(axis=1)
        return ImmFilter(weights, *self._mix(joint / weights[:, None]))

    def predict(self, mean: Array, transition: Array, process_noises: Array) -> ImmFilter:
        """Advance every model, linearised about the mixture's mean, which goes to `mean`."""
        means = mean + (self.means - self.mean).dot(transition.T)
        return ImmFilter(self.weights, means, transition @ self.covariances @ transition.T.copy() + process_noises)

    def scale(self, factors: Array) -> ImmFilter:
        """Multiply each model's states by its own factors."""
        return ImmFilter(self.weights, self.means * factors, self.covariances * factors[:, None] * factors[..., None])

    def update(self, innovation: Array, model: Array, noise: Array, gate: float = math.inf) -> ImmFilter | None:
        """Fuse a measurement, given its innovation from the mixture's mean. None if it is beyond every model's gate."""
        innovations = innovation - (self.means - self.mean).dot(model.T)
        cross_covariances = self.covariances @ model.T
        innovation_covariances = model @ cross_covariances + noise
        informations = np.linalg.inv(innovation_covariances)
        weighted_innovations = informations @ innovations[..., None]
        squared_distances = (innovations[:, None] @ weighted_innovations).ravel().tolist()
        if not min(squared_distances) <= gate**2:
            return None
        costs = np.linalg.slogdet(innovation_covariances)[1] + squared_distances
        weights = np.maximum(self.weights * np.exp(0.5 * (min(costs.tolist()) - costs)), 1e-300)  # never 0 / 0
        covariances = self.covariances - cross_covariances @ informations @ cross_covariances.transpose(0, 2, 1)
        covariances = 0.5 * (covariances + covariances.transpose(0, 2, 1))
        means = self.means + (cross_covariances @ weighted_innovations)[..., 0]
        return ImmFilter(weights / sum(weights.tolist()), means, covariances)

    def _mix(self, mixing_weights: Array) -> tuple[Array, Array]:
        """Return the mean and covariance of each row's mixture."""
        means = mixing_weights.dot(self.means)
        offsets = self.means - means[:, None]
        within_models = mixing_weights.dot(self.covariances.reshape(len(self.weights), -1)).reshape(
            -1, *self.covariances.shape[1:]
        )
        between_models = (offsets * mixing_weights[..., None]).transpose(0, 2, 1) @ offsets
        return means, within_models + between_models
