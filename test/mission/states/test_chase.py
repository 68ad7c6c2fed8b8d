"""The rover thesis's landing, in the toy world and once in the simulator."""

import pytest
from support.cockpit import ToyCockpit

from alight.analysis.flight import run
from alight.core.records import Action, Goal
from alight.sim.scenario import load_scenario
from alight.sim.simulation import Simulation


def fly(script=None, rover_pid=None, **settings):
    cockpit = ToyCockpit(script, guidance="rover_pid", rover_pid=rover_pid or {}, **settings)
    return cockpit, cockpit.landing.run()


def climbs(cockpit):
    return [(sent, sent.record.velocity[2]) for sent in cockpit.sent(Goal) if sent.phase == "CHASE"]


@pytest.mark.parametrize("speed", [0.0, 1.0])
def test_it_lands_though_the_pad_is_unseen_for_the_last_20_cm(speed):
    def blind_when_low(cockpit):
        cockpit.visible = cockpit.phase != "CHASE" or cockpit.clearance > 0.2

    cockpit, end = fly(blind_when_low, pad_velocity=(speed, 0, 0))
    assert (end.state, end.attempts) == ("landed", 1)
    assert cockpit.phases[-4:] == ["SEARCH", "CHASE", "DISARM", "landed"]
    assert cockpit.offset < 0.1 + speed * 0.05  # the toy deck drives on for a step without it
    assert cockpit.clearance == pytest.approx(0.0, abs=1e-9)
    assert climbs(cockpit)[-1][1] == -1.2


def test_a_lost_pad_stops_the_descent_and_then_sends_it_home():
    def vanish(cockpit):
        cockpit.visible &= not (cockpit.phase == "CHASE" and cockpit.clearance < 2.0)

    cockpit, _ = fly(vanish, {"home_after": 3.0})
    assert cockpit.phases[-5:] == ["CHASE", "GO_HOME", "SEARCH", "GIVE_UP", "aborted"]
    assert {climb for sent, climb in climbs(cockpit) if sent.unseen > 0.4} == {0.0}
    assert climbs(cockpit)[-1][0].unseen == pytest.approx(3.0, abs=0.1)
    assert Action.DISARM not in cockpit.actions


def test_the_motors_keep_running_where_no_deck_stops_the_drop():
    def no_deck(cockpit):
        cockpit.solid = False

    cockpit, end = fly(no_deck, max_attempts=2)
    assert (end.state, end.attempts) == ("aborted", 2)
    assert "no contact where the deck should be" in end.reason
    assert Action.DISARM not in cockpit.actions


def test_a_hold_just_over_the_deck_is_not_contact():
    def shove(cockpit):
        if cockpit.phase == "CHASE" and cockpit.clearance < 0.15:
            cockpit.pad[0] = cockpit.position[0] + 0.5

    cockpit, end = fly(shove, {"timeout": 25.0, "rate": 20.0}, max_attempts=1)
    assert 0.0 < climbs(cockpit)[-1][0].clearance < 0.1
    assert end.state == "aborted"
    assert "not caught in time" in end.reason
    assert Action.DISARM not in cockpit.actions


def test_a_drop_that_begins_on_the_deck_stops_the_motors():
    def sag_off_centre(cockpit):
        if cockpit.phase == "CHASE" and cockpit.clearance > 1e-9:
            cockpit.pad[0], cockpit.push[2] = cockpit.position[0] + 0.3, -0.3

    cockpit, end = fly(sag_off_centre)
    assert all(sent.clearance < 1e-9 for sent, climb in climbs(cockpit) if climb == -1.2)
    assert (end.state, end.attempts) == ("landed", 1)


def test_the_scenario_lands_in_the_simulator():
    # Its own pad and law, but from low over a still deck and with a quarter of the pixels, to be quick.
    quick = ["start=air", "platform.path=still", "camera={width: 640, height: 360, fov_deg: 90}"]
    quick += ["flight.mission.home=[4, 0, 3]", "flight.mission.rover_pid={descent: {ki: 0.15}, still: {kp: 1.0}}"]
    result = run(Simulation(load_scenario("rover-pid", quick), 1), "rover-pid", 1)
    assert result["outcome"] == "landed"
    assert result["touchdown"]["error_m"] < 0.15
