from itertools import combinations

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation
from support.pictures import CAMERA, LAYOUT, PAD, SETTINGS, facing, picture, pixels_of

from alight.core.records import Frame
from alight.perception.detector import PadDetector

ROTATION, POSITION = facing(0.5, 0.7), (0.1, -0.05, 1.8)
SUBSETS = [subset for count in range(1, 5) for subset in combinations(range(4), count)]


def detect(layout, rotation=ROTATION, position=POSITION, detector=None):
    detector = detector or PadDetector(PAD, SETTINGS)
    return detector.detect(Frame(1.5, picture(layout, rotation, position)), CAMERA)


@pytest.mark.parametrize(("tilt", "turn", "depth"), [(0.0, 0.1, 1.3), (0.5, 2.0, 1.8), (-0.3, -1.0, 3.0)])
@pytest.mark.parametrize("frames", [1, 2], ids=["searching", "following"])
def test_corners_are_found_to_a_fraction_of_a_pixel(tilt, turn, depth, frames):
    pose, detector = (facing(tilt, turn), (0.013, -0.021, depth)), PadDetector(PAD, SETTINGS)
    for _ in range(frames):
        found = {marker.id: marker.corners for marker in detect(LAYOUT, *pose, detector).markers}
    wanted = PAD.markers if frames == 1 else PAD.markers[:2]  # it follows the largest
    errors = np.vstack([found[marker.id] - pixels_of(marker.corners, *pose) for marker in wanted])
    assert np.sqrt(np.mean(errors**2)) < 0.25
    assert np.abs(errors.mean(axis=0)).max() < 0.05


@pytest.mark.parametrize("subset", SUBSETS, ids=str)
def test_any_of_the_markers_lead_to_the_pads_centre(subset):
    detection = detect([LAYOUT[n] for n in subset])
    assert detection.stamp == 1.5
    assert sorted(marker.id for marker in detection.markers) == list(subset)
    assert_allclose(detection.position, POSITION, atol=0.025 if len(subset) == 1 else 0.005)
    assert np.degrees((Rotation.from_quat(detection.orientation) * ROTATION.inv()).magnitude()) < 1.0


def test_a_foreign_marker_is_reported_but_is_no_part_of_the_pad():
    foreign = (30, *LAYOUT[0][1:])
    alone, beside = detect([foreign]), detect([foreign, *LAYOUT[1:]])
    assert [marker.id for marker in alone.markers] == [30]
    assert not alone.has_pad
    assert_allclose(beside.position, POSITION, atol=0.005)


def test_a_marker_slightly_out_of_place_is_left_out():
    assert_allclose(detect([*LAYOUT[:3], (3, 0.18, 0.2, -0.3, 0)]).position, POSITION, atol=0.005)


@pytest.mark.parametrize("decoy", [(0, 0.18, 0.3, -0.3, 0), (3, 0.18, 0.3, -0.3, 2)], ids=["a twin", "upside down"])
def test_three_good_markers_outvote_a_false_one(decoy):
    assert_allclose(detect([*LAYOUT[:3], decoy]).position, POSITION, atol=0.01)


def test_of_two_markers_that_disagree_neither_is_accepted():
    assert not detect([LAYOUT[0], (1, 0.3, -0.25, -0.25, 2)]).has_pad


def test_a_pad_that_jumps_across_the_image_is_found_in_the_same_frame():
    detector = PadDetector(PAD, SETTINGS)
    for x in (-1.3, 1.3):
        assert_allclose(detect(LAYOUT, position=(x, 0, 3.2), detector=detector).position, (x, 0, 3.2), atol=0.03)


@pytest.mark.parametrize(("low", "high"), [(0, 1), (255, 256), (100, 140)], ids=["black", "white", "noise"])
def test_an_image_of_nothing_shows_no_pad(low, high):
    detector = PadDetector(PAD, SETTINGS)
    assert detect(LAYOUT, detector=detector).has_pad
    image = np.random.default_rng(0).integers(low, high, (480, 640), dtype=np.uint8)
    assert not detector.detect(Frame(2.0, image), CAMERA).has_pad
