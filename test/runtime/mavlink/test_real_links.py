"""What real links, ground stations and other versions do, over real MAVLink against the stand-ins."""

import struct

import numpy as np
import pytest
from pymavlink.dialects.v20 import ardupilotmega as mavlink
from support.autopilot import LOCAL_POSITION_NED
from support.direct_rig import DirectRig
from support.rig import both_firmwares
from support.scenes import track_at, vector

from alight.core.records import Action, Command, Mode, Notice, Request, Stream, StreamHealth
from alight.vehicles.mavlink.packets import heartbeat, sender_of


def flown(rig, seconds, velocity=(0.0, 0.0, 0.0)):
    for _ in range(round(seconds / 0.02)):
        rig.send(Command, 0.0, velocity=vector(*velocity)).run(0.02)
    return rig


def following(rig):
    rig.ready().send(Request, Action.TAKE_OFF)
    while flown(rig, 0.02).status.mode is not Mode.FOLLOWING:
        assert rig.now < 10.0
    return rig


def hear(rig, kind, *fields):
    getattr(rig.peer.mav, f"{kind}_send")(*fields)
    return rig.run(0.1)


@both_firmwares
def test_streams_that_a_ground_station_cuts_in_flight_are_back_before_the_link_counts_as_lost(firmware):
    rig = flown(following(DirectRig(firmware, height=5.0)), 1.0)
    for _ in range(5):
        rig.peer.vehicle.rates[LOCAL_POSITION_NED] = 2.0
        flown(rig, 0.2)
        assert rig.peer.vehicle.rates[LOCAL_POSITION_NED] == 50.0
        assert flown(rig, 3.0).status.mode is Mode.FOLLOWING


@both_firmwares
def test_without_the_accelerometers_stream_it_stays_on_the_ground_and_says_why(firmware):
    rig = DirectRig(firmware)
    rig.peer.has_imu = False
    rig.run(3.0).send(Request, Action.TAKE_OFF).run(3.0)
    assert (rig.peer.vehicle.armed, rig.status.detail) == (False, "the accelerometer's stream is missing")


def test_a_position_that_px4_calls_invalid_reaches_the_supervisor_and_bars_a_take_off():
    rig = hear(DirectRig("px4").ready(), "estimator_status", 0, mavlink.ESTIMATOR_ATTITUDE, *[0.0] * 8)
    health = rig.given(StreamHealth)[-1]
    assert health.stream is Stream.POSITION and "not valid" in health.fault and rig.status.detail == health.fault

    hear(rig, "estimator_status", 0, mavlink.ESTIMATOR_POS_HORIZ_REL, *[0.0] * 8)
    assert rig.given(StreamHealth)[-1].fault == rig.status.detail == ""


def test_arducopter_4_7_is_flown_by_its_renamed_parameters_in_their_own_units():
    rig = DirectRig("ardupilot", height=5.0)
    rig.peer.vehicle.parameters = {"GUID_OPTIONS": 0, "WP_SPD_UP": 2.5, "WP_SPD_DN": 2.0, "MAV_GCS_SYSID": 241}
    following(rig)
    rig.peer.vehicle.uplink = False  # the stand-in itself is of 4.6
    rig.send(Command, 0.0, np.array([0, 0, 0, 1.0]), 0.4, vector(0, 0, -1.0))
    assert rig.peer.vehicle.sent("attitude")[-1].thrust == pytest.approx(0.25, abs=1e-4)
    assert not rig.given(Notice)


def test_the_parameter_file_of_the_first_release_gets_one_warning():
    rig = DirectRig("ardupilot")
    rig.peer.vehicle.parameters["SYSID_MYGCS"] = 1
    (notice,) = rig.run(8.0).given(Notice)
    assert "SYSID_MYGCS is 1, not 241" in notice.text


def test_the_version_is_asked_for_until_it_comes():
    rig = DirectRig("px4").run(8.0)
    asked = [each for each in rig.peer.heard if getattr(each, "command", 0) == mavlink.MAV_CMD_REQUEST_MESSAGE]
    assert (str(rig.link.autopilot.version), len(asked)) == ("1.16", 1)


def test_an_arming_that_px4_refuses_without_a_word_is_explained_by_its_sensors():
    rig = DirectRig("px4", "bridge.engage_timeout=4").ready()
    rig.peer.vehicle.losses["arm"] = 100
    enabled = mavlink.MAV_SYS_STATUS_SENSOR_3D_MAG | mavlink.MAV_SYS_STATUS_SENSOR_GPS
    hear(rig, "sys_status", enabled, enabled, mavlink.MAV_SYS_STATUS_SENSOR_GPS, *[0] * 3, 90, *[0] * 6)
    rig.send(Request, Action.TAKE_OFF).run(5.0)
    assert rig.status.detail == "the autopilot refused to arm (it reports trouble with its compass)"


@both_firmwares
def test_where_the_link_cannot_filter_another_systems_telemetry_the_autopilot_holds(firmware):
    rig = following(DirectRig(firmware, height=5.0))
    rig.link.autopilot.observe_stranger(rig.now, 17, 1, "attitude")
    flown(rig, 2.5)
    assert rig.peer.vehicle.mode == rig.peer.vehicle.hold_mode and "attitude of system 17" in rig.status.detail


@both_firmwares
@pytest.mark.parametrize("ending", ["silence", "hold"])
def test_over_a_moving_deck_it_stops_sinking_and_rises_before_it_brakes(firmware, ending):
    rig = flown(following(DirectRig(firmware, height=5.0)), 2.0, (2.0, 0.0, -0.4))
    vehicle = rig.peer.vehicle
    rig.link.companion.receive(rig.now, track_at(rig.now, vehicle.position - (0.0, 0.0, 0.3)))
    if ending == "hold":
        rig.send(Request, Action.HOLD)
    began, path = vehicle.position[2], []
    for _ in range(300):
        path.append((rig.run(0.02).peer.vehicle.position[2] - began, vehicle.velocity[0]))

    assert min(height for height, _ in path) > -0.1
    assert all(speed > 1.9 for height, speed in path if height < 0.2)
    assert vehicle.mode == vehicle.hold_mode


def test_the_heartbeat_that_goes_through_mavros_is_sound_mavlink():
    fields = heartbeat(241, 300)
    header = bytes([fields["magic"], fields["len"], 0, 0, fields["seq"], fields["sysid"], fields["compid"], 0, 0, 0])
    payload = struct.pack("<2Q", *fields["payload64"])[: fields["len"]]
    message = mavlink.MAVLink(None).decode(bytearray(header + payload + struct.pack("<H", fields["checksum"])))

    assert (message.get_type(), message.get_srcSystem(), message.type) == ("HEARTBEAT", 241, 18)
    assert sender_of(struct.pack("<4I3s8BI", 1, 2, 3, 3, b"fcu", 1, 253, 28, 0, 0, 9, 17, 154, 30)) == (17, 154, 30)
