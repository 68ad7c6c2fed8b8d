import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import linalg
from support.scenes import vector

from alight.core import kalman


@pytest.mark.parametrize("dt", [0.01, 0.3, 2.0])
def test_process_noise_agrees_with_van_loans_method(dt):
    density = vector(0.5, 2.0, 0.1)
    dynamics, power = np.eye(6, k=3), np.diag(np.append(np.zeros(3), density**2))
    blocks = linalg.expm(dt * np.block([[-dynamics, power], [np.zeros((6, 6)), dynamics.T]]))
    transition, noise = kalman.constant_velocity(dt, density)
    assert_allclose(transition, blocks[6:, 6:].T, atol=1e-12)
    assert_allclose(noise, blocks[6:, 6:].T @ blocks[:6, 6:], atol=1e-12)


def test_without_process_noise_the_filter_is_batch_least_squares():
    rng = np.random.default_rng(0)
    times, stds = np.sort(rng.uniform(0, 5, 40)), rng.uniform(0.05, 0.5, 40)
    readings = 2.0 - 0.7 * times + rng.normal(0.0, stds)
    belief = kalman.Gaussian(np.zeros(2), 1e7 * np.eye(2))
    for dt, reading, std in zip(np.diff(times, prepend=0.0), readings, stds):
        belief = kalman.predict(belief, *kalman.constant_velocity(dt, np.zeros(1)))
        belief = kalman.update(belief, reading - belief.mean[:1], np.eye(1, 2), np.array([[std**2]])).belief
    line, covariance = np.polyfit(times - times[-1], readings, 1, w=1.0 / stds, cov="unscaled")
    assert_allclose(belief.mean, line[::-1], rtol=1e-5)
    assert_allclose(belief.covariance, covariance[::-1, ::-1], rtol=1e-5)


def test_the_covariance_settles_on_the_solution_of_the_riccati_equation():
    transition, process = kalman.constant_velocity(0.1, vector(0.5, 1.5))
    model, noise = np.eye(2, 4), np.array([[0.04, 0.01], [0.01, 0.09]])
    belief = kalman.Gaussian(np.zeros(4), np.eye(4))
    for _ in range(200):
        belief = kalman.predict(kalman.update(belief, np.zeros(2), model, noise).belief, transition, process)
    assert_allclose(belief.covariance, linalg.solve_discrete_are(transition.T, model.T, process, noise), rtol=1e-7)


@pytest.mark.parametrize(("innovation", "fused"), [(14.9, True), (15.1, False), (-15.1, False), (math.nan, False)])
def test_the_gate_counts_standard_deviations_of_the_innovation(innovation, fused):
    belief = kalman.Gaussian(np.zeros(1), np.array([[9.0]]))
    result = kalman.update(belief, vector(innovation), np.eye(1), np.array([[16.0]]), gate=3.0)
    assert result.fused is fused
    assert result.distance == pytest.approx(abs(innovation) / 5.0, nan_ok=True)
    assert result.belief.mean[0] == pytest.approx(innovation * 9.0 / 25.0 if fused else 0.0)
