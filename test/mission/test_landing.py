from dataclasses import replace

import numpy as np
import pytest
import smach
from numpy.testing import assert_allclose
from support.cockpit import ToyCockpit
from support.scenes import track_at, vector

from alight.core.records import Action, Goal, Mode, Request

FLYING = ["GO_HOME", "SEARCH", "ALIGN", "DESCEND", "COMMIT", "RETRY"]


def fly(script=None, **settings):
    cockpit = ToyCockpit(script, **settings)
    return cockpit, cockpit.landing.run()


def in_phase(phase, act):
    """Return a script that leads through every flying state, and calls `act` in one of them."""

    def script(cockpit):
        cockpit.solid = False
        cockpit.visible = cockpit.time > 4.0
        if cockpit.phase == phase:
            act(cockpit)

    return script


def never_seen(cockpit):
    cockpit.visible = False


def blind_below_a_metre(cockpit):
    cockpit.visible = cockpit.clearance > 1.0


def without_a_deck(cockpit):
    cockpit.solid = False


def held_off_the_axis(cockpit):
    cockpit.push = vector(0.2, 0, 0)


def blown_off_when_committed(cockpit):
    cockpit.push = vector(3.0 * (cockpit.phase == "COMMIT"), 0, 0)


def outrun(cockpit):
    cockpit.pad[0] = cockpit.position[0] + 3.0


def held_up_by_the_air(cockpit):
    held = cockpit.phase == "COMMIT" and cockpit.clearance < 0.2
    cockpit.push = vector(0, 0, -cockpit.sent(Goal)[-1].record.velocity[2] if held else 0)


@pytest.mark.parametrize("pad_velocity", [(0, 0, 0), (1.5, -1, 0)], ids=["still", "moving"])
def test_a_plain_flight_goes_through_each_state_once_and_disarms_on_the_deck(pad_velocity):
    cockpit, status = fly(pad_velocity=pad_velocity, align_timeout=20.0)
    assert isinstance(cockpit.landing.machine, smach.StateMachine)
    assert cockpit.phases == ["TAKE_OFF", "GO_HOME", "SEARCH", "ALIGN", "DESCEND", "COMMIT", "DISARM", "landed"]
    assert (status.state, status.attempts, cockpit.mode) == ("landed", 1, Mode.GROUNDED)
    (disarm,) = [sent for sent in cockpit.sent(Request) if sent.record.action is Action.DISARM]
    assert disarm.clearance == pytest.approx(0.0, abs=1e-9)


def test_a_short_blackout_costs_one_retry():
    def script(cockpit):
        cockpit.visible = "RETRY" in cockpit.phases or cockpit.clearance > 1.0

    cockpit, status = fly(script)
    assert (status.state, status.attempts) == ("landed", 2)
    assert [sent.clearance for sent in cockpit.sent(Goal) if sent.phase == "RETRY"][-1] > 1.9


@pytest.mark.parametrize(
    "trouble",
    [blind_below_a_metre, without_a_deck, held_off_the_axis, blown_off_when_committed, outrun, held_up_by_the_air],
)
@pytest.mark.parametrize("max_attempts", [1, 3])
def test_lasting_trouble_ends_in_a_hold_after_the_allowed_attempts(trouble, max_attempts):
    cockpit, status = fly(trouble, max_attempts=max_attempts)
    assert (status.state, status.attempts, cockpit.mode) == ("aborted", max_attempts, Mode.HOLDING)
    assert cockpit.phases.count("ALIGN") == max_attempts
    assert cockpit.clearance > 2.0
    assert Action.DISARM not in cockpit.actions


def test_there_is_no_descent_on_an_old_sighting():
    cockpit, _ = fly(blind_below_a_metre, lost_after=0.3)
    blind = [sent.record for sent in cockpit.sent(Goal) if sent.phase == "DESCEND" and sent.unseen > 0.3]
    assert blind
    assert min(goal.velocity[2] for goal in blind) >= 0.0
    assert "COMMIT" not in cockpit.phases


def test_near_the_deck_it_rises_before_the_pad_counts_as_lost():
    def script(cockpit):
        cockpit.visible = cockpit.visible and (cockpit.phase != "DESCEND" or cockpit.clearance > 0.55)

    cockpit, _ = fly(script, lost_after=0.4)
    rising = [sent for sent in cockpit.sent(Goal) if sent.phase == "DESCEND" and sent.record.velocity[2] > 0.5]
    assert 0.1 < rising[0].unseen < 0.4


def test_frames_that_come_too_late_are_named_as_the_cause():
    def late(cockpit):
        cockpit.visible, cockpit.track = False, track_at(cockpit.time - 0.5, cockpit.pad, cockpit.pad_velocity)

    assert "lost_after" in fly(late)[1].reason
    assert "lost_after" not in fly(never_seen)[1].reason


def test_the_last_descent_is_carried_through_when_the_pad_leaves_the_image():
    def script(cockpit):
        cockpit.visible = cockpit.phase != "COMMIT"

    assert fly(script)[1].state == "landed"


def test_a_pad_that_stays_lost_sends_the_drone_home_to_search():
    def script(cockpit):
        cockpit.visible = "DESCEND" not in cockpit.phases

    assert fly(script)[0].phases[-6:] == ["DESCEND", "RETRY", "GO_HOME", "SEARCH", "GIVE_UP", "aborted"]


@pytest.mark.parametrize(("choice", "mode", "place"), [("hold", Mode.HOLDING, (3, 0)), ("land", Mode.LANDING, (0, 0))])
def test_without_a_pad_it_holds_at_home_or_lands_where_it_began(choice, mode, place):
    cockpit, status = fly(never_seen, on_give_up=choice, home=(3.0, 0.0, 4.0))
    assert (status.state, status.attempts, cockpit.mode) == ("aborted", 0, mode)
    assert "no pad" in status.reason
    assert_allclose(cockpit.position[:2], place, atol=0.3)


@pytest.mark.parametrize(("speed", "approached"), [(1.0, False), (8.0, True)])
def test_a_fast_pad_is_approached_on_a_velocity_that_is_less_sure(speed, approached):
    def script(cockpit):
        cockpit.visible = False
        cockpit.track = replace(track_at(cockpit.time, cockpit.pad, cockpit.pad_velocity), velocity_std=0.5)

    cockpit, _ = fly(script, pad_velocity=(speed, 0, 0))
    assert ("ALIGN" in cockpit.phases) == approached


def test_the_search_spirals_out_to_its_radius():
    cockpit, _ = fly(never_seen, search_radius=3.0, search_wait=2.0, search_timeout=12.0)
    reach = [np.hypot(*sent.record.position[:2]) for sent in cockpit.sent(Goal) if sent.phase == "SEARCH"]
    assert max(reach) == pytest.approx(3.0)
    assert reach.count(0.0) == pytest.approx(2.0 * 20, abs=2), "it waits first"


def test_a_vehicle_that_is_already_flying_has_its_home_where_it_is():
    cockpit = ToyCockpit(never_seen)
    cockpit.mode, cockpit.position = Mode.HOLDING, vector(5, 6, 7)
    cockpit.landing.run()
    assert_allclose(cockpit.position, [5, 6, 7])


@pytest.mark.parametrize(("action", "reason"), [(Action.TAKE_OFF, "no take-off"), (Action.DISARM, "did not disarm")])
def test_a_vehicle_that_ignores_a_request_ends_the_mission(action, reason):
    _, status = fly(lambda cockpit: cockpit.ignored.add(action))
    assert status.state == "aborted"
    assert reason in status.reason


@pytest.mark.parametrize("phase", ["TAKE_OFF", *FLYING, "GIVE_UP"])
def test_nothing_more_is_sent_once_the_pilot_takes_over(phase):
    taken = []

    def take_over(cockpit):
        if cockpit.time > 0.5:
            cockpit.mode = Mode.PILOT
            taken.append(len(cockpit.log))

    cockpit, status = fly(in_phase(phase, take_over))
    assert status.state == "released"
    assert [sent.record for sent in cockpit.log[taken[0] :]] == [status]


@pytest.mark.parametrize("phase", ["TAKE_OFF", *FLYING, "GIVE_UP"])
def test_preemption_stops_the_machine_and_leaves_the_vehicle_holding(phase):
    def preempt(cockpit):
        if cockpit.time > 0.5:
            cockpit.landing.machine.request_preempt()

    cockpit, _ = fly(in_phase(phase, preempt))
    assert cockpit.phases[-2:] == [phase, "stopped"]
    assert cockpit.mode is Mode.HOLDING
    assert Action.DISARM not in cockpit.actions


def test_the_machine_stops_when_the_program_ends():
    cockpit, _ = fly(in_phase("DESCEND", lambda cockpit: setattr(cockpit, "running", False)))
    assert cockpit.phases[-2:] == ["DESCEND", "stopped"]


@pytest.mark.parametrize("error", [KeyboardInterrupt, ZeroDivisionError])
def test_an_interrupt_or_an_error_passes_through_smach_as_itself(error):
    def interrupt(_):
        raise error

    with pytest.raises(error):
        fly(in_phase("DESCEND", interrupt))


def test_the_machine_prints_nothing(capsys):
    fly()
    assert capsys.readouterr().out == ""


@pytest.mark.parametrize("mode", [Mode.PILOT, Mode.HOLDING])
def test_disarming_is_not_asked_of_a_vehicle_that_has_left_the_deck(mode):
    def script(cockpit):
        cockpit.ignored.add(Action.DISARM)
        if cockpit.phase == "DISARM":
            cockpit.mode, cockpit.push = mode, vector(0, 0, 1)

    cockpit = ToyCockpit(script)
    cockpit.landing.run()
    assert max(sent.clearance for sent in cockpit.sent(Request) if sent.record.action is Action.DISARM) < 0.3


def test_home_is_where_the_pilot_hands_over():
    def script(cockpit):
        cockpit.visible, cockpit.ignored = False, {Action.TAKE_OFF}
        cockpit.push = vector(5.0 * (cockpit.time < 2.0), 0, 0)
        if cockpit.time >= 2.0 and cockpit.mode is Mode.PILOT:
            cockpit.mode = Mode.FOLLOWING

    cockpit = ToyCockpit(script)
    cockpit.mode, cockpit.position = Mode.PILOT, vector(0, 0, 5)
    cockpit.landing.run()
    assert_allclose(cockpit.sent(Goal)[0].record.position, [10, 0, 5], atol=0.5)


def test_a_vehicle_whose_state_freezes_is_let_go():
    cockpit = ToyCockpit()
    wait = cockpit.wait

    def frozen_wait(duration):
        state, running = cockpit.state, wait(duration)
        if cockpit.phase == "DESCEND":
            cockpit.state = state
        return running

    cockpit.wait = frozen_wait
    status = cockpit.landing.run()
    assert (status.state, cockpit.phases[-2]) == ("released", "DESCEND")
