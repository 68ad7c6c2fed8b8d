import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from support.bench import rng, std_and_time

from alight.sim.wind import Wind, WindSettings


def test_gusts_have_the_stated_spread_and_length_scale():
    wind = Wind(WindSettings(speed=5.0), rng())
    samples = np.array([wind.step(0.5) for _ in range(20_000)])
    std, time_constant = std_and_time(samples, dt=0.5, lag=1.0)
    assert np.hypot(*samples.mean(axis=0)[:2]) == pytest.approx(5.0, abs=0.1)
    assert samples[:, 2].mean() == pytest.approx(0.0, abs=0.05)
    assert_allclose(std, [1.0, 1.0, 0.5], rtol=0.05)
    assert_allclose(5.0 * time_constant, 10.0, rtol=0.1)


def test_each_seed_draws_a_direction_and_is_gusty_from_the_start():
    first = np.array([Wind(WindSettings(speed=5.0), rng(seed)).step(0.0) for seed in range(400)])
    assert stats.kstest(np.arctan2(first[:, 1], first[:, 0]), stats.uniform(-np.pi, 2 * np.pi).cdf).pvalue > 0.01
    assert first[:, 2].std() == pytest.approx(0.5, rel=0.1)


def test_no_wind_has_no_gusts():
    assert not Wind(WindSettings(speed=0.0), rng()).step(0.02).any()
