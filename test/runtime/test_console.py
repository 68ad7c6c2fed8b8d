"""The console's logic, against a scripted operator and vehicle. No ROS is needed."""

import math
from dataclasses import replace

import numpy as np
import pytest

from alight.core.records import MissionStatus, Mode, Phase, VehicleState, VehicleStatus
from alight.mission.settings import FlightSettings
from alight.mission.supervisor.geofence import Geofence
from alight.mission.tasks import Hover, Land, LandOn
from alight.runtime.console import Console
from alight.runtime.situation import RefusedError, Situation

ORIGIN = np.array([100.0, -50.0, 7.0])
SETTINGS = FlightSettings(geofence=Geofence(radius=4.0, ceiling=3.0))
HOVERING = MissionStatus(0.0, "HOVER", 0, task=2, tasks=2, origin=ORIGIN)


def at(east=1.0, north=2.0, up=2.0, yaw_deg=90.0, mode=Mode.FOLLOWING, **changes):
    half, rest = math.radians(yaw_deg) / 2.0, np.zeros(3)
    orientation = np.array([0.0, 0.0, math.sin(half), math.cos(half)])
    state = VehicleState(0.0, ORIGIN + np.array([east, north, up]), rest, orientation, rest, rest)
    vehicle = VehicleStatus(0.0, mode is not Mode.GROUNDED, mode)
    return replace(Situation(state, vehicle, HOVERING, SETTINGS, age=0.02), **changes)


class Session:
    """Its script is typed lines, with between them what becomes of the vehicle, or an exception to raise."""

    def __init__(self, *script, situation=None, max_move=1.5, ending=HOVERING):
        self.situation, self.sent, self.text = situation or at(), [], ""
        self._script, self._ending = list(script), ending
        self.console = Console(self, self._ask, self._say, max_move)

    def run(self, **options):
        self.finished = self.console.run(**options)
        return self

    def _ask(self, prompt):
        self.text += prompt
        step = self._script.pop(0) if self._script else EOFError()
        if isinstance(step, BaseException):
            raise step
        if isinstance(step, Situation):
            self.situation = step
            return self._ask("")
        return step

    def _say(self, line):
        self.text += line + "\n"

    def status(self):
        return self.situation

    def fly(self, tasks):
        self.sent.append(list(tasks))

    def wait(self, task=None):
        self.sent.append(("wait", task))
        if isinstance(self._ending, BaseException):
            raise self._ending
        return self._ending

    def abort(self):
        self.sent.append("abort")
        return "Stopping."

    def pause(self):
        self.sent.append("pause")
        return "Pausing."

    def resume(self):
        raise RefusedError("The mission is not paused.")


@pytest.mark.parametrize(
    ("line", "target", "words"),
    [
        ("go to 0 2.5 2", (0, 2.5, 2), "Fly 1.00 m west, 0.50 m north, to east 0.00, north 2.50, up 2.00 m from"),
        ("GOTO 1 2 1  # lower", (1, 2, 1), "Fly 1.00 m down, to"),
        ("move south 1.5 up 0.25", (1, 0.5, 2.25), "Fly 1.50 m south, 0.25 m up, to"),
        ("move forward 1", (1, 3, 2), "The nose is 90° left of east. Fly 1.00 m north, to"),
        ("move left 1 back 0.5", (0, 1.5, 2), "Fly 1.00 m west, 0.50 m south, to"),
    ],
)
def test_a_move_is_said_back_and_sent_from_the_take_off_place(line, target, words):
    session = Session(line, "y").run()
    [[go_to, hover]] = session.sent
    assert go_to.position == pytest.approx(target)
    assert hover == Hover()
    assert words in session.text


@pytest.mark.parametrize(
    ("line", "heading", "words"),
    [
        ("rotate left 100", -170, "Turn 100° left, until the nose is 170° right of east"),
        ("rotate right 30", 60, "Turn 30° right"),
        ("rotate to 350", -10, "Turn 100° right"),
    ],
)
def test_a_turn_takes_the_short_way(line, heading, words):
    session = Session(line, "yes").run()
    assert session.sent[0][0].yaw_deg == pytest.approx(heading)
    assert words in session.text


def test_it_lands_on_the_spot_or_on_the_pad():
    assert Session("land", "y", "land pad", "y").run().sent == [[Land()], [LandOn()]]


@pytest.mark.parametrize("answer", ["", "n", "yy", "y not", "land", "quit", EOFError()])
def test_nothing_is_sent_without_a_yes(answer):
    session = Session("move up 0.5", answer).run()
    assert "[y/N]" in session.text and session.sent == []


@pytest.mark.parametrize(
    ("line", "situation", "cause"),
    [
        ("move south 1.51", at(), "that is 1.51 m south, and the limit is 1.5 m"),
        ("move west 1 left 1", at(), "that is 2.00 m west"),
        ("go to 1 2 0.4", at(), "1.60 m down"),
        ("move up 1.2", at(), "ceiling of 3 m"),
        ("move north 1.5 east 1.5", at(), "radius of 4 m"),
        ("move up 0.1", at(age=1.2), "last heard 1.2 s ago"),
        ("move up 0.1", at(east=math.nan), "not a number"),
        ("land", Situation(), "nothing was heard"),
        ("move up 0.1", at(mission=None), "no take-off place"),
        ("rotate to 0", at(mode=Mode.PILOT), "the pilot has the vehicle"),
        ("move up 1", at(mode=Mode.LANDING), "landing by itself"),
        ("move up 1", at(mode=Mode.GROUNDED), "on the ground"),
        ("move up 0.1", at(settings=None), "geofence is unknown"),
        ("move east 9999 east 9999", at(), "in metres"),
        ("go to 1 2", at(), "such as `go to 0 1 2`"),
        ("go to 1 2 nan", at(), "plain number"),
        ("move up 50cm", at(), "no unit"),
        ("move up 0,5", at(), "such as 0.5"),
        ("move nroth 1", at(), "Did you mean 'north'"),
        ("rotate 45", at(), "`rotate left 45`"),
        ("rotate left 270", at(), "the short way"),
        ("land now", at(), "`land pad`"),
        ("stauts", at(), "Did you mean 'status'"),
        ("resume", at(), "not paused"),
        ("wait", at(), "nothing to wait for"),
    ],
)
def test_a_refusal_gives_its_cause_and_asks_nothing(line, situation, cause):
    session = Session(line, "y", situation=situation).run()
    assert cause in session.text.split("Refused: ")[1]
    assert "[y/N]" not in session.text and session.sent == []


def test_the_limit_can_be_raised():
    assert Session("move south 4", "y", max_move=4.0).run().sent


@pytest.mark.parametrize(
    ("line", "later", "cause"),
    [
        ("move north 1", at(north=1.4), "that is 1.60 m north"),
        ("land", at(east=3.0), "has moved 2.00 m east"),
        ("move north 1", at(mode=Mode.PILOT), "the pilot"),
        ("move north 1", at(age=3.0), "last heard"),
        ("move north 1", at(mission=replace(HOVERING, origin=ORIGIN + 0.2)), "take-off place has changed"),
    ],
)
def test_it_checks_again_after_the_yes(line, later, cause):
    session = Session(line, later, "y").run()
    assert cause in session.text.split("[y/N] Refused: ")[1]
    assert session.sent == []


def test_the_point_that_was_confirmed_is_sent_though_the_vehicle_has_drifted():
    session = Session("move north 1", at(north=2.3), "y").run()
    assert session.sent[0][0].position == pytest.approx((1, 3, 2))


@pytest.mark.parametrize("script", [["abort"], ["Abort now"], ["land", "abort"]])
def test_abort_needs_no_confirmation_and_answers_any_question(script):
    assert Session(*script).run().sent == ["abort"]


def test_abort_and_pause_need_no_fresh_state():
    assert Session("pause", "abort", situation=Situation()).run().sent == ["pause", "abort"]


def test_a_script_waits_for_its_moves_and_stops_at_a_refusal():
    session = Session("move up 0.5", "y", "wait", "move up 9", "land", "y").run(scripted=True)
    assert (session.finished, session.sent[1:]) == (False, [("wait", 2)])


def test_a_move_that_fails_is_reported_by_the_wait():
    ending = MissionStatus(0.0, "released", 0, "the pilot took over")
    session = Session("land", "y", "wait", ending=ending).run(scripted=True)
    assert not session.finished and "ended as released: the pilot took over" in session.text


def test_ctrl_c_in_a_wait_gives_the_operator_the_prompt_but_ends_a_script():
    script = "land", "y", "wait", "abort"
    assert Session(*script, ending=KeyboardInterrupt()).run().sent[-1] == "abort"
    with pytest.raises(KeyboardInterrupt):
        Session(*script, ending=KeyboardInterrupt()).run(scripted=True)


def test_a_call_without_an_answer_is_not_called_a_refusal():
    session = Session("land", "y", "wait", "abort", ending=ConnectionError("no answer")).run()
    assert "Failed: no answer" in session.text and session.sent[-1] == "abort"


def test_it_does_not_wait_for_a_paused_move():
    session = Session(
        "move up 0.5", "y", at(mission=replace(HOVERING, state="PAUSED", phase=Phase.PAUSED)), "wait"
    ).run()
    assert len(session.sent) == 1 and "Resume it first" in session.text


def test_the_status_is_from_the_take_off_place():
    assert "At east 1.00, north 2.00, up 2.00 m from the take-off place, nose 90° left" in Session("status").run().text


def test_ctrl_c_sends_nothing_and_says_what_is_left_flying():
    session = Session("land", KeyboardInterrupt())
    with pytest.raises(KeyboardInterrupt):
        session.run()
    assert session.sent == []
    assert session.text.endswith("Alight is flying, armed. The mission is in HOVER, task 2 of 2.\n")


def test_it_does_not_vouch_for_a_vehicle_that_has_gone_quiet():
    assert "unknown: the vehicle was last heard 4.0 s ago" in Session("quit", "abort", situation=at(age=4.0)).run().text


def test_the_autopilots_words_cannot_steer_the_terminal():
    assert "\x1b" not in Session(situation=at(vehicle=VehicleStatus(0.0, True, Mode.PILOT, "\x1b[2J"))).run().text
