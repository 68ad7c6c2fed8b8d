import pytest
from support.autopilot import EXTENDED_SYS_STATE, LOCAL_POSITION_NED
from support.rig import ORDERS, SETPOINTS, Rig, both_firmwares

from alight.core.records import Action


@both_firmwares
def test_the_firmware_is_recognised_and_its_streams_are_asked_for_until_they_come(firmware):
    rig = Rig(firmware).ready().run(10.0)
    settled = rig.now
    assert rig.bridge.autopilot.firmware.name == firmware
    assert rig.vehicle.rates[LOCAL_POSITION_NED] == 50.0
    assert EXTENDED_SYS_STATE in rig.vehicle.rates
    assert rig.run(7.0).vehicle.sent("identify", "stream", since=settled) == []


def test_arducopter_is_asked_again_after_a_reboot():
    rig = Rig("ardupilot").ready()
    rig.vehicle.reboot()
    assert "no position" in rig.run(1.0).status.detail
    assert rig.following().vehicle.position[2] >= 1.0


def test_a_parameter_that_a_ground_station_changes_is_noticed():
    rig = Rig("ardupilot").ready()
    rig.vehicle.parameters["GUID_OPTIONS"] = 8
    assert rig.run(4.0).bridge.autopilot.parameters["GUID_OPTIONS"] == 8


OBSTACLES = {
    "no MAVLink connection": lambda vehicle: setattr(vehicle, "downlink", False),
    "not yet known to be PX4 or ArduPilot": lambda vehicle: setattr(vehicle, "mav_autopilot", 0),
    "no position": lambda vehicle: vehicle.losses.update(stream=1000),
    "WPNAV_SPEED_DN has not been read": lambda vehicle: vehicle.parameters.pop("WPNAV_SPEED_DN"),
}


@pytest.mark.parametrize("words", OBSTACLES)
def test_what_stands_in_the_way_of_a_take_off_is_named_and_prevents_it(words):
    rig = Rig("ardupilot")
    OBSTACLES[words](rig.vehicle)
    rig.run(5.0).request(Action.TAKE_OFF).run(3.0)
    assert words in rig.status.detail
    assert rig.vehicle.sent(*ORDERS, *SETPOINTS) == []
