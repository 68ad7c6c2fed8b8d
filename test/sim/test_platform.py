import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from scipy.spatial.transform import Rotation
from support.bench import DEFAULTS, rng
from support.scenes import vector

from alight.core.errors import InputError
from alight.sim.platform import Platform, PlatformSettings
from alight.sim.scenario import load_scenario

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


def motion_of(platform, seconds, cue=lambda now: None, dt=0.01):
    """Return the stated velocities, once every step of the pose is found to agree with the stated rates."""
    decks = []
    for step in range(round(seconds / dt)):
        decks.append(platform.at(step * dt))
        cue(step * dt)
    positions, rotations, velocities, rates = map(np.array, zip(*decks))
    assert_allclose(np.diff(positions, axis=0) / dt, (velocities[1:] + velocities[:-1]) / 2, atol=0.01)
    turns = Rotation.from_matrix(rotations[:-1].transpose(0, 2, 1) @ rotations[1:]).as_rotvec() / dt
    assert (turns > np.minimum(rates[1:], rates[:-1]) - 0.03).all()
    assert (turns < np.maximum(rates[1:], rates[:-1]) + 0.03).all()
    return positions, Rotation.from_matrix(rotations).as_euler("ZYX"), velocities


@pytest.mark.parametrize("seed", range(3))
def test_a_random_path_passes_within_1_m_and_then_stops_and_turns_within_its_limits(seed):
    positions, angles, velocities = motion_of(platform_of(seed, path="random", speed=3.0), 80.0, dt=0.02)
    speeds, pushes = (np.linalg.norm(each, axis=1) for each in (velocities, np.diff(velocities, axis=0) / 0.02))
    assert np.linalg.norm((positions - STATION)[:, :2], axis=1).min() <= 1.0
    assert speeds.max() == pytest.approx(3.0)
    assert speeds[300:].min() < 0.05
    assert 0.7 < pushes[300:].max() <= pushes.max() <= 1.0 + 1e-6
    assert np.ptp(np.unwrap(angles[:, 0])) > np.radians(30)


def test_a_ship_heaves_and_rolls_by_so_much_every_5_to_8_s():
    for seed in range(3):
        positions, angles, _ = motion_of(platform_of(seed, speed=1.5, heave=0.3, roll_deg=6), 17.0)
        for swell, size in ((positions[:, 2] - 0.4, 0.3), (np.degrees(angles[:, 2]), 6.0)):
            assert_allclose([swell.min(), swell.max()], [-size, size], rtol=1e-3)
            first, second, *_ = np.flatnonzero((swell[:-1] < 0) & (swell[1:] >= 0))
            assert 500 <= second - first <= 800


def test_a_deck_that_would_dip_into_the_ground_is_refused():
    with pytest.raises(InputError, match=r"dip into the ground. Raise its height to over 0.58 m"):
        load_scenario("ship", ["platform.heave=0.5"])


@pytest.mark.parametrize("path", ["line", "still"])
def test_a_swerve_ends_on_a_parallel_course_a_metre_to_the_side(path):
    platform, steady = (platform_of(path=path, speed=2.0) for _ in range(2))
    _, angles, velocities = motion_of(platform, 5.0, lambda now: now == 3.0 and platform.swerve(now, 1.5, -2.0))
    swerved, straight = platform.at(5.0), steady.at(5.0)
    assert_allclose(straight.local(swerved.position), [0, -2.0 * 0.75**2, 0], atol=1e-9)
    assert_allclose(swerved.velocity, straight.velocity, atol=1e-9)
    assert np.linalg.norm(np.diff(velocities, axis=0), axis=1).max() / 0.01 == pytest.approx(2.0)
    nose = np.column_stack([np.cos(angles[:, 0]), np.sin(angles[:, 0])])
    if path == "line":  # it drives where it points
        assert_allclose(nose * np.linalg.norm(velocities, axis=1)[:, None], velocities[:, :2], atol=1e-9)
    else:
        assert not np.ptp(angles, axis=0).any()
