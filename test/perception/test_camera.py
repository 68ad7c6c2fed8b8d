from dataclasses import replace
from types import SimpleNamespace

import cv2
import numpy as np
import pytest
from numpy.testing import assert_allclose

from alight.core.errors import InputError
from alight.logs.messages import from_camera_info, to_camera_info
from alight.perception.camera import Camera
from alight.perception.mount import Mount

FORWARD, LEFT, UP = np.eye(3)
FISHEYE = Camera(640, 480, 280.0, 281.0, 316.0, 243.0, (-0.02, 0.01, 0.004, -0.002), "equidistant")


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


def test_a_fisheye_agrees_with_opencv_both_ways():
    points = np.array([[0.0, 0.0, 1.0], [0.3, -0.2, 2.0], [-4.0, 3.0, 1.0]])
    pixels, _ = cv2.fisheye.projectPoints(points[None], *np.zeros((2, 3)), FISHEYE.matrix, np.array(FISHEYE.distortion))
    assert_allclose(FISHEYE.project(points), pixels.reshape(-1, 2), atol=1e-9)
    assert_allclose(FISHEYE.normalize(pixels), points[:, :2] / points[:, 2:], atol=1e-5)


def test_pixels_beyond_a_fisheye_keep_their_direction():
    assert (FISHEYE.normalize(np.array([[5000.0, 5000.0]])) > 1.0).all()


def test_rescaling_keeps_the_image_corners_on_their_rays():
    rays = FISHEYE.normalize(np.array([[-0.5, -0.5], [639.5, 479.5]]))
    assert_allclose(FISHEYE.for_image(320, 240).normalize(np.array([[-0.5, -0.5], [319.5, 239.5]])), rays)
    assert Camera(1280, 720, 900.0, 900.0, 639.5, 359.5).for_image(854, 480).cx == pytest.approx(426.5)


def test_a_calibration_without_a_size_takes_one_that_suits_it():
    assert replace(FISHEYE, width=None, height=None).for_image(640, 480) == FISHEYE


@pytest.mark.parametrize("size", [(1280, 720), (640, 360), (480, 640), (752, 480)])
@pytest.mark.parametrize("camera", [FISHEYE, replace(FISHEYE, width=None, height=None, cx=310.0)])
def test_any_other_size_is_refused(camera, size):
    with pytest.raises(InputError, match=f"images are {size[0]}x{size[1]}"):
        camera.for_image(*size)


@pytest.mark.parametrize(
    "camera",
    [
        FISHEYE,
        replace(FISHEYE, distortion=(0.1,) * 5, model="plumb_bob"),
        replace(FISHEYE, distortion=(0.1,) * 8, model="rational_polynomial"),
    ],
)
def test_camera_info_carries_every_model(camera):
    message = to_camera_info(camera, None, SimpleNamespace(message=lambda _, **fields: SimpleNamespace(**fields)))
    assert message.distortion_model == camera.model
    assert from_camera_info(message) == camera
