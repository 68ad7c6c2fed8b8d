"""The landing before an upright marker, flown in the toy world."""

import math

import numpy as np
import pytest
from support.cockpit import DECK, LEGS, PLAIN, ToyCockpit
from support.scenes import attitude, vector

from alight.core.errors import InputError
from alight.core.records import Action, Goal, MissionStatus, Mode
from alight.mission import tasks
from alight.mission.plan import parse_mission
from alight.mission.sequence import build
from alight.mission.settings import FlightSettings

SETTINGS = FlightSettings(mission={**PLAIN, "leg_acceleration": 0.2}, cameras=("front",))
MARKER = vector(1.5, 0.0, DECK + 0.3)  # the toy's deck serves as the floor
LANDING = ["SWING", "CLOSE_IN", "SET_DOWN", "DISARM", "landed"]


def from_marker(cockpit, position):
    """Return how far before the marker, and to its right."""
    right, into, _ = attitude(yaw=-cockpit.pad_heading).apply(position - MARKER)
    return -into, right


def fly(script=lambda cockpit: None, turn_deg=30.0, **task):
    def world(cockpit):
        cockpit.solid = cockpit.mode is not Mode.LANDING
        script(cockpit)

    cockpit = ToyCockpit(world)
    cockpit.position, cockpit.pad, cockpit.pad_heading = vector(0, 0, DECK + LEGS), MARKER, math.radians(turn_deg - 90)
    cockpit.mission = build(cockpit, SETTINGS, [tasks.TakeOff(height=0.5), tasks.LandBefore(**task)])
    return cockpit, cockpit.mission.run()


def blind_within(distance, duration=math.inf):
    began = []

    def script(cockpit):
        if from_marker(cockpit, cockpit.position)[0] < distance:
            began.append(cockpit.time)
        cockpit.visible = not began or cockpit.time > began[0] + duration

    return script


def nearest(cockpit):
    return min(from_marker(cockpit, sent.position)[0] for sent in cockpit.sent(Goal))


@pytest.mark.parametrize(("turn_deg", "offset"), [(30.0, 0.15), (-30.0, 0.3)])
def test_it_lands_at_the_offset_facing_the_marker(turn_deg, offset):
    cockpit, end = fly(turn_deg=turn_deg, offset=offset)
    assert (cockpit.phases[2:], end.attempts) == (LANDING, 1)
    assert from_marker(cockpit, cockpit.position) == pytest.approx((offset, 0.0), abs=0.01)
    assert math.degrees(cockpit.yaw) == pytest.approx(turn_deg, abs=0.5)
    assert cockpit.clearance == pytest.approx(0.0, abs=1e-6) and nearest(cockpit) > offset - 0.02


@pytest.mark.parametrize("lock_time", [1.0, 3.0])
def test_it_holds_the_lock_on_the_normal_before_closing_in(lock_time):
    cockpit, _ = fly(lock_time=lock_time)
    ended = next(sent.record.stamp for sent in cockpit.sent(MissionStatus) if sent.phase == "SWING")
    held = [sent.position for sent in cockpit.sent(Goal) if ended - lock_time <= sent.record.stamp <= ended]
    assert max(math.dist(from_marker(cockpit, place), (0.6, 0.0)) for place in held) <= 0.1


def test_the_last_stretch_is_flown_without_the_marker():
    cockpit, _ = fly(blind_within(0.24))
    assert cockpit.phases[2:] == LANDING
    assert from_marker(cockpit, cockpit.position) == pytest.approx((0.15, 0.0), abs=0.01)


def test_a_marker_that_is_lost_for_good_ends_in_a_landing_well_clear_of_it():
    cockpit, end = fly(blind_within(0.45))
    assert cockpit.phases[2:] == ["SWING", "CLOSE_IN", "BACK_OFF", "LAND", "aborted"]
    assert "lost" in end.reason and Action.DISARM not in cockpit.actions
    assert nearest(cockpit) > 0.3 and from_marker(cockpit, cockpit.position)[0] == pytest.approx(0.6, abs=0.02)


def test_a_marker_that_comes_back_is_approached_again():
    cockpit, end = fly(blind_within(0.45, duration=2.0))
    assert (cockpit.phases[2:], end.attempts) == (["SWING", "CLOSE_IN", "BACK_OFF", *LANDING], 2)


def test_a_marker_that_is_never_seen_fails_the_task_where_it_hovers():
    cockpit, end = fly(lambda cockpit: setattr(cockpit, "visible", False), fallback="hold")
    assert (end.state, cockpit.mode) == ("aborted", Mode.HOLDING) and "no marker" in end.reason
    assert np.hypot(*cockpit.position[:2]) < 0.01


def test_it_backs_off_when_it_is_pushed_towards_the_marker_and_gives_up_in_the_end():
    def draught(cockpit):
        cockpit.push = vector(0.2, 0, 0) * (cockpit.phase == "CLOSE_IN")

    cockpit, end = fly(draught, turn_deg=0.0)
    assert (end.state, end.attempts) == ("aborted", PLAIN["max_attempts"]) and "too close" in end.reason
    assert nearest(cockpit) > 0.1


def test_a_pause_near_the_marker_is_spent_clear_of_it():
    def operator(cockpit):
        if cockpit.phase == "CLOSE_IN" and cockpit.time < 15.0 and from_marker(cockpit, cockpit.position)[0] < 0.25:
            cockpit.mission.pause()
        elif cockpit.time > 15.0:
            cockpit.mission.resume()

    cockpit, end = fly(operator)
    last = [sent.position for sent in cockpit.sent(Goal) if sent.phase == "PAUSED"][-1]
    assert from_marker(cockpit, last)[0] == pytest.approx(0.6, abs=0.02) and end.state == "landed"


@pytest.mark.parametrize(
    ("text", "cameras", "words"),
    [
        ("tasks: [land_before]", ("bottom",), "no front camera"),
        ("tasks: [{land_before: {offset: 0.7}}]", ("front",), "larger than 'offset'"),
        ("tasks: [land_before, land]", ("front",), "nothing is flown after land_before"),
    ],
)
def test_a_landing_that_cannot_be_flown_is_refused(text, cameras, words):
    with pytest.raises(InputError, match=words):
        parse_mission(text, FlightSettings(cameras=cameras))
