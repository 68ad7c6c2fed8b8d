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
from alight.perception.dictionaries import NAMES, dictionary
from alight.perception.markers import MarkerDetector
from alight.perception.pad import Pad, PadMarker


def photograph(name):
    return cv2.imread(str(real_file(f"markers/{name}")), cv2.IMREAD_GRAYSCALE)


def corners_in(name, dictionary):
    markers = MarkerDetector(dictionary).detect(photograph(name))
    return {marker.id: marker.corners for marker in markers}


def pose_in(name, dictionary, marker, *lens):
    image, pad = photograph(name), Pad(dictionary=dictionary, size=1.0, markers=(marker,))
    return PadDetector(pad, SETTINGS).detect(Frame(0.0, image), Camera(*image.shape[::-1], *lens))


@pytest.mark.parametrize("name", ["singlemarkersoriginal.jpg", "choriginal.jpg", "gboriginal.png"])
def test_the_corners_in_opencvs_tutorial_photographs(name):
    codes = str(real_file("markers/opencv/tutorial_dict.yml")) if name.startswith("gb") else "DICT_6X6_250"
    stated = json.loads(real_file("markers/opencv/expected_corners.json").read_text())[name]
    found = corners_in(f"opencv/{name}", codes)
    assert set(found) == set(map(int, stated))
    for number, corners in stated.items():
        # The stated corners are whole pixels on the outline's inside, and are themselves good to one pixel.
        assert np.linalg.norm(found[int(number)] - corners, axis=1).max() < 1.5


def against_opencv(name, codes):
    """Return Alight's markers, and how many OpenCV's defaults find. Each of those must be among the former."""
    image = photograph(name)
    ours = MarkerDetector(codes).detect(image)
    quads, ids, _ = cv2.aruco.ArucoDetector(dictionary(codes)).detectMarkers(image)
    for number, quad in zip([] if ids is None else ids.ravel(), quads):
        assert any(marker.id == number and np.abs(marker.corners - quad).max() < 6 for marker in ours)
    return ours, len(quads)


def test_every_tag_in_a_duckietown_street_is_found_and_no_other():
    ours, _ = against_opencv("duckietown/test_image.png", "DICT_APRILTAG_36h11")
    # Its authors list five. A sixth, 87, hangs in the dark at the right edge (model-labelled).
    assert sorted(marker.id for marker in ours if marker.id != 87) == [60, 82, 318, 328, 387]


def test_in_hard_light_it_finds_a_third_more_than_opencv_and_no_false_id():
    ours, theirs = against_opencv("hard_light/34085369442_304b6bafd9_c.jpg", "DICT_APRILTAG_36h11")
    assert {marker.id for marker in ours} == {0}
    if "DICT_ARUCO_MIP_36h12" in NAMES:  # since OpenCV 4.8
        shaded, shaded_theirs = against_opencv("hard_light/shadowaruco_1.png", "DICT_ARUCO_MIP_36h12")
        assert {marker.id for marker in shaded} <= set(range(238, 250))
        ours, theirs = ours + shaded, theirs + shaded_theirs
    assert len(ours) >= theirs * 4 / 3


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
