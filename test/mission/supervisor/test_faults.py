"""The supervisor's table, row by row, in the kinematic world."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from support.cockpit import PLAIN, ToyCockpit
from support.scenes import track_at, vector

from alight.core.records import Action, Cause, Goal, Mode, Request
from alight.mission.sequence import build
from alight.mission.settings import FlightSettings
from alight.mission.supervisor.clear_ground import clear_spot
from alight.mission.supervisor.geofence import Geofence
from alight.mission.supervisor.supervisor import SupervisorInputs


class Troubled(ToyCockpit):
    """From the first step in `phase`, and after each, `trouble` is called with the time since."""

    def __init__(self, phase, trouble, radius=1000.0, **settings):
        super().__init__(pad_velocity=(1.0, 0.0, 0.0))
        self.battery, self.cause, self.heard = 0.9, Cause.OTHER, True
        self._phase, self._trouble, self._began = phase, trouble, None
        mission = {**PLAIN, "align_timeout": 20.0, **settings}
        self.end = build(self, FlightSettings(mission=mission, geofence={"radius": radius})).run()

    def wait(self, duration):
        before = self.state, self.status, self.track
        running = super().wait(duration)
        if self._began is None and self.phase == self._phase:
            self._began = self.time
        if self._began is not None:
            self._trouble(self, self.time - self._began)
        self.status = replace(self.status, mode=self.mode, battery=self.battery, cause=self.cause)
        if not self.heard:
            self.state, self.status, self.track = before
        return running

    def asked(self, action):
        """Return those requests since the trouble began."""
        return [s for s in self.sent(Request) if s.record.action is action and s.record.stamp >= self._began]


def outage(*starts, lasting=2.0, mode=Mode.HOLDING, cause=Cause.COMMAND_TIMEOUT):
    def trouble(cockpit, time):
        cockpit.heard = not any(0.0 <= time - start < lasting for start in starts)
        cockpit.ignored = set() if cockpit.heard else set(Action)
        if any(0.5 <= time - start < lasting for start in starts):
            cockpit.mode, cockpit.cause = mode, cause

    return trouble


def drained(share):
    return lambda cockpit, _: setattr(cockpit, "battery", share)


@pytest.mark.parametrize("lasting", [0.7, 3.0])
@pytest.mark.parametrize("phase", ["ALIGN", "DESCEND", "COMMIT"])
def test_after_a_passing_loss_of_the_link_it_climbs_and_then_lands(phase, lasting):
    cockpit = Troubled(phase, outage(0.0, lasting=lasting))
    assert cockpit.end.state == "landed" and "RETRY" in cockpit.phases
    assert len(cockpit.asked(Action.TAKE_OFF)) == 1


@pytest.mark.parametrize(
    ("trouble", "supervisor"),
    [
        (outage(0.0, mode=Mode.PILOT), {}),
        (outage(0.0, mode=Mode.LANDING), {}),
        (outage(0.0, mode=Mode.GROUNDED), {}),
        (outage(0.0, cause=Cause.OTHER), {"take_back_mavlink": True}),
        (outage(0.0, cause=Cause.LINK_LOST), {}),
        (outage(0.0, lasting=12.0), {}),
        (outage(0.0), {"take_back_within": 0.0}),
        (lambda cockpit, _: vars(cockpit).update(mode=Mode.HOLDING, cause=Cause.COMMAND_TIMEOUT), {}),
    ],
    ids=["pilot", "landing", "down", "told to hold", "mavlink", "too long", "switched off", "no loss"],
)
def test_any_other_vehicle_is_let_go(trouble, supervisor):
    cockpit = Troubled("DESCEND", trouble, supervisor=supervisor)
    assert (cockpit.end.state, cockpit.asked(Action.TAKE_OFF)) == ("released", [])


def test_a_mavlink_autopilot_is_taken_back_if_that_is_asked_for():
    cockpit = Troubled("DESCEND", outage(0.0, cause=Cause.LINK_LOST), supervisor={"take_back_mavlink": True})
    assert cockpit.end.state == "landed"


def test_it_is_taken_back_only_once():
    cockpit = Troubled("DESCEND", outage(0.0, 4.0))
    assert (cockpit.end.state, len(cockpit.asked(Action.TAKE_OFF))) == ("released", 1)


def test_the_motors_are_not_stopped_where_the_deck_was_before_a_loss_of_the_link():
    def trouble(cockpit, time):
        outage(0.0)(cockpit, time)
        if time == 0.0:
            cockpit.mode = Mode.FOLLOWING  # the first request was lost

    cockpit = Troubled("DISARM", trouble)
    assert cockpit.phases.count("DISARM") == 2 and cockpit.end.state == "landed"


@pytest.mark.parametrize(("spoil", "words"), [(np.nan, "not a number"), (1.0, "frozen")])
def test_no_goal_is_made_of_a_state_that_is_spoilt(spoil, words):
    first = []

    def trouble(cockpit, _):
        first.append(cockpit.state)
        cockpit.state = replace(first[0], stamp=cockpit.time, position=spoil * first[0].position)

    cockpit = Troubled("DESCEND", trouble)
    assert cockpit.end.state == "released" and words in cockpit.end.reason
    assert cockpit.sent(Goal)[-1].record.stamp < first[0].stamp + 0.5


def test_a_low_battery_finishes_a_good_approach():
    assert Troubled("ALIGN", drained(0.15)).end.state == "landed"


def test_a_sag_of_the_battery_changes_nothing():
    assert Troubled("ALIGN", lambda cockpit, time: drained(0.01 + (time > 1.0))(cockpit, time)).end.state == "landed"


@pytest.mark.parametrize(("share", "visible"), [(0.15, False), (0.05, True)])
def test_otherwise_the_autopilot_lands_clear_of_the_deck_and_its_path(share, visible):
    def trouble(cockpit, _):
        cockpit.battery, cockpit.visible = share, visible
        cockpit.solid = cockpit.offset < 1.0
        if cockpit.mode is Mode.LANDING:
            gaps.append(cockpit.offset)

    gaps = []
    cockpit = Troubled("DESCEND", trouble)
    assert (cockpit.end.state, cockpit.end.attempts, cockpit.mode) == ("aborted", 1, Mode.GROUNDED)
    assert "battery" in cockpit.end.reason and min(gaps) > 2.9
    assert cockpit.position[0] < cockpit.pad[0] or abs(cockpit.position[1] - cockpit.pad[1]) > 2.9


def test_clear_ground_is_beside_a_pad_that_is_coming_and_inside_the_fence():
    coming = track_at(0.0, (-20, 8, 0), (14, 0, 0))
    east, north, _ = clear_spot(vector(0, 8, 5), coming, 3.0, Geofence(radius=10.0), np.zeros(3))
    assert north <= 5.0 and np.hypot(east, north) < 10.0


@pytest.mark.parametrize("radius", [6.0, 8.0])
def test_a_pad_is_not_followed_through_the_geofence(radius):
    cockpit = Troubled("ALIGN", lambda *_: None, radius=radius)
    assert (cockpit.end.state, cockpit.mode) == ("aborted", Mode.HOLDING) and "geofence" in cockpit.end.reason
    assert max(np.hypot(*sent.position[:2]) for sent in cockpit.log) < radius
    assert cockpit.clearance > 0.8


def test_the_manual_has_the_same_table():
    inputs = SupervisorInputs(np.zeros(3), np.zeros(3), 0.0, False, False)
    rules = ToyCockpit().landing.context.supervisor.rules(inputs)
    text = (Path(__file__).parents[3] / "docs" / "how-it-works" / "safety.md").read_text(encoding="utf-8")
    rows = re.findall(r"^\| \*\*(.+?)\*\* \|.*\| (.*) \|$", text, re.MULTILINE)
    assert [name for name, _ in rows] == [rule.name for rule in rules]
    assert all((rule.response or rule.then).name in cell for rule, (_, cell) in zip(rules, rows))


def test_a_swerve_in_the_last_descent_is_waved_off():
    def trouble(cockpit, time):
        if 0.0 < time < 0.2:
            cockpit.track = replace(cockpit.track, surge=vector(0, 2, 0))

    cockpit = Troubled("COMMIT", trouble)
    assert cockpit.phases[cockpit.phases.index("COMMIT") + 1] == "RETRY" and cockpit.end.state == "landed"
