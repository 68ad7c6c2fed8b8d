import math

import pytest
from numpy.testing import assert_allclose
from support.scenes import track_at, vector


@pytest.mark.parametrize("turn_rate", [0.5, -0.2])
@pytest.mark.parametrize("dt", [0.1, 9.0, -2.0])
def test_a_turning_track_is_carried_round_its_circle(turn_rate, dt):
    def on_circle(t):
        cos, sin = math.cos(turn_rate * t), math.sin(turn_rate * t)
        return vector(4 * cos, 4 * sin, 0.1 * t), vector(-4 * turn_rate * sin, 4 * turn_rate * cos, 0.1)

    later = track_at(1.0, *on_circle(1.0), heading=3.0, turn_rate=turn_rate).at(1.0 + dt)
    position, velocity = on_circle(1.0 + dt)
    assert later.stamp == 1.0 + dt
    assert_allclose([later.position, later.velocity], [position, velocity], atol=1e-6)
    assert_allclose(later.acceleration, -(turn_rate**2) * position * (1, 1, 0), atol=1e-6)
    assert later.heading == pytest.approx(math.remainder(3.0 + turn_rate * dt, math.tau))


def test_a_straight_track_is_carried_along_its_line():
    assert_allclose(track_at(1.0, (1, 2, 3), (2, -1, 0.5)).at(3.0).position, [5, 0, 4])
