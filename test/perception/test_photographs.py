"""Real photographs, against the values that their authors state."""

import json

import cv2
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation
from support.pictures import SETTINGS
from support.real_data import real_file
from support.scenes import attitude

from alight.core.records import Frame
from alight.perception.camera import Camera
from alight.perception.detector import PadDetector
from alight.perception.markers import MarkerDetector
from alight.perception.pad import Pad, PadMarker


def photograph(name):
    return cv2.imread(str(real_file(f"markers/{name}")), cv2.IMREAD_GRAYSCALE)


def corners_in(name, dictionary):
    markers = MarkerDetector(dictionary, SETTINGS.threshold_window).detect(photograph(name))
    return {marker.id: marker.corners for marker in markers}


def pose_in(name, dictionary, marker, *lens):
    image, pad = photograph(name), Pad(dictionary=dictionary, size=1.0, markers=(marker,))
    return PadDetector(pad, SETTINGS).detect(Frame(0.0, image), Camera(*image.shape[::-1], *lens))


def test_the_corners_in_opencvs_tutorial_photograph():
    name = "singlemarkersoriginal.jpg"
    stated = json.loads(real_file("markers/opencv/expected_corners.json").read_text())[name]
    found = corners_in(f"opencv/{name}", "DICT_6X6_250")
    assert set(found) == set(map(int, stated))
    for number, corners in stated.items():
        # The stated corners are whole pixels on the outline's inside, and are themselves good to one pixel.
        assert_allclose(found[int(number)], corners, atol=2.0)


def test_the_corners_of_a_fiducial():
    stated = [(569.9, 201.6), (777.4, 206.9), (768.0, 415.4), (565.8, 409.2)]
    assert_allclose(corners_in("fiducials/tag_01_d7_14cm.png", "DICT_5X5_1000")[1], stated, atol=1.0)


def test_the_position_of_a_fiducial_from_a_robot():
    lens = 1006.1263, 1004.0154, 655.8639, 490.6140, (0.134974, -0.233587, 0.000670, 0.004847, 0.0)
    detection = pose_in("fiducials/403.jpg", "DICT_5X5_1000", PadMarker(id=403, size=0.145), *lens)
    from_base = attitude(-1.204205, -0.041544, -1.479119).apply(detection.position) + np.array([0.035, 0.145, 0.14])
    assert_allclose(from_base, (0.7611, 0.2505, 0.4028), atol=0.01)


@pytest.mark.parametrize("degrees", [-70, -50, -30, -10, 10, 30, 50])
def test_the_angle_of_a_turned_apriltag(degrees):
    name, lens = f"duckietown/test_image_rotation_{degrees}.png", (329.873, 332.946, 528.0, 396.0)
    detection = pose_in(name, "DICT_APRILTAG_36h11", PadMarker(id=76, size=0.065), *lens)
    right, _, ahead = Rotation.from_quat(detection.orientation).apply([0, 0, 1])
    assert np.degrees(np.arctan2(right, -ahead)) == pytest.approx(degrees, abs=8.0)
