import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation
from support.scenes import MOUNT, G, attitude, detection_of, state_at, vector

from alight.core.records import Command, Detection
from alight.vehicles.mavlink.conversions import ImuSample, LandingTargets, attitude_target, vehicle_state
from alight.vehicles.mavlink.firmware import ARDUPILOT, PX4

MAV_FRAME_LOCAL_NED, MAV_FRAME_BODY_FRD = 1, 12
IMU = ImuSample(10.0, attitude(0.2, -0.1, 2.0).as_quat(), vector(0.5, -1.0, 2.0), vector(0, 0, G))


def on_the_wire(target):
    x, y, z = target.position
    return [y, x, -z]


def landing_target(firmware, pad, **pose):
    state, targets = state_at(10.0, **pose), LandingTargets(MOUNT)
    targets.observe_state(state)
    targets.observe_state(state_at(10.08, position=(9, 9, 9), yaw=1.0))  # it has moved on since the frame
    return targets.convert(detection_of(pad, state), firmware)


@pytest.mark.parametrize("dt", [-0.05, 0.0, 0.05])
def test_the_position_is_carried_to_the_time_of_the_attitude(dt):
    force = Rotation.from_quat(IMU.orientation).inv().apply([2.0, 0.0, 9.80665])
    state = vehicle_state(10.0 - dt, vector(1, 2, 3), vector(4, 5, 6), IMU._replace(specific_force=force))
    assert_allclose([state.stamp, *state.orientation], [10.0, *IMU.orientation])
    assert_allclose([*state.position, *state.velocity], [1 + 4 * dt + dt**2, 2 + 5 * dt, 3 + 6 * dt, 4 + 2 * dt, 5, 6])


UNFIT_IMUS = {
    "old": {"stamp": 9.0},
    "from the future": {"stamp": 11.0},
    "no attitude yet": {"orientation": np.zeros(4)},
    "NaN attitude": {"orientation": np.full(4, math.nan)},
    "NaN rates": {"angular_velocity": np.full(3, math.nan)},
    "NaN force": {"specific_force": np.full(3, math.nan)},
}


@pytest.mark.parametrize("title", UNFIT_IMUS)
def test_an_unfit_imu_gives_no_state(title):
    assert vehicle_state(10.0, np.zeros(3), np.zeros(3), IMU._replace(**UNFIT_IMUS[title])) is None


def test_a_nan_position_gives_no_state():
    assert vehicle_state(10.0, vector(0, math.nan, 0), np.zeros(3), IMU) is None


@pytest.mark.parametrize(("firmware", "mask"), [(PX4, 0b011), (ARDUPILOT, 0b000)], ids=["px4", "ardupilot"])
def test_an_attitude_target_uses_the_attitude_the_thrust_and_the_yaw_rate(firmware, mask):
    command = Command(0.0, 0.3, IMU.orientation, 0.6, np.zeros(3))
    target = attitude_target(command, state_at(0.0), firmware, {"GUID_OPTIONS": 8.0})
    assert (target.type_mask, target.yaw_rate, target.thrust) == (mask, 0.3, 0.6)
    assert_allclose(target.orientation, IMU.orientation)


def test_px4_is_told_where_the_pad_is_in_ned():
    target = landing_target(PX4, (4, 6, 0.5), position=(1, 2, 12.5), roll=0.2, pitch=-0.1, yaw=2.0)
    assert (target.stamp, target.frame) == (10.0, MAV_FRAME_LOCAL_NED)
    assert_allclose([*on_the_wire(target), target.distance], [6, 4, -0.5, 13])


@pytest.mark.parametrize(
    ("pose", "forward_right_down"),
    [
        ({"yaw": 0.0}, [3, -4, 12]),
        ({"yaw": math.pi / 2}, [4, 3, 12]),
        ({"pitch": math.atan2(3, 4)}, [(3 * 4 + 12 * 3) / 5, -4, (12 * 4 - 3 * 3) / 5]),
    ],
    ids=["facing east", "facing north", "nose down"],
)
def test_arducopter_is_told_where_the_pad_is_from_the_bodys_centre_in_frd(pose, forward_right_down):
    target = landing_target(ARDUPILOT, (4, 6, 0.5), position=(1, 2, 12.5), **pose)
    assert (target.stamp, target.frame) == (10.0, MAV_FRAME_BODY_FRD)
    assert_allclose([*on_the_wire(target), target.distance], [*forward_right_down, 13])


@pytest.mark.parametrize("firmware", [PX4, ARDUPILOT], ids=["px4", "ardupilot"])
def test_there_is_no_target_without_a_pad_or_without_a_state_for_the_frame(firmware):
    targets, state = LandingTargets(MOUNT), state_at(10.0, position=(0, 0, 3))
    assert targets.convert(detection_of((0, 0, 0), state), firmware) is None
    targets.observe_state(state)
    assert targets.convert(Detection(10.0), firmware) is None
