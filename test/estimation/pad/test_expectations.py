import numpy as np
from numpy.testing import assert_allclose
from support.scenes import MOUNT, detection_of, state_at, track_at, vector

from alight.estimation.pad.expectations import Expectations


def test_the_pad_is_expected_where_a_frame_of_that_moment_would_show_it():
    expectations, state = Expectations(MOUNT), state_at(0.5, (1, 2, 4), yaw=0.7)
    expectations.observe_state(state)
    expectations.observe_track(track_at(0.0, vector(0, 1, 0.4), vector(2, 0, 0)))

    expectation = expectations.at(0.5)

    assert_allclose(expectation.pose[0], detection_of((1, 1, 0.4), state).position, atol=1e-9)
    assert_allclose(expectation.up, (0, 0, -1), atol=1e-9)


def test_an_old_track_tells_only_which_way_is_up_and_an_unknown_moment_nothing():
    expectations = Expectations(MOUNT)
    expectations.observe_state(state_at(5.0, (0, 0, 4)))
    expectations.observe_track(track_at(0.0, np.zeros(3), np.zeros(3)))

    assert expectations.at(5.0).pose is None
    assert expectations.at(4.0) is None
