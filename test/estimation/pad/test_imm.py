import numpy as np
from numpy.testing import assert_allclose
from scipy import linalg, stats

from alight.core import kalman
from alight.estimation.pad import motion as pad_motion
from alight.estimation.pad.imm import ImmFilter

rng = np.random.default_rng(0)
MEANS = rng.normal(size=(3, 4))
COVARIANCES = np.array([root @ root.T for root in rng.normal(size=(3, 4, 4))])
IMM = ImmFilter(np.array([0.5, 0.2, 0.3]), MEANS, COVARIANCES)


def test_each_model_is_updated_as_a_kalman_filter_and_weighed_by_bayes():
    model, noise, measured = np.eye(2, 4), np.diag([0.5, 2.0]), np.array([1.0, -1.0])
    fused = IMM.update(measured - model @ IMM.mean, model, noise)
    odds = []
    for n, (weight, mean, covariance) in enumerate(zip(*IMM)):
        alone = kalman.update(kalman.Gaussian(mean, covariance), measured - model @ mean, model, noise).belief
        assert_allclose(fused.means[n], alone.mean)
        assert_allclose(fused.covariances[n], alone.covariance, atol=1e-12)
        odds.append(weight * stats.multivariate_normal(mean[:2], covariance[:2, :2] + noise).pdf(measured))
    assert_allclose(fused.weights, odds / np.sum(odds))
    assert IMM.update(np.array([100.0, 0.0]), model, noise, gate=5.0) is None


def test_switching_keeps_the_mixtures_mean_and_covariance():
    switch_probabilities = np.array([[0.9, 0.1, 0.0], [0.3, 0.4, 0.3], [0.0, 0.2, 0.8]])
    switched, whole = IMM.switch(switch_probabilities), IMM.merged()
    assert_allclose(switched.weights, IMM.weights @ switch_probabilities)
    assert_allclose(switched.mean, whole.mean)
    assert_allclose(switched.merged().covariance, whole.covariance)
    second = sum(weight * (covariance + np.outer(mean, mean)) for weight, mean, covariance in zip(*IMM))
    assert_allclose(whole.covariance, second - np.outer(whole.mean, whole.mean))


def test_the_pads_transition_is_the_derivative_of_its_motion():
    state = np.random.default_rng(1).normal(0.0, 0.3, pad_motion.SIZE)
    _, transition = pad_motion.advance(state, 0.1)
    steps = 1e-6 * np.eye(pad_motion.SIZE)
    slopes = [
        (pad_motion.advance(state + step, 0.1)[0] - pad_motion.advance(state - step, 0.1)[0]) / 2e-6 for step in steps
    ]
    assert linalg.norm(transition - np.transpose(slopes), np.inf) < 0.07  # it leaves out that the surge turns too
