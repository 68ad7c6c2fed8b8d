import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import cumulative_trapezoid

from alight.guidance.leg import Leg


@pytest.mark.parametrize(("distance", "duration"), [(0.0, 0.0), (0.5, 2.0), (10.0, 9.0)])
def test_a_leg_is_the_integral_of_a_velocity_within_its_limits(distance, duration):
    start, direction = np.array([1.0, 2.0, 3.0]), np.array([0.6, 0.0, -0.8])
    leg = Leg(start, start + distance * direction, speed=2.0, acceleration=0.5)
    times = np.linspace(-1.0, duration + 1.0, 2001)
    positions, velocities, accelerations = map(np.array, zip(*map(leg.at, times)))
    assert leg.duration == pytest.approx(duration)
    assert_allclose(positions, start + cumulative_trapezoid(velocities, times, axis=0, initial=0), atol=1e-4)
    assert_allclose(positions[-1], leg.end)
    assert_allclose(velocities, cumulative_trapezoid(accelerations, times, axis=0, initial=0), atol=1e-2)
    speeds = np.linalg.norm(velocities, axis=1)
    assert speeds.max() <= 2.0 + 1e-9 and np.abs(np.gradient(speeds, times)).max() <= 0.5 + 1e-6
