"""Each task, flown in the toy world."""

import json
import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from support.cockpit import LEGS, PLAIN, ToyCockpit
from support.scenes import vector

from alight.core.records import Action, Change, Focus, Goal, MissionStatus, Mode, Request
from alight.mission import tasks
from alight.mission.sequence import build
from alight.mission.settings import FlightSettings

SETTINGS = FlightSettings(mission=PLAIN, cameras=("bottom", "front"), geofence={"radius": 20.0})
UP = tasks.TakeOff(height=2.0)
START = vector(5, -3, LEGS)


def fly(*plan, script=None, origin=None, **world):
    """Return the cockpit and the last status. The take-off is away from the estimate's origin."""
    cockpit = ToyCockpit(script)
    cockpit.position, cockpit.solid, cockpit.pad = START, False, START + vector(1.0, 0.5, 0.4 - LEGS)
    vars(cockpit).update(world)
    cockpit.mission = build(cockpit, SETTINGS, plan, origin)
    return cockpit, cockpit.mission.run()


def path(cockpit, phase):
    return np.array([sent.position - START for sent in cockpit.sent(Goal) if sent.phase == phase])


def test_points_are_measured_from_the_take_off_and_progress_is_told():
    cockpit, end = fly(UP, tasks.GoTo(position=(3, 1, 2), yaw_deg=90), tasks.Land())
    told = [(sent.record.task, sent.record.state) for sent in cockpit.sent(MissionStatus)]
    assert told == [(1, "TAKE_OFF"), (1, "CLIMB"), (2, "GO_TO"), (3, "STOP"), (3, "LAND"), (3, "completed")]
    assert end.tasks == 3 and cockpit.mode is Mode.GROUNDED
    assert_allclose(end.origin, START)
    assert_allclose((cockpit.position - START)[:2], (3, 1), atol=0.1)
    assert math.degrees(cockpit.yaw) == pytest.approx(90, abs=3)


def test_a_path_keeps_to_its_straight_legs():
    cockpit, end = fly(UP, tasks.FollowPath(points=[(4, 0, 2), (4, 3, 2)], speed=1.0))
    east, north, _ = path(cockpit, "FOLLOW_PATH").T
    assert (end.state, cockpit.mode) == ("completed", Mode.HOLDING)
    assert np.minimum(abs(north), abs(east - 4)).max() < 0.1 and north.max() > 2.9
    assert np.hypot(np.diff(east), np.diff(north)).max() * PLAIN["rate"] == pytest.approx(1.0, abs=0.1)


def test_a_turn_stays_on_its_spot():
    cockpit, _ = fly(UP, tasks.Rotate(yaw_deg=-135))
    assert math.degrees(cockpit.yaw) == pytest.approx(-135, abs=3)
    assert_allclose(path(cockpit, "ROTATE")[-1], (0, 0, 2), atol=0.02)


@pytest.mark.parametrize(("move", "end"), [({"velocity": (1, 0, 0.5)}, 3.5), ({"velocity": (1, 0, 0), "height": 3}, 3)])
def test_a_velocity_is_flown_for_its_duration_with_or_without_a_height(move, end):
    cockpit, status = fly(UP, tasks.Move(duration=3, yaw_deg=45, **move))
    assert status.state == "completed" and math.degrees(cockpit.yaw) == pytest.approx(45, abs=1)
    assert_allclose(path(cockpit, "MOVE")[-1], (3, 0, end), atol=0.15)


def test_a_velocity_ends_before_the_geofence():
    cockpit, end = fly(UP, tasks.Move(velocity=(2, 0, 0), duration=60))
    assert end.state == "aborted" and "geofence" in end.reason
    assert 18 < (cockpit.position - START)[0] < 20


def test_a_hover_fails_when_pushed_beyond_its_tolerance():
    def gust(cockpit):
        cockpit.push = vector(1, 0, 0) * (cockpit.time > 6)

    assert fly(UP, tasks.Hover(duration=10, tolerance=0.6), script=gust)[1].state == "completed"
    assert "pushed" in fly(UP, tasks.Hover(duration=10, tolerance=0.4), script=gust)[1].reason


@pytest.mark.parametrize(
    ("fallback", "outcome", "mode", "east"),
    [
        ("hold", "aborted", Mode.HOLDING, 3),
        ("land", "aborted", Mode.GROUNDED, 3),
        ("return", "aborted", Mode.GROUNDED, 0),
        ("skip", "completed", Mode.HOLDING, -1),
    ],
)
def test_a_task_that_runs_out_of_time_takes_its_fallback(fallback, outcome, mode, east):
    slow = tasks.GoTo(position=(3.4, 0, 2), speed=1.0, time_limit=3.5, fallback=fallback)
    cockpit, end = fly(UP, slow, tasks.GoTo(position=(-1, 0, 2)))
    assert (end.state, cockpit.mode) == (outcome, mode)
    assert (cockpit.position - START)[0] == pytest.approx(east, abs=0.35)
    assert fallback == "skip" or "its time was up" in end.reason


def test_a_mission_whose_last_task_is_skipped_is_not_completed():
    assert fly(UP, tasks.Approach(time_limit=1, fallback="skip"), visible=False)[1].state == "aborted"


@pytest.mark.parametrize(
    ("wanted", "offset", "yaw"),
    [
        ({"camera": "bottom", "distance": 1.5}, (0, 0, 1.5), 0),
        # To the right in the bottom image is to the right of the nose, and down is behind it.
        ({"camera": "bottom", "distance": 2.0, "place_deg": (26.565, 0)}, (0, 1, 2), 0),
        ({"camera": "bottom", "distance": 2.0, "place_deg": (0, 26.565)}, (1, 0, 2), 0),
        ({"camera": "bottom", "align_yaw": True}, (0, 0, 1), -60),
        ({"camera": "front", "distance": 2.0, "place_deg": (0, 26.565)}, (-2, 0, 1), 0),
        ({"camera": "front", "distance": 2.0, "align_yaw": True}, (-math.sqrt(3), -1, 0), 30),
    ],
)
def test_an_approach_ends_where_the_pad_is_seen_as_asked(wanted, offset, yaw):
    cockpit, end = fly(UP, tasks.Approach(**wanted), pad=START + vector(4, 0, 1), pad_heading=math.radians(-60))
    assert end.state == "completed" and cockpit.sent(Focus)[-1].record.camera == wanted["camera"]
    assert_allclose(cockpit.position - cockpit.pad, offset, atol=0.03)
    assert math.degrees(cockpit.yaw) == pytest.approx(yaw, abs=3)


def test_an_approach_ignores_the_track_of_another_pad():
    def mislabel(cockpit):
        if cockpit.track:
            cockpit.visible, cockpit.track = (
                False,
                type(cockpit.track)(
                    **{**vars(cockpit.track), "stamp": cockpit.time + 0.05, "pad": SETTINGS.pad.fingerprint}
                ),
            )

    _, end = fly(UP, tasks.Approach(camera="front", pad="upright", time_limit=5), script=mislabel)
    assert "not in sight" in end.reason
    assert fly(UP, tasks.Approach(time_limit=10), script=mislabel)[1].state == "completed"


def test_following_counts_only_the_time_on_station_and_hovers_while_blind():
    def blink(cockpit):
        cockpit.visible = not 6 < cockpit.time < 10

    steady, _ = fly(UP, tasks.Follow(duration=8), pad_velocity=vector(0.5, 0, 0))
    blinded, end = fly(UP, tasks.Follow(duration=8), pad_velocity=vector(0.5, 0, 0), script=blink)
    assert end.state == "completed" and blinded.offset < 0.1
    assert 3.7 < blinded.time - steady.time < 6
    blind = [sent.position[0] for sent in blinded.sent(Goal) if 7 < sent.record.stamp < 10]
    assert np.ptp(blind) < 0.1


def test_landing_on_a_pad_can_fall_back_on_a_later_task():
    plan = UP, tasks.LandOn(time_limit=2, fallback="skip"), tasks.Land()
    assert fly(*plan, visible=False)[1].state == "completed"
    assert fly(*plan, solid=True, position=vector(5, -3, 0.6))[1].state == "landed"


def test_a_change_of_settings_is_sent():
    change = {"image_state": {"variant": "static"}}
    cockpit, _ = fly(UP, tasks.Set(settings=change))
    assert [json.loads(sent.record.settings) for sent in cockpit.sent(Change)] == [change]


@pytest.mark.parametrize("mode", [Mode.GROUNDED, Mode.PILOT, Mode.LANDING])
def test_without_a_take_off_it_neither_arms_nor_takes_the_vehicle(mode):
    cockpit, end = fly(tasks.GoTo(position=(1, 0, 2)), mode=mode, position=START + vector(0, 0, 5))
    assert end.state == "aborted" and not cockpit.sent(Request) and not cockpit.sent(Goal)


def test_a_later_mission_keeps_the_origin_of_the_flight():
    cockpit, end = fly(
        tasks.GoTo(position=(1, 0, 2)), origin=START, mode=Mode.HOLDING, position=START + vector(3, 3, 3)
    )
    assert end.state == "completed"
    assert_allclose(cockpit.position - START, (1, 0, 2), atol=0.1)


def pause_in(phase, seconds, when=lambda cockpit: True):
    def script(cockpit):
        if cockpit.phase == phase and when(cockpit) and not hasattr(cockpit, "answer"):
            cockpit.answer, cockpit.paused_at = cockpit.mission.pause(), cockpit.time
        elif cockpit.phase == "PAUSED" and cockpit.time > cockpit.paused_at + seconds:
            assert cockpit.mission.resume() == ""

    return script


def test_a_pause_stops_the_vehicle_and_the_clock_of_its_task():
    script = pause_in("GO_TO", 30, lambda cockpit: cockpit.position[0] > START[0] + 2)
    cockpit, end = fly(UP, tasks.GoTo(position=(6, 0, 2), time_limit=10), script=script)
    assert end.state == "completed" and cockpit.phases[2:5] == ["GO_TO", "PAUSED", "GO_TO"]
    assert 2 < path(cockpit, "PAUSED")[-1, 0] < 2.7 and cockpit.time > 30


def test_a_pause_over_the_deck_climbs_clear_and_then_searches_again():
    script = pause_in("DESCEND", 5, lambda cockpit: cockpit.clearance < 0.6)
    cockpit, end = fly(UP, tasks.LandOn(), script=script, solid=True, position=vector(5, -3, 0.6))
    assert (end.state, end.attempts) == ("landed", 2)
    assert [sent.clearance for sent in cockpit.sent(Goal) if sent.phase == "PAUSED"][-1] > 1.0


@pytest.mark.parametrize("phase", ["TAKE_OFF", "COMMIT"])
def test_a_pause_is_refused_where_it_would_be_unsafe(phase):
    cockpit, end = fly(UP, tasks.LandOn(), script=pause_in(phase, 5), solid=True, position=vector(5, -3, 0.6))
    assert phase in cockpit.answer and end.state == "landed" and "PAUSED" not in cockpit.phases


@pytest.mark.parametrize(("how", "holds"), [("abort", True), ("yield_control", False)])
@pytest.mark.parametrize("paused", [False, True])
def test_an_abort_holds_and_a_hand_over_does_not(how, holds, paused):
    def script(cockpit):
        if cockpit.phase == "HOVER" and paused:
            cockpit.mission.pause()
        elif cockpit.phase in ("HOVER", "PAUSED"):
            getattr(cockpit.mission, how)()

    cockpit, end = fly(UP, tasks.Hover(), tasks.Land(), script=script)
    assert (end.state, end.task, Action.HOLD in cockpit.actions) == ("stopped", 2, holds)


def test_ctrl_c_in_a_task_is_not_wrapped():
    def interrupt(cockpit):
        if cockpit.phase == "HOVER":
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        fly(UP, tasks.Hover(), script=interrupt)


def test_an_approach_never_aims_below_the_floor():
    high_in_the_image = tasks.Approach(camera="front", distance=3, place_deg=(0, -20), time_limit=10)
    cockpit, end = fly(UP, high_in_the_image, pad=START + vector(5, 0, 0.5))
    assert end.state == "aborted" and path(cockpit, "APPROACH")[:, 2].min() > 0.19
