import numpy as np
import pytest
from numpy.testing import assert_allclose
from pymavlink.dialects.v20 import ardupilotmega as mavlink
from scipy.spatial.transform import Rotation
from support.autopilot import G
from support.direct_rig import DirectRig
from support.mavlink_peer import Peer
from support.rig import both_firmwares
from support.scenes import vector

from alight.core.readings import Flow, GpsFix, GpsVelocity, Pressure, Range
from alight.core.records import Action, Command, HoverThrust, MissionStatus, Mode, Request, VehicleState
from alight.vehicles.mavlink.sensors import readings_of


def following(firmware):
    rig = DirectRig(firmware, height=5.0).ready().send(Request, Action.TAKE_OFF)
    while rig.run(0.02).status.mode is not Mode.FOLLOWING:
        assert rig.now < 10.0
    return rig


@both_firmwares
def test_the_state_is_in_enu_and_flu_and_on_the_computers_clock(firmware):
    rig = DirectRig(firmware, height=5.0)
    rig.peer.vehicle.position[:2], rig.peer.attitude = (3.0, -2.0), Rotation.from_euler("ZYX", [2.0, 0.2, -0.1])
    state = rig.ready().given(VehicleState)[-1]

    assert_allclose(state.position, [3.0, -2.0, 5.0], atol=1e-3)
    assert_allclose(state.world_from_body, rig.peer.attitude.as_matrix(), atol=1e-5)
    assert_allclose(state.world_from_body @ state.specific_force, [0.0, 0.0, G], atol=0.02)
    assert 0.0 <= rig.now - state.stamp < 0.03


@both_firmwares
def test_an_attitude_and_a_velocity_reach_the_autopilot_as_they_were_meant(firmware):
    rig, wanted = following(firmware), Rotation.from_euler("ZYX", [0.7, 0.1, -0.2])
    rig.send(Command, 0.3, velocity=vector(1.0, 2.0, -0.5)).send(Command, 0.3, wanted.as_quat(), 0.4, np.zeros(3))

    assert_allclose(np.append(*rig.peer.vehicle.sent("velocity")[-1]), [1.0, 2.0, -0.5, 0.3], atol=1e-3)
    assert (Rotation.from_quat(rig.peer.vehicle.sent("attitude")[-1].orientation) * wanted.inv()).magnitude() < 1e-5
    assert rig.peer.heard[-1].body_yaw_rate == pytest.approx(-0.3)


@both_firmwares
def test_another_vehicle_on_the_link_is_not_taken_for_its_own(firmware):
    rig = DirectRig(firmware, "onboard.vehicle_id=1", height=5.0)
    rig.others = [Peer("px4", 40.0, system=17)]
    assert {round(state.position[2]) for state in rig.ready().given(VehicleState)} == {5.0}
    assert {each.target_system for each in rig.peer.heard if hasattr(each, "target_system")} <= {0, 1}


def test_a_position_that_has_frozen_gives_no_states_though_the_attitude_goes_on():
    rig = DirectRig("px4", height=5.0).ready()
    rig.peer.vehicle.velocity[0], rig.peer.vehicle._move = 2.0, lambda _: None
    assert rig.run(1.0).now - rig.given(VehicleState)[-1].stamp > 0.6


def test_noise_on_the_line_loses_only_the_messages_that_it_hits():
    rig = DirectRig("px4").ready()
    assert list(rig.link.feed(rig.now, np.random.default_rng(0).bytes(20_000))) == []
    before = len(rig.given(VehicleState))
    assert len(rig.run(1.0).given(VehicleState)) - before >= 47


def test_px4s_whole_numbers_are_read_as_their_bytes():
    rig = DirectRig("px4")
    rig.link.autopilot.more_parameters["px4"] = ("COM_OBL_RC_ACT", "MPC_THR_HOVER")
    assert rig.ready().link.autopilot.parameters == {"COM_OBL_RC_ACT": 5, "MPC_THR_HOVER": pytest.approx(0.4)}


def test_it_has_a_system_id_of_its_own_and_tells_the_ground_station_as_a_part_of_the_vehicle():
    rig = (
        DirectRig("ardupilot")
        .ready()
        .send(MissionStatus, "aborted", 1, "the camera is turned 90° from its mount, so set it")
    )
    sources = {(each.get_type(), each.get_srcSystem()) for each in rig.peer.heard}

    assert {("HEARTBEAT", 241), ("COMMAND_LONG", 241), ("STATUSTEXT", 1)} <= sources
    assert rig.peer.texts == ["Alight aborted: the camera is turned 90 deg from", "its mount, so set it"]


def test_on_a_slow_line_it_asks_for_fewer_states_and_stops_what_it_does_not_need():
    commands = [each for each in DirectRig("px4", slow=True).run(5.0).peer.heard if each.get_type() == "COMMAND_LONG"]
    intervals = {round(each.param1): each.param2 for each in commands}
    assert intervals[mavlink.MAVLINK_MSG_ID_LOCAL_POSITION_NED] == pytest.approx(1e6 / 30)
    assert intervals[mavlink.MAVLINK_MSG_ID_HIL_STATE_QUATERNION] == -1


@both_firmwares
def test_the_hover_thrust_is_measured_while_the_autopilot_flies(firmware):
    rig = DirectRig(firmware, height=9.0).ready()
    rig.peer.vehicle.switch(rig.peer.vehicle.land_mode)
    for _ in range(30):
        rig.run(0.05).link.companion.observe_thrust(rig.now, 0.23)
    assert rig.given(HoverThrust)[-1].thrust == pytest.approx(0.23, rel=0.05)


@pytest.mark.parametrize(
    ("message", "readings"),
    [
        (
            mavlink.MAVLink_gps_raw_int_message(
                2_000_000, 3, 470_000_000, 80_000_000, 488_000, 0, 0, 200, 9000, 9, 0, 500, 900
            ),
            [GpsFix(2.0, 47.0, 8.0, 488.0, 0.5, 0.9), GpsVelocity(2.0, [2.0, 0.0, np.nan])],
        ),
        (mavlink.MAVLink_gps_raw_int_message(2_000_000, 1, *[0] * 8), []),
        (mavlink.MAVLink_scaled_pressure_message(2000, 950.0, 0, 0), [Pressure(2.0, 95_000.0)]),
        (mavlink.MAVLink_highres_imu_message(2_000_000, *[0] * 9, 950.0, 0, 0, 0, 512), [Pressure(2.0, 95_000.0)]),
        (mavlink.MAVLink_highres_imu_message(2_000_000, *[0] * 9, 95_000.0, 0, 0, 0, 512), [Pressure(2.0, 95_000.0)]),
        (mavlink.MAVLink_distance_sensor_message(2000, 20, 700, 150, 0, 0, 25, 0), [Range(2.0, 1.5)]),
        (mavlink.MAVLink_distance_sensor_message(2000, 20, 700, 150, 0, 0, 0, 0), []),
        (
            mavlink.MAVLink_optical_flow_rad_message(2_000_000, 0, 20_000, 0.1, 0.2, 0.3, 0.4, 0, 0, 255, 0, 1.0),
            [Flow(2.0, 0.02, [0.1, -0.2], [0.3, -0.4], 1.0, 1.0)],
        ),
    ],
)
def test_the_estimators_sensors(message, readings):
    given = list(readings_of(message, lambda stamp: stamp))
    assert [type(each) for each in given] == [type(each) for each in readings]
    for ours, wanted in zip(given, readings):
        assert_allclose(np.hstack(ours), np.hstack(wanted), atol=1e-9)
