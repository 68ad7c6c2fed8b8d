import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from support.bench import EXACT_F450, F450, FAR_DECK, body, rng
from support.scenes import G, vector

from alight.sim.airframe import Airframe

WEIGHT, HOVER, HIGH = 1.5 * G, 1 / 2.2, body((0, 0, 500))


def wrench(throttles, drone=HIGH, deck=FAR_DECK, wind=(0, 0, 0), dt=10.0, airframe=None):
    airframe = airframe or Airframe(EXACT_F450, 1.5, rng())
    return airframe.step(np.ones(4) * throttles, drone, deck, vector(*wind), dt)


def test_the_f450_has_its_stated_shape():
    assert (F450.mass, F450.inertia) == (1.5, (0.015, 0.015, 0.027))
    assert_allclose(np.hypot(*F450.rotors.T[:2]), 0.225)
    assert_allclose(np.abs(F450.feet), [(0.15, 0.15, 0.12)] * 4)
    assert F450.mount.position == (0.07, 0.0, 0.0)


@pytest.mark.parametrize(("throttle", "weights"), [(1.0, 2.2), (5.0, 2.2), (0.5, 1.1), (-1.0, 0.0)])
def test_thrust_saturates(throttle, weights):
    assert_allclose(wrench(throttle)[0], [0, 0, weights * WEIGHT], rtol=1e-6)


def test_thrust_lags_by_40_ms():
    assert wrench(1.0, dt=0.04)[0][2] == pytest.approx(2.2 * WEIGHT * (1 - 1 / math.e))


def test_the_front_right_rotor_lifts_its_corner_and_turns_the_body_against_its_spin():
    force, torque = wrench(vector(1, 0, 0, 0))
    assert_allclose(torque[:2], np.cross(vector(1, -1, 0) * 0.225 / math.sqrt(2), force)[:2])
    assert torque[2] < 0.0


def test_drag_is_linear_in_the_rotor_plane_and_quadratic_on_the_body():
    on_body = 0.5 * 1.225 * 0.02 * 5.0**2
    assert wrench(HOVER, wind=(5, 0, 0))[0][0] == pytest.approx(1.5 * 0.15 * 5.0 + on_body)
    assert wrench(HOVER, body((0, 0, 500), (0, 5, 0)))[0][1] == pytest.approx(-1.5 * 0.15 * 5.0 - on_body)
    assert wrench(HOVER, wind=(0, 0, 5))[0][2] - WEIGHT == pytest.approx(on_body, abs=1e-4)


def test_each_seed_draws_mass_and_drag_uniformly_and_apart():
    airframes = [Airframe(F450, 1.5, rng(seed)) for seed in range(1000)]
    masses = np.array([airframe.mass for airframe in airframes]) / 1.5
    drags = np.array([wrench(HOVER, wind=(5, 0, 0), airframe=airframe)[0][0] for airframe in airframes])
    drags /= wrench(HOVER, wind=(5, 0, 0))[0][0]
    for draws, error in ((masses, 0.15), (drags, 0.3)):
        assert 0.95 * error < np.abs(draws - 1.0).max() <= error
        assert stats.kstest(draws, stats.uniform(1.0 - error, 2.0 * error).cdf).pvalue > 0.01
    assert abs(np.corrcoef(masses, drags)[0, 1]) < 0.2


def test_ground_effect_is_at_least_a_single_rotors_and_fades_with_height():
    heights = vector(0.12, 0.25, 0.5, 2.0)
    gains = np.array([wrench(HOVER, body((0, 0, height)))[0][2] / WEIGHT for height in heights])
    cheeseman_and_bennett = 1.0 / (1.0 - (F450.rotor_radius / (4.0 * (heights + F450.rotors[0, 2]))) ** 2)
    assert (gains >= cheeseman_and_bennett).all()
    assert (np.diff(gains) < 0.0).all()
    assert gains[-1] < 1.005


def test_the_deck_gives_ground_effect_to_the_rotors_that_are_over_it():
    deck = body((0, 0, 0.4))
    assert_allclose(wrench(HOVER, body((0, 0, 0.6)), deck)[0], wrench(HOVER, body((0, 0, 0.2)))[0])
    assert wrench(HOVER, body((0.75, 0, 0.6)), deck)[1][1] > 0.0  # at the front edge, the tail is lifted
