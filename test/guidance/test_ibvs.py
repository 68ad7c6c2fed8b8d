import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp
from support.properties import repeatable
from support.scenes import vector

from alight.guidance.ibvs import features_of, interaction_matrix, servo_velocity
from alight.guidance.settings import Axis, IbvsSettings

points = st.tuples(st.floats(-3, 3), st.floats(-3, 3), st.floats(0.3, 8)).map(np.array)


def law(interaction="measured", gains=(1.0, 1.0, 1.0), limits=(20.0, 20.0, 20.0)):
    axes = {name: Axis(gain=gain, limit=limit) for name, gain, limit in zip("xyz", gains, limits)}
    return IbvsSettings(interaction=interaction, **axes)


def servo(start, goal, settings, seconds):
    """Return where the pad is in the optical frame after servoing."""

    def motion(_, point):
        return -servo_velocity(features_of(point), features_of(goal), settings)

    return solve_ivp(motion, (0.0, seconds), start, max_step=0.25, rtol=1e-7, atol=1e-9).y[:, -1]


def test_the_features_are_a_pinhole_projection_and_the_inverse_depth():
    assert_allclose(features_of(vector(1, -2, 4)), [0.25, -0.5, 0.25])


@repeatable
@given(points)
def test_the_interaction_matrix_agrees_with_finite_differences(point):
    columns = [(features_of(point - step) - features_of(point + step)) / 2e-6 for step in 1e-6 * np.eye(3)]
    assert_allclose(interaction_matrix(features_of(point)), np.transpose(columns), atol=1e-6)


def test_with_the_measured_matrix_the_error_decays_exponentially():
    start, goal = vector(1, -0.5, 4), vector(0.1, 0, 2)
    end = servo(start, goal, law(gains=(0.7, 0.7, 0.7)), 2.0)
    expected = (features_of(start) - features_of(goal)) * np.exp(-0.7 * 2.0)
    assert_allclose(features_of(end) - features_of(goal), expected, rtol=1e-4)


@pytest.mark.parametrize(
    ("interaction", "squared_scale"), [("measured", 1 / 16), ("desired", 1 / 4), ("average", 5 / 32)]
)
def test_each_variant_takes_its_depth_from_its_own_place(interaction, squared_scale):
    velocity = servo_velocity(vector(0, 0, 1 / 4), vector(0, 0, 1 / 2), law(interaction))
    assert_allclose(velocity, [0, 0, (1 / 2 - 1 / 4) / squared_scale])


@pytest.mark.parametrize("interaction", ["measured", "desired", "average"])
def test_every_variant_reaches_the_goal(interaction):
    goal = vector(0.1, 0, 1)
    assert_allclose(servo(vector(2, -1.5, 6), goal, law(interaction, limits=(1, 1, 1)), 25.0), goal, atol=1e-3)


def test_each_axis_has_its_own_gain():
    view = vector(0.3, -0.2, 0.25), vector(0, 0, 0.5)
    assert_allclose(servo_velocity(*view, law(gains=(2, 3, 0.5))), servo_velocity(*view, law()) * (2, 3, 0.5))


def test_saturation_keeps_the_direction_and_meets_the_tightest_limit():
    view = features_of(vector(4, -2, 5)), features_of(vector(0, 0, 5))
    assert_allclose(servo_velocity(*view, law(limits=(3, 0.5, 1))), [1, -0.5, 0], atol=1e-12)
