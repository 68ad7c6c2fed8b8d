"""The rover thesis's law, against closed forms for a vehicle that flies each velocity at once."""

import math

import numpy as np
import pytest
from support.scenes import vector

from alight.guidance.rover_pid import RoverPid
from alight.guidance.settings import RoverPidSettings

DT = 0.01


def offset_after(duration, offset, pad_speed, **settings):
    law = RoverPid(RoverPidSettings(**settings))
    for _ in range(round(duration / DT)):
        offset = offset + (vector(pad_speed, 0, 0) - law.step(offset, pad_speed, True, DT)) * DT
    return offset


@pytest.mark.parametrize("time", [2.0, 5.0, 25.0])
def test_it_trails_a_rover_as_a_critically_damped_loop_does(time):
    # s² + 0.4 s + 0.04 has a double root at -0.2.
    lag = offset_after(time, vector(0, 0, -6), 1.5, descent={"kp": 0, "ki": 0})[0]
    assert lag == pytest.approx(1.5 * time * math.exp(-0.2 * time), rel=0.02)


def test_the_integral_alone_brings_it_down_along_a_cosine():
    height = -offset_after(12.0, vector(0, 0, -6), 0.0)[2]
    assert height == pytest.approx(6.0 * math.cos(math.sqrt(0.008) * 12.0), rel=0.02)


def test_the_derivative_acts_on_the_change_of_the_offset():
    law = RoverPid(RoverPidSettings(still={"kp": 0, "ki": 0, "kd": 0.5}))
    assert law.step(vector(1, 0, -6), 0.0, True, 0.1)[0] == 0.0
    assert law.step(vector(1.2, 0, -6), 0.0, True, 0.1)[0] == pytest.approx(1.0)


@pytest.mark.parametrize(
    ("schedule", "pad_speed", "kp"), [("auto", 0.1, 0.3), ("auto", 1.0, 0.4), ("still", 1.0, 0.3), ("moving", 0.0, 0.4)]
)
def test_the_gains_follow_the_schedule(schedule, pad_speed, kp):
    velocity = RoverPid(RoverPidSettings(schedule=schedule)).step(vector(1, -2, -6), pad_speed, True, 1e-6)
    assert velocity[:2] == pytest.approx([kp, -2 * kp], abs=1e-4)


@pytest.mark.parametrize(
    ("offset", "in_sight", "climb"),
    [
        pytest.param((0.0, 0.0, -3.0), False, 0.0, id="high and unseen: holds"),
        pytest.param((0.08, 0.08, -0.69), True, 0.0, id="low and 11 cm off: holds"),
        pytest.param((0.06, 0.06, -0.69), True, -1.2, id="low and 8 cm off: drops"),
        pytest.param((0.06, 0.06, -0.3), False, -1.2, id="the drop carries on blind"),
        pytest.param((2.0, 0.0, -0.71), True, -0.71 * 0.009, id="higher up, it sinks however far off"),
    ],
)
def test_when_it_descends(offset, in_sight, climb):
    velocity = RoverPid(RoverPidSettings()).step(vector(*offset), 0.0, in_sight, 1.0)
    assert velocity[2] == pytest.approx(climb)


def test_an_unseen_pad_winds_up_the_chase_but_not_the_descent():
    blinded, fresh, offset = RoverPid(RoverPidSettings()), RoverPid(RoverPidSettings()), vector(1, 0, -6)
    blinded.step(offset, 1.0, False, 5.0)
    gained = blinded.step(offset, 1.0, True, 0.1) - fresh.step(offset, 1.0, True, 0.1)
    np.testing.assert_allclose(gained, [0.04 * 5.0, 0.0, 0.0], atol=1e-12)
