import math

import numpy as np
import pytest

from alight.core.frames import GRAVITY, from_euler, from_quaternion, to_quaternion, yaw_of
from alight.core.records import Command, VehicleState
from alight.vehicles.heading_filter import HeadingFilter


def state(stamp, yaw_deg, yaw_rate=0.0, pitch=0.0, velocity=(0.0, 0.0, 0.0)):
    orientation = to_quaternion(from_euler(pitch=pitch, yaw=math.radians(yaw_deg)))
    turn = np.array([1e-9, 0.0, yaw_rate])  # a gyro is never quite still
    return VehicleState(stamp, np.zeros(3), np.array(velocity), orientation, turn, np.zeros(3))


def last_yaw_deg(heading, states, armed=True):
    return math.degrees([heading.convert(each, armed) for each in states][-1].yaw)


RESET = [state(0.0, 30), state(0.02, 30), state(0.04, 45), state(0.06, 45)]


def test_a_reset_is_taken_out_of_the_state_and_put_back_into_the_command():
    heading = HeadingFilter()
    assert last_yaw_deg(heading, RESET) == pytest.approx(30)

    command = heading.restore(Command(0.06, 0.0, RESET[0].orientation, 0.5))
    assert math.degrees(yaw_of(from_quaternion(command.orientation))) == pytest.approx(45)


def test_a_reset_on_the_ground_is_kept():
    assert last_yaw_deg(HeadingFilter(), RESET, armed=False) == pytest.approx(45)


def test_a_fast_turn_is_not_a_reset():
    turning = [state(0.04 * n, math.degrees(0.12 * n), yaw_rate=3.0) for n in range(10)]

    assert last_yaw_deg(HeadingFilter(), turning) == pytest.approx(math.degrees(1.08))


@pytest.mark.parametrize(("error_deg", "left_deg"), [(20, 0), (3, 3)])
def test_a_large_error_is_turned_out_once_the_vehicle_has_accelerated(error_deg, left_deg):
    times = np.arange(0.0, 12.0, 0.02)
    rocking = [state(t, error_deg, 0.0, 0.2 * math.sin(2 * t), (-0.1 * GRAVITY * math.cos(2 * t), 0, 0)) for t in times]

    assert last_yaw_deg(HeadingFilter(), rocking) == pytest.approx(left_deg, abs=1.0)
