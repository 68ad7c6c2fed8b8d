from numpy.testing import assert_allclose
from support.scenes import state_at, vector

from alight.core.records import Command
from alight.vehicles.velocity_filter import VelocityFilter


def test_the_velocity_becomes_the_positions_rate_and_a_command_goes_back_into_the_autopilots_terms():
    steady = VelocityFilter()
    for n in range(100):
        state = steady.convert(state_at(0.02 * n, vector(0.02 * n, 0, 5), vector(1.3, 0, -0.2)), armed=True)

    assert_allclose(state.velocity, [1.0, 0.0, 0.0], atol=1e-3)
    assert_allclose(steady.restore(Command(2.0, 0.0, velocity=vector(1, 0, 0))).velocity, [1.3, 0.0, -0.2], atol=1e-3)
