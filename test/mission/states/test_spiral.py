import numpy as np
from numpy.testing import assert_allclose

from alight.mission.states.transit import spiral

PATH = np.array([spiral(distance, spacing=4.0, max_radius=12.0) for distance in np.arange(0.0, 250.0, 0.1)])
RADII = np.hypot(PATH[:, 0], PATH[:, 1])


def test_the_spiral_is_archimedes_until_it_becomes_a_circle():
    turns = np.unwrap(np.arctan2(PATH[:, 1], PATH[:, 0])) / (2.0 * np.pi)
    assert_allclose(RADII, np.minimum(4.0 * turns, 12.0), atol=1e-9)
    assert not PATH[:, 2].any()


def test_beyond_its_first_half_turn_the_spiral_is_flown_at_a_steady_speed():
    assert_allclose(np.linalg.norm(np.diff(PATH[RADII > 2.0], axis=0), axis=1), 0.1, rtol=0.06)


def test_without_a_radius_the_search_stays_at_home():
    assert not spiral(50.0, spacing=4.0, max_radius=0.0).any()
