from dataclasses import fields

import numpy as np
import pytest
from support.cockpit import PLAIN, ToyCockpit

from alight.core.records import Estimate, Goal, LaserPose, MissionStatus, Mode, Walls
from alight.mission import tasks
from alight.mission.sequence import build
from alight.mission.settings import FlightSettings

PLAN = tasks.TakeOff(height=2), tasks.GoTo(position=(10, 0, 2), speed=1.0)


def fly(walls, start, end, sensors=("laser", "range"), source="estimator"):
    """The laser gives `walls`, or with None nothing, from `start` to `end`."""

    def script(cockpit):
        seen = walls if start <= cockpit.time < end else Walls.LOCATED
        if seen:
            cockpit.laser = LaserPose(cockpit.time - 0.2, 0.0, 0.0, 0.0, np.eye(3), seen, 2)

    cockpit = ToyCockpit(script)
    cockpit.solid = False
    settings = FlightSettings(mission=PLAIN, estimator={"sensors": sensors}, state_source=source)
    return cockpit, build(cockpit, settings, PLAN).run()


def test_two_blank_scans_change_nothing():
    cockpit, end = fly(Walls.LOST, 6.0, 6.2)
    assert end.state == "completed" and "PAUSED" not in cockpit.phases


@pytest.mark.parametrize(
    ("walls", "words"), [(Walls.LOST, "lost"), (Walls.ONE_DIRECTION, "one direction"), (None, "quiet")]
)
def test_it_hovers_without_a_whole_pose_and_lands_if_that_lasts(walls, words):
    cockpit, end = fly(walls, 6.0, 8.5)
    pause = next(sent.record for sent in cockpit.sent(MissionStatus) if sent.record.state == "PAUSED")
    assert end.state == "completed" and words in pause.reason and pause.stamp < 6.7
    assert np.ptp([sent.record.position for sent in cockpit.sent(Goal) if sent.phase == "PAUSED"], axis=0).max() == 0

    cockpit, end = fly(walls, 6.0, 100.0)
    assert (end.state, cockpit.mode) == ("aborted", Mode.GROUNDED) and words in end.reason
    assert cockpit.position[0] < 4.0


@pytest.mark.parametrize("other", [{"sensors": ("laser", "gps")}, {"source": "autopilot"}])
def test_a_laser_that_is_not_needed_may_be_lost(other):
    assert fly(Walls.LOST, 6.0, 100.0, **other)[1].state == "completed"


def test_the_plain_landing_is_given_up_on_an_estimate_that_has_diverged():
    class Diverging(ToyCockpit):
        def wait(self, duration):
            running = super().wait(duration)
            motion = (getattr(self.state, field.name) for field in fields(self.state))
            self.state = Estimate(*motion, 0.1, 0.1, 0.1 * self.time, detail="gps is silent")
            return running

    cockpit = Diverging(search_timeout=60.0)
    cockpit.visible = cockpit.solid = False
    end = cockpit.landing.run()
    assert cockpit.phases[-3:] == ["SEARCH", "LAND", "aborted"] and "gps is silent" in end.reason
