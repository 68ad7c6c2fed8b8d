"""One mission after another, with each request placed at the instant where threads could race. No ROS is needed."""

import numpy as np
import pytest
from support.cockpit import ToyCockpit

from alight.core.errors import InputError
from alight.core.records import Action, Goal, Mode
from alight.mission.settings import FlightSettings, MissionSettings
from alight.mission.tasks import GoTo, Hover, TakeOff
from alight.runtime.dispatcher import Dispatcher

PERIOD = 0.05
SETTINGS = FlightSettings(mission=MissionSettings(rate=1 / PERIOD))
START = np.array([30.0, -20.0, 0.1])
MOVE = [GoTo(position=(1.0, 0.0, 2.0))]


class Flight:
    """Takes off and hovers for some seconds. `act` is called once, during the hover."""

    def __init__(self, act=None):
        self._act = act
        self.cockpit = ToyCockpit(self._script)
        self.cockpit.position = START
        self.dispatcher = Dispatcher(self.cockpit, SETTINGS)

    def _script(self, cockpit):
        if cockpit.phase == "HOVER" and self._act:
            act, self._act = self._act, None
            act(self)

    def submit(self, tasks, replace=True):
        return self.dispatcher.submit(lambda _: tasks, replace)

    def outcomes(self):
        self.submit([TakeOff(height=2.0), Hover(duration=2.0)])
        return [status.state for status in iter(lambda: self.dispatcher.serve(0.0), None)]


def test_a_mission_replaces_another_with_no_gap_in_goals_and_the_same_origin():
    flight = Flight(lambda flight: flight.submit(MOVE))
    assert flight.outcomes() == ["stopped", "completed"]
    assert np.diff([sent.record.stamp for sent in flight.cockpit.sent(Goal)]).max() < 1.5 * PERIOD
    assert flight.cockpit.phases.count("HOLD") == 1
    assert flight.cockpit.position - START == pytest.approx([1.0, 0.0, 2.0], abs=0.15)


@pytest.mark.parametrize(
    ("tasks", "replace", "cause"),
    [([GoTo(position=(0.0, 0.0, 500.0))], True, "ceiling"), (None, False, "already flying")],
)
def test_a_refusal_leaves_the_mission_alone(tasks, replace, cause):
    def act(flight):
        with pytest.raises(InputError, match=cause):
            flight.submit(tasks, replace)

    assert Flight(act).outcomes() == ["completed"]


@pytest.mark.parametrize("mode", [Mode.PILOT, Mode.LANDING, Mode.GROUNDED, Mode.TAKING_OFF])
def test_a_move_takes_no_vehicle_that_is_not_alights(mode):
    flight = Flight()
    flight.cockpit.mode = mode
    flight.cockpit.wait(PERIOD)
    with pytest.raises(InputError, match=r"vehicle|landing"):
        flight.submit(MOVE)
    assert flight.dispatcher.serve(0.0) is None


def test_a_pilot_who_takes_over_between_two_missions_keeps_the_vehicle():
    def act(flight):
        flight.submit(MOVE)
        flight.cockpit.mode = Mode.PILOT

    flight = Flight(act)
    assert flight.outcomes() == ["stopped", "aborted"]
    assert flight.cockpit.mode is Mode.PILOT


def test_an_abort_between_two_missions_ends_both_with_a_hold():
    def act(flight):
        flight.submit(MOVE)
        flight.dispatcher.abort()

    flight = Flight(act)
    assert flight.outcomes() == ["stopped", "stopped"]
    assert flight.cockpit.mode is Mode.HOLDING and "GO_TO" not in flight.cockpit.phases


def test_a_mission_that_follows_an_abort_waits_for_its_hold():
    def act(flight):
        flight.dispatcher.abort()
        flight.submit(MOVE)

    assert Flight(act).outcomes() == ["stopped", "completed"]


def test_an_abort_during_the_checks_arms_nothing():
    dispatcher = Flight().dispatcher

    def prepare(_):
        with pytest.raises(InputError, match="No mission"):
            dispatcher.abort()
        return [TakeOff()]

    with pytest.raises(InputError, match="aborted"):
        dispatcher.submit(prepare, replace=False)
    assert dispatcher.serve(0.0) is None


def test_an_abort_before_the_first_tick_arms_nothing():
    flight = Flight()
    flight.cockpit.wait(PERIOD)
    flight.submit([TakeOff()])
    flight.dispatcher.abort()
    assert flight.dispatcher.serve(0.0).state == "stopped"
    assert Action.TAKE_OFF not in flight.cockpit.actions


def test_a_pause_or_a_third_mission_is_not_lost_between_two():
    def act(flight):
        flight.submit(MOVE)
        for request in (flight.dispatcher.pause, lambda: flight.submit(MOVE)):
            with pytest.raises(InputError, match="Another mission is starting"):
                request()

    assert Flight(act).outcomes() == ["stopped", "completed"]


def test_new_settings_reach_the_mission_that_is_flying():
    flight = Flight(lambda flight: flight.dispatcher.configure(FlightSettings(mission=MissionSettings(rate=10))))
    flight.outcomes()
    hover = [sent.record.stamp for sent in flight.cockpit.sent(Goal) if sent.phase == "HOVER"]
    assert np.diff(hover)[-1] == pytest.approx(0.1)
