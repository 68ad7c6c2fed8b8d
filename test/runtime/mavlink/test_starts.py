import pytest
from support.direct_rig import DirectRig
from support.mavlink_peer import MISSION_MODES, RETURN_MODES
from support.rig import ORDERS, SETPOINTS, both_firmwares

from alight.core.records import Action, Mode, Request, Starter, StartSignal

ALL = "bridge.start={rc_channel: 7, on_return: true, on_land_item: true}"
DESCENTS = {Starter.RETURN: RETURN_MODES, Starter.LAND_ITEM: MISSION_MODES}


def flip(rig, pulse):
    rig.peer.channels[6] = pulse
    return rig.run(0.7)


def select(rig, modes):
    rig.peer.vehicle.switch(modes[rig.peer.vehicle.name])
    return rig.run(1.3)


def starters(rig):
    return [signal.starter for signal in rig.given(StartSignal)]


def takes_over(rig):
    return rig.send(Request, Action.TAKE_OVER).run(0.1).status.mode in (Mode.TAKING_OFF, Mode.FOLLOWING)


@both_firmwares
def test_nothing_starts_until_it_is_configured(firmware):
    rig = select(select(flip(DirectRig(firmware, height=20.0).ready(), 2000), RETURN_MODES), MISSION_MODES)
    assert not takes_over(rig)
    assert (starters(rig), rig.peer.vehicle.sent(*ORDERS, *SETPOINTS)) == ([], [])


@both_firmwares
def test_the_switch_starts_a_landing_and_ends_it(firmware):
    rig = flip(DirectRig(firmware, ALL, height=5.0).ready(), 2000)
    assert takes_over(rig)
    assert starters(flip(rig, 1000)) == [Starter.SWITCH, Starter.NONE]


def test_a_switch_that_was_left_on_or_has_no_signal_starts_nothing():
    rig = DirectRig("px4", ALL, height=5.0)
    rig.peer.channels[6] = 2000
    assert starters(flip(flip(flip(rig.ready(), 0), 2000), 65535)) == []


@both_firmwares
def test_the_switch_never_arms_and_the_ground_station_is_told_why(firmware):
    rig = flip(DirectRig(firmware, ALL).ready(), 2000)
    assert not takes_over(rig)
    assert " ".join(rig.peer.texts) == "Alight No landing was started: the vehicle is on the ground."


@both_firmwares
@pytest.mark.parametrize("starter", DESCENTS)
def test_a_last_descent_starts_one_landing_and_a_pilot_who_goes_back_to_it_keeps_it(firmware, starter):
    rig = select(DirectRig(firmware, ALL, height=20.0).ready(), DESCENTS[starter])
    assert takes_over(rig)
    select(rig.run(8.0), DESCENTS[starter])
    assert not takes_over(rig)
    assert starters(rig) == [starter]


@both_firmwares
def test_a_change_of_mode_before_the_pad_is_seen_calls_it_off(firmware):
    rig = select(DirectRig(firmware, ALL, height=20.0).ready(), RETURN_MODES)
    select(rig, {firmware: rig.peer.vehicle.pilot_mode})
    assert not takes_over(rig)
    assert starters(rig) == [Starter.RETURN, Starter.NONE]


@both_firmwares
@pytest.mark.parametrize("told", [False, True])
def test_a_failsafe_is_taken_over_only_if_it_was_told_to(firmware, told):
    rig = DirectRig(firmware, ALL, f"bridge.start.in_failsafe={str(told).lower()}", height=20.0).ready()
    rig.peer.failsafe = True
    assert takes_over(select(rig, RETURN_MODES)) == told
    assert ("failsafe" in " ".join(rig.peer.texts)) != told
