import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation
from support.properties import repeatable
from support.scenes import attitude, vector

from alight.core import frames

angles, tilts = st.floats(-3.14, 3.14), st.floats(-1.4, 1.4)
vectors = st.tuples(angles, angles, angles).map(np.array)


@repeatable
@given(angles, tilts, angles)
def test_euler_angles_agree_with_scipy(roll, pitch, yaw):
    expected = attitude(roll, pitch, yaw).as_matrix()
    assert_allclose(frames.from_euler(roll, pitch, yaw), expected, atol=1e-12)
    assert frames.yaw_of(expected) == pytest.approx(yaw, abs=1e-9)
    assert math.cos(frames.tilt_of(expected)) == pytest.approx(math.cos(roll) * math.cos(pitch))


@repeatable
@given(vectors)
def test_rotation_vectors_and_quaternions_agree_with_scipy(turn):
    expected = Rotation.from_rotvec(turn)
    assert_allclose(frames.from_rotation_vector(turn), expected.as_matrix(), atol=1e-12)
    assert_allclose(frames.from_quaternion(-3.0 * expected.as_quat()), expected.as_matrix(), atol=1e-12)
    quaternion = frames.to_quaternion(expected.as_matrix())
    assert abs(quaternion @ expected.as_quat()) == pytest.approx(1.0)
    assert quaternion[3] >= 0.0


@pytest.mark.parametrize("axis", [(1, 0, 0), (0, 1, 0), (0, 0, 1), (0.6, -0.8, 0)])
def test_a_half_turn_has_its_axis_as_its_quaternion(axis):
    half_turn = 2.0 * np.outer(axis, axis) - np.eye(3)
    assert abs(frames.to_quaternion(half_turn) @ vector(*axis, 0)) == pytest.approx(1.0)


@repeatable
@given(tilts, tilts, angles)
def test_the_thrust_axis_and_the_yaw_give_back_the_attitude(roll, pitch, yaw):
    expected = attitude(roll, pitch, yaw).as_matrix()
    assert_allclose(frames.from_thrust_axis(7.0 * expected[:, 2], yaw), expected, atol=1e-9)


@repeatable
@given(st.floats(-100, 100))
def test_a_wrapped_angle_points_the_same_way(angle):
    assert abs(frames.wrap(angle)) <= math.pi
    assert np.exp(1j * frames.wrap(angle)) == pytest.approx(np.exp(1j * angle))


@repeatable
@given(vectors, vectors)
def test_skew_takes_the_cross_product(a, b):
    assert_allclose(frames.skew(a) @ b, np.cross(a, b), atol=1e-12)


def test_only_a_long_vector_is_shortened():
    assert_allclose(frames.limit_length(vector(3, 4), 1.0), [0.6, 0.8])
    assert_allclose(frames.limit_length(vector(3, 4), 6.0), [3, 4])


def test_a_level_camera_heading_north_has_east_on_its_right():
    right, down, ahead = frames.world_from_level_camera(math.pi / 2.0).T
    assert_allclose([right, down, ahead], [(1, 0, 0), (0, -1, 0), (0, 0, -1)], atol=1e-12)
