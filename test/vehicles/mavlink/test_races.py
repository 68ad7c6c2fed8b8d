"""Moments at which the bridge knows less than the autopilot, or is told something unfit."""

import math

import pytest
from support.autopilot import EXTENDED_SYS_STATE, HOVER
from support.rig import DT, SETPOINTS, Rig, both_firmwares
from support.scenes import vector

from alight.core.records import Action, Mode


def just_after_a_heartbeat(rig):
    return rig.until(lambda: rig.bridge.autopilot.heartbeat.stamp == rig.now)


def test_a_mode_change_just_after_the_request_is_not_overridden_in_the_air():
    rig = just_after_a_heartbeat(Rig("px4", height=5.0).ready()).request(Action.TAKE_OFF).run(0.1)
    rig.vehicle.switch("AUTO.RTL")
    assert rig.run(3.0).vehicle.mode == "AUTO.RTL"


def test_it_does_not_arm_in_a_mode_that_the_pilot_has_just_chosen():
    rig = just_after_a_heartbeat(Rig("px4").ready()).request(Action.TAKE_OFF)
    rig.until(lambda: rig.vehicle.mode == "OFFBOARD").run(0.5).vehicle.switch("STABILIZED")
    assert not rig.run(3.0).vehicle.armed


@both_firmwares
def test_a_vehicle_that_the_pilot_disarms_while_it_engages_is_not_armed_again(firmware):
    rig = Rig(firmware)
    rig.vehicle.armed = True
    rig.ready().request(Action.TAKE_OFF).run(0.1).vehicle.armed = False
    assert not rig.run(8.0).vehicle.armed


@both_firmwares
def test_a_stop_before_the_mode_was_entered_ends_the_stream_and_allows_a_new_start(firmware):
    rig = Rig(firmware, height=5.0).ready().request(Action.TAKE_OFF).run(0.1).request(Action.HOLD).run(15.0)
    assert rig.vehicle.sent(*SETPOINTS, since=rig.now - 1.0) == []
    assert rig.status.mode is Mode.PILOT
    rig.following()


@both_firmwares
def test_a_take_off_request_from_before_the_pilot_took_over_does_not_take_control_back(firmware):
    rig = Rig(firmware, height=5.0).following()
    rig.vehicle.switch(rig.vehicle.pilot_mode)
    rig.until(lambda: rig.status.mode is Mode.PILOT).request(Action.TAKE_OFF, age=0.5)
    assert rig.run(3.0).vehicle.mode == rig.vehicle.pilot_mode


@both_firmwares
def test_a_disarm_request_that_was_held_up_is_not_obeyed_after_a_wave_off(firmware):
    rig = Rig(firmware, height=0.01).following()
    rig.command["velocity"] = vector(0, 0, 1.2)
    rig.run(0.9).request(Action.DISARM, age=0.9)
    assert rig.vehicle.position[2] > 0.8
    assert rig.run(0.1).vehicle.armed


@both_firmwares
@pytest.mark.parametrize(
    "fields",
    [{"orientation": vector(0, 0, 0, 1), "thrust": math.inf}, {"orientation": vector(0, 0, 0, 0), "thrust": HOVER}],
    ids=["infinite thrust", "zero quaternion"],
)
def test_an_impossible_attitude_command_is_not_sent(firmware, fields):
    rig = Rig(firmware, height=5.0, GUID_OPTIONS=8).following()
    rig.command.update(fields)
    assert rig.run(DT).vehicle.sent("attitude") == []


def test_the_landed_state_is_asked_for_again_if_it_alone_does_not_come_back_after_a_reboot():
    rig = Rig("ardupilot").ready().run(5.0)
    del rig.vehicle.rates[EXTENDED_SYS_STATE]
    assert EXTENDED_SYS_STATE in rig.run(10.0).vehicle.rates


def test_quiet_stages_do_not_lift_a_vehicle_off_that_its_autopilot_knows_has_landed():
    rig = Rig("px4", height=0.3).following()
    rig.command["velocity"] = vector(0, 0, -0.5)
    rig.until(lambda: rig.bridge.autopilot.on_ground).command = None
    assert max(rig.run(DT).vehicle.position[2] for _ in range(200)) == 0.0


def test_the_guard_lands_if_the_hold_is_refused():
    rig = Rig("ardupilot", height=5.0).following()
    rig.vehicle.refused_modes.add("BRAKE")
    rig.bridge_runs = False
    assert rig.run(15.0).vehicle.mode == "LAND"


def test_the_nameless_mode_in_mavross_first_heartbeat_is_not_taken_for_a_change():
    rig = Rig("px4").ready()
    autopilot = rig.bridge.autopilot
    autopilot.heartbeat = autopilot.heartbeat._replace(mode="CMODE(50593792)")
    autopilot.firmware = None
    autopilot.observe_identity(rig.vehicle.mav_autopilot)

    assert rig.request(Action.TAKE_OFF).run(DT).status.mode is Mode.GROUNDED
    assert rig.run(1.0).following().vehicle.armed
