import numpy as np
import pytest
from numpy.testing import assert_allclose

from alight.perception.camera import Camera, Mount

FORWARD, LEFT, UP = np.eye(3)


@pytest.mark.parametrize(
    ("yaw", "pitch", "roll", "looks", "top"),
    [
        pytest.param(0, 0, 0, FORWARD, UP, id="forward and upright"),
        pytest.param(90, 0, 0, LEFT, UP, id="to the left"),
        pytest.param(0, 0, 90, FORWARD, -LEFT, id="forward, right side down"),
        pytest.param(0, 45, 0, (FORWARD - UP) / 2**0.5, (FORWARD + UP) / 2**0.5, id="half way down"),
        pytest.param(0, 90, 0, -UP, FORWARD, id="down, nose at the top"),
        pytest.param(90, 90, 0, -UP, LEFT, id="down, left side at the top"),
        pytest.param(180, 90, 0, -UP, -FORWARD, id="down, tail at the top"),
    ],
)
def test_mount_angles_mean_what_their_help_says(yaw, pitch, roll, looks, top):
    axes = Mount(yaw_deg=yaw, pitch_deg=pitch, roll_deg=roll).body_from_camera.T
    assert_allclose(axes, [np.cross(looks, top), -top, looks], atol=1e-12)


def test_projection_follows_the_radial_model():
    camera = Camera(640, 480, 400.0, 410.0, 320.0, 240.0, (-0.1, 0.0, 0.0, 0.0, 0.0))
    shrink = 1.0 - 0.1 * (0.5**2 + 0.25**2)
    assert_allclose(camera.project(np.array([[1.0, -0.5, 2.0]])), [[320 + 200 * shrink, 240 - 102.5 * shrink]])


@pytest.mark.parametrize("distortion", [(), (-0.1, 0, 0, 0, 0), (0.2, 0.01, 0.001, 0.002, 0, 0.3, 0, 0)])
def test_rays_are_true_into_the_corners_of_a_wide_lens(distortion):
    camera = Camera(640, 480, 355.0, 360.0, 319.5, 239.5, tuple(map(float, distortion)))
    pixels = np.array([[0.0, 0.0], [639.0, 479.0], [639.0, 0.0], [300.0, 200.0]])
    assert_allclose(camera.project(np.column_stack([camera.normalize(pixels), np.ones(4)])), pixels, atol=0.01)
