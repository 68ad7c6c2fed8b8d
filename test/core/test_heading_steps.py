import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from alight.core.heading_steps import HeadingSteps, turned

RATES = np.array([0.3, -0.2, 1.5])


def offset_after(step, rates=RATES):
    steps, attitude = HeadingSteps(), Rotation.from_euler("ZYX", [3.0, 0.3, -0.2])
    for n in range(50):
        attitude = Rotation.from_euler("z", step * (n == 20)) * attitude * Rotation.from_rotvec(0.02 * RATES)
        steps.observe(0.02 * n, attitude.as_quat() * (-1) ** n, rates)
    return steps.offset


@pytest.mark.parametrize("step", [0.0, 0.09, -0.35])
def test_a_step_is_undone_and_a_turn_that_the_gyro_feels_is_not(step):
    assert offset_after(step) == pytest.approx(-step, abs=2e-3)


def test_without_a_gyro_nothing_is_taken_for_a_step():
    assert offset_after(0.35, np.zeros(3)) == 0.0


def test_an_attitude_is_turned_about_the_worlds_up():
    attitude = Rotation.from_euler("ZYX", [1.0, 0.3, -0.2])
    assert np.allclose(Rotation.from_quat(turned(attitude.as_quat(), 0.5)).as_euler("ZYX"), [1.5, 0.3, -0.2])
