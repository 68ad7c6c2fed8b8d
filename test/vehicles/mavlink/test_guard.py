import pytest
from support.autopilot import HOVER
from support.rig import DT, ORDERS, Rig, both_firmwares
from support.scenes import attitude

from alight.core.records import Action, Mode


def leaning(firmware):
    rig = Rig(firmware, height=5.0).following()
    rig.command.update(orientation=attitude(pitch=0.1).as_quat(), thrust=HOVER)
    return rig.run(1.0)


def kill_the_bridge(rig):
    rig.bridge_runs = False
    return rig.now + DT


@both_firmwares
def test_a_bridge_that_dies_in_flight_leaves_the_vehicle_holding(firmware):
    rig = leaning(firmware)
    kill_the_bridge(rig)
    assert rig.run(2.0).vehicle.mode == rig.vehicle.hold_mode
    assert not rig.run(1.0).vehicle.velocity.any()


def test_without_the_guard_arducopter_would_drift_and_so_it_keeps_asking():
    rig = leaning("ardupilot")
    kill_the_bridge(rig)
    rig.vehicle.losses["mode"] = 1
    assert (rig.run(2.0).vehicle.mode, rig.vehicle.velocity[0] > 1.0) == ("GUIDED", True)
    assert rig.run(2.0).vehicle.mode == "BRAKE"


@pytest.mark.parametrize("moment", ["climbing", "braking"])
def test_it_also_covers_the_take_off_and_the_hand_over(moment):
    rig = Rig("ardupilot").ready().request(Action.TAKE_OFF)
    rig.command = None
    rig.until(lambda: rig.vehicle.position[2] > 0.3 if moment == "climbing" else rig.status.mode is Mode.HOLDING)
    kill_the_bridge(rig)
    assert rig.run(1.0).vehicle.mode == "BRAKE"


@both_firmwares
def test_it_leaves_a_live_bridge_alone(firmware):
    rig = leaning(firmware).run(5.0)
    assert rig.vehicle.sent(*ORDERS) == [rig.vehicle.offboard_mode]


@both_firmwares
def test_it_does_not_fight_a_pilot_even_one_who_goes_back_to_the_offboard_mode(firmware):
    rig = leaning(firmware)
    died = kill_the_bridge(rig)
    rig.vehicle.switch(rig.vehicle.pilot_mode)
    rig.run(1.5).vehicle.switch(rig.vehicle.offboard_mode)
    assert rig.run(5.0).vehicle.sent(*ORDERS, since=died) == []


def test_a_guided_flight_that_was_never_alights_is_left_alone():
    rig = Rig("ardupilot", height=5.0).ready()
    rig.vehicle.switch("GUIDED")
    kill_the_bridge(rig.run(1.0))
    assert rig.run(5.0).vehicle.sent(*ORDERS) == []
