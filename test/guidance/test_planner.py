import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from support.scenes import state_at, track_at, vector

from alight.core.records import Goal, ImageFeatures, Reference
from alight.guidance.planner import Planner
from alight.guidance.settings import Axis, IbvsSettings, PlannerSettings

AXIS = Axis(gain=0.5, limit=20.0)
OVER_THE_PAD = (0.0, 0.0, math.nan)


def planner_with(track, position=OVER_THE_PAD, velocity=(0, 0, 0), feed_forward=1.0, max_acceleration=20.0):
    settings = PlannerSettings(
        ibvs=IbvsSettings(interaction="measured", x=AXIS, y=AXIS, z=AXIS),
        feed_forward=feed_forward,
        max_acceleration=max_acceleration,
        max_feature_age=0.1,
        goal_timeout=0.5,
    )
    planner = Planner(settings)
    planner.observe_goal(Goal(0.0, Reference.PAD, vector(*position), 0.3, vector(*velocity)))
    if track:
        planner.observe_track(track)
    return planner


def setpoint_of(planner, **state):
    """Return the setpoint at time 0, with time enough before it for the acceleration limit."""
    planner.step(state_at(-0.4, (0, 0, 4), **state))
    return planner.step(state_at(0.0, (0, 0, 4), **state))


@pytest.mark.parametrize("yaw", [0.0, 1.0, -2.5])
def test_the_correction_points_at_the_pad_whatever_the_attitude(yaw):
    setpoint = setpoint_of(planner_with(track_at(0.0, (2, -1, 0))), yaw=yaw, roll=0.3)
    assert_allclose(setpoint.velocity, [1.0, -0.5, 0.0], atol=1e-9)
    assert np.isnan(setpoint.position).all()
    assert setpoint.yaw == 0.3


@pytest.mark.parametrize(("age", "expected"), [(0.05, (0.5, 1.0, 0.0)), (0.15, (-1.0, 0.0, 0.0))])
def test_fresh_features_steer_and_old_ones_give_way_to_the_track(age, expected):
    planner = planner_with(track_at(0.0, (-2, 0, 0)))
    planner.observe_features(ImageFeatures(-age, x=0.25, y=-0.5, scale=0.25, heading=math.pi / 2))
    assert_allclose(setpoint_of(planner).velocity, expected, atol=1e-9)


@pytest.mark.parametrize(("height", "sign"), [(2.0, -1.0), (6.0, 1.0)])
def test_a_goal_with_a_height_climbs_or_sinks_to_it(height, sign):
    assert np.sign(setpoint_of(planner_with(track_at(0.0), (0, 0, height))).velocity[2]) == sign


def test_a_goal_beside_the_pad_is_in_the_worlds_axes():
    setpoint = setpoint_of(planner_with(track_at(0.0, heading=1.0), (1, 0, math.nan)), yaw=2.0)
    assert_allclose(setpoint.velocity, [0.5, 0, 0], atol=1e-9)


@pytest.mark.parametrize("share", [0.0, 0.5, 1.0])
def test_the_pads_motion_is_fed_forward_on_top_of_the_goals(share):
    track = track_at(0.0, velocity=(2, 0, 0.2), turn_rate=0.25)
    setpoint = setpoint_of(planner_with(track, velocity=(0, 0, -0.5), feed_forward=share))
    assert_allclose(setpoint.velocity, [2 * share, 0, 0.2 * share - 0.5], atol=1e-9)
    assert_allclose(setpoint.acceleration, [0, 2 * 0.25 * share, 0], atol=1e-9)


def test_an_old_track_is_carried_to_the_present():
    setpoint = setpoint_of(planner_with(track_at(-1.0, (-1, 0, 0), (1, 0, 0))))
    assert_allclose(setpoint.velocity, [1, 0, 0], atol=1e-9)


def test_the_setpoint_ramps_from_the_vehicles_velocity_at_the_acceleration_limit():
    planner = planner_with(track_at(0.0, (8, 0, 0)), max_acceleration=2.0)
    for now in np.arange(20) * 0.02:
        setpoint = planner.step(state_at(now, (0, 0, 4), velocity=(-1, 0, 0)))
        assert_allclose(setpoint.velocity, [-1 + 2.0 * now, 0, 0], atol=1e-9)


def test_a_goal_in_the_world_passes_through():
    planner = planner_with(None)
    planner.observe_goal(Goal(0.0, Reference.WORLD, vector(1, 2, 3), 0.7, vector(4, 5, 6)))
    setpoint = planner.step(state_at(0.1))
    assert [setpoint.stamp, *setpoint.position, *setpoint.velocity, setpoint.yaw] == [0.1, 1, 2, 3, 4, 5, 6, 0.7]


def test_there_is_no_setpoint_on_a_stale_goal():
    planner = planner_with(track_at(0.0))
    assert planner.step(state_at(0.49, (0, 0, 4))) is not None
    assert planner.step(state_at(0.51, (0, 0, 4))) is None


def test_there_is_no_setpoint_for_a_pad_that_was_never_seen():
    assert setpoint_of(planner_with(None)) is None


@pytest.mark.parametrize("height", [4.0, 5.0])
def test_a_pad_level_with_the_drone_or_above_it_gives_a_finite_setpoint(height):
    assert np.isfinite(setpoint_of(planner_with(track_at(0.0, (1, 0, height)))).velocity).all()


@pytest.mark.parametrize("reference", [Reference.PAD, Reference.DECK])
def test_a_track_that_comes_after_the_state_steers_as_if_it_had_come_before(reference):
    early, late = planners = [planner_with(track_at(0.0, (0, 0, 0)), max_acceleration=2.0) for _ in range(2)]
    for planner in planners:
        planner.observe_goal(Goal(0.0, reference, vector(0, 0, 4), 0.0))
    for now in np.arange(10) * 0.02:
        state, track = state_at(now, (0, 0, 4)), track_at(now, (0.1 * now, -0.2 * now, 0))
        early._track = track  # as if it had come, but without a new plan for the state before
        expected, stale = early.step(state), late.step(state)
        revised = late.observe_track(track)
        assert revised.stamp == now
        assert_allclose([revised.velocity, revised.acceleration], [expected.velocity, expected.acceleration])
    assert not np.allclose([stale.velocity, stale.acceleration], [revised.velocity, revised.acceleration])


def test_nothing_is_revised_before_the_first_state_or_for_a_goal_of_another_kind():
    track = track_at(0.0, (1, 0, 0))
    planner, features = planner_with(track), ImageFeatures(0.0, 0.0, 0.0, 0.25, 0.0)
    assert planner.observe_track(track) is None
    planner.step(state_at(0.0, (0, 0, 4)))
    assert planner.observe_features(features) is not None
    planner.observe_goal(Goal(0.0, Reference.DECK, vector(0, 0, 4), 0.0))
    assert planner.observe_features(features) is None
    planner.observe_goal(Goal(0.0, Reference.WORLD, vector(0, 0, 4), 0.0))
    assert planner.observe_track(track) is None


def test_a_state_that_is_not_a_number_leaves_no_trace_in_the_look_ahead_law():
    planner = planner_with(track_at(0.0, (2, 0, 0)))
    planner.observe_goal(Goal(0.0, Reference.DECK, vector(*OVER_THE_PAD), 0.0))
    assert planner.step(state_at(0.0, (0, 0, 4), (math.nan, 0, 0))) is None
    assert np.isfinite(planner.step(state_at(0.02, (0, 0, 4))).velocity).all()
