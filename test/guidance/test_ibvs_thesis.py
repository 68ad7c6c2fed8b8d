"""The IBVS thesis's profile gives the plain law."""

import pytest
from support.scenes import state_at, track_at, vector

from alight.core.records import Goal, Reference
from alight.core.share import locate
from alight.guidance.planner import Planner
from alight.mission.settings import load_settings


def test_it_ignores_the_pads_motion_and_scales_the_error_by_the_desired_depth():
    planner = Planner(load_settings(locate("profile", "ibvs-thesis")).planner)
    planner.observe_goal(Goal(0.0, Reference.PAD, vector(0, 0, 0.75), 0.0))
    for stamp in (0.0, 0.1):  # the first setpoint is the vehicle's own velocity
        planner.observe_track(track_at(stamp, position=(1.0, 0, 0), velocity=(0, 2.0, 0)))
        setpoint = planner.step(state_at(stamp, position=(0, 0, 3.0)))
    # The thesis's eq. 3-29, inverted for a marker that is wanted at the image's centre.
    assert setpoint.velocity == pytest.approx([0.7 * 0.75 / 3.0, 0.0, -0.15 * 0.75 * (1.0 - 0.75 / 3.0)])
