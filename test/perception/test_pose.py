from dataclasses import replace

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation
from support.pictures import CAMERA, PAD, facing, pixels_of
from support.properties import repeatable

from alight.perception.pose import fit_pose

POINTS = np.vstack([marker.corners for marker in PAD.markers])


@repeatable
@given(st.floats(-0.8, 0.8), st.floats(-3.1, 3.1), st.floats(1.5, 8.0))
def test_exact_corners_give_back_the_pose_through_a_distorting_lens(tilt, turn, depth):
    camera = replace(CAMERA, fy=520.0, distortion=(-0.1, 0.02, 0.001, -0.002, 0.0))
    rotation, position = facing(tilt, turn), (0.3, -0.2, depth)
    fit = fit_pose(POINTS, pixels_of(POINTS, rotation, position, camera), camera, 0.4)
    assert_allclose(fit.position, position, atol=1e-3)
    assert_allclose(fit.rotation, rotation.as_matrix(), atol=1e-3)


def test_the_covariance_agrees_with_a_monte_carlo_of_corner_noise():
    rng, rotation, position = np.random.default_rng(0), facing(0.5, 0.7), np.array([0.5, -0.3, 2.5])
    pixels, errors = pixels_of(POINTS, rotation, position), []
    for _ in range(1000):
        fit = fit_pose(POINTS, rng.normal(pixels, 0.4), CAMERA, 0.4)
        errors.append([*(fit.position - position), *(Rotation.from_matrix(fit.rotation) * rotation.inv()).as_rotvec()])
    claimed = fit_pose(POINTS, pixels, CAMERA, 0.4).covariance
    assert_allclose(np.linalg.eigvals(np.linalg.solve(claimed, np.cov(errors, rowvar=False))), 1.0, atol=0.2)


def test_corners_noisier_than_stated_widen_the_covariance():
    pixels = pixels_of(POINTS, facing(0.5), (0, 0, 2.5))
    noisy = fit_pose(POINTS, np.random.default_rng(0).normal(pixels, 2.0), CAMERA, 0.1)
    assert 0.4 < noisy.covariance[2, 2] / fit_pose(POINTS, pixels, CAMERA, 2.0).covariance[2, 2] < 1.6


def test_a_pad_seen_from_behind_has_no_pose():
    assert fit_pose(POINTS, pixels_of(POINTS, facing(np.pi - 0.3), (0, 0, 2)), CAMERA, 0.4) is None
