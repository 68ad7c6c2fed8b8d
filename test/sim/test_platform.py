import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from scipy.spatial.transform import Rotation
from support.bench import DEFAULTS, rng
from support.scenes import vector

from alight.sim.platform import Platform, PlatformSettings

STATION = vector(4, 0, 6.4)


def platform_of(seed=0, **settings):
    platform = Platform(PlatformSettings(**settings), STATION, rng(seed))
    platform.set_off(0.0)
    return platform


def distance(deck):
    return np.hypot(*(deck.position - STATION)[:2])


def test_a_still_pad_lies_up_to_2_m_from_the_point_below_the_drone():
    decks = [platform_of(seed, path="still").at(9.0) for seed in range(100)]
    assert 1.9 < max(map(distance, decks)) <= 2.0
    assert all(deck.position[2] == 0.4 and not deck.velocity.any() for deck in decks)


@pytest.mark.parametrize("path", ["line", "circle", "eight"])
def test_a_moving_pad_starts_out_of_sight_and_passes_within_1_m(path):
    sight = 6.0 * np.linalg.norm(DEFAULTS.camera.nominal.normalize(np.zeros((1, 2))))
    for seed in range(15):
        platform = platform_of(seed, path=path, speed=2.0)
        assert distance(platform.at(0.0)) > sight + 1.5 / np.sqrt(2.0)
        assert min(distance(platform.at(now)) for now in np.arange(0.0, 12.0, 0.1)) <= 1.0


def test_a_moving_pad_comes_on_any_heading():
    east, north, _ = np.transpose([platform_of(seed, path="line").at(5.0).velocity for seed in range(200)])
    assert stats.kstest(np.arctan2(north, east), stats.uniform(-np.pi, 2 * np.pi).cdf).pvalue > 0.01


def test_the_platform_waits_for_its_cue_and_takes_only_the_first():
    platform = Platform(PlatformSettings(path="line", speed=2.0), STATION, rng())
    assert_allclose(platform.at(50.0).position, platform.at(0.0).position)
    platform.set_off(50.0)
    platform.set_off(60.0)
    assert np.linalg.norm(platform.at(55.0).velocity) == pytest.approx(2.0)


@pytest.mark.parametrize("path", ["line", "circle", "eight"])
def test_the_stated_rates_are_the_derivatives_of_the_pose(path):
    platform = platform_of(path=path, speed=2.0, radius=5.0)
    for now in (0.5, 4.0, 15.0, 30.0):
        before, deck, after = (platform.at(now + dt) for dt in (-1e-4, 0.0, 1e-4))
        assert_allclose((after.position - before.position) / 2e-4, deck.velocity, atol=1e-5)
        turn = Rotation.from_matrix(before.rotation.T @ after.rotation).as_rotvec()
        assert_allclose(turn / 2e-4, deck.angular_velocity, atol=1e-5)


def test_an_eight_turns_both_ways_without_a_jump():
    platform = platform_of(path="eight", speed=2.0, radius=5.0)
    decks = [platform.at(now) for now in np.arange(3.0, 45.0, 0.1)]
    assert {round(deck.angular_velocity[2], 6) for deck in decks} == {0.4, -0.4}
    assert_allclose(np.linalg.norm(np.diff([deck.position for deck in decks], axis=0), axis=1), 0.2, rtol=1e-3)
