import numpy as np
import pytest
from numpy.testing import assert_allclose
from support.scenes import state_at, vector

from alight.vehicles.mavlink.link import Autopilot
from alight.vehicles.position_jump_filter import PositionJumpFilter


def circling(time, jump=0.0):
    """At 14 m/s, and with 6.5 m/s² of turn."""
    angle = 14.0 / 30.0 * time
    place, heading = vector(np.cos(angle), np.sin(angle), 0), vector(-np.sin(angle), np.cos(angle), 0)
    return state_at(time, 30.0 * place + jump, 14.0 * heading)


@pytest.mark.parametrize("size", [1.0, 50.0])
def test_a_jump_and_its_return_are_taken_out(size):
    odometry = PositionJumpFilter()
    for time in np.arange(0.0, 3.0, 0.02):
        state = odometry.convert(circling(time, size * (1.0 < time < 2.0)), armed=True)
        assert_allclose(state.position, circling(time).position, atol=1e-3)


def test_real_motion_is_left_alone_across_gaps_and_with_bad_stamps():
    odometry = PositionJumpFilter()
    for time, error in [(0.0, 0.0), (0.02, 0.015), (0.04, -0.01), (0.5, 0.0), (3.5, 0.0), (3.52, 0.0)]:
        true = circling(time)
        assert_allclose(
            odometry.convert(state_at(time + error, true.position, true.velocity), True).position, true.position
        )


def test_on_the_ground_the_frame_is_the_autopilots_again():
    odometry = PositionJumpFilter()
    odometry.convert(state_at(0.0), True)
    assert_allclose(odometry.convert(state_at(0.02, (5, 0, 0)), True).position, 0.0)
    assert_allclose(odometry.convert(state_at(0.04, (5, 0, 0)), False).position, (5, 0, 0))


def test_frozen_and_non_finite_states_are_dropped():
    odometry = PositionJumpFilter()
    assert odometry.convert(state_at(0.0, velocity=(1, 0, 0)), True)
    assert odometry.convert(state_at(0.02, velocity=(1, 0, 0)), True) is None
    assert odometry.convert(state_at(0.04, (np.nan, 0, 0)), True) is None


@pytest.mark.parametrize(("share", "age", "expected"), [(0.4, 1.0, 0.4), (-0.01, 1.0, np.nan), (0.4, 60.0, np.nan)])
def test_an_unknown_or_old_charge_is_not_an_empty_battery(share, age, expected):
    autopilot = Autopilot(None, 0.3)
    autopilot.observe_battery(0.0, share)
    assert_allclose(autopilot.battery(age), expected)
