"""What happens to a picture outdoors, and on an analogue link. The pad must still be found, searching or following."""

import cv2
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation
from support.pictures import CAMERA, LAYOUT, PAD, SETTINGS, facing, picture, pixels_of

from alight.core.records import Frame
from alight.perception.camera import Camera
from alight.perception.detector import PadDetector
from alight.perception.dictionaries import NAMES, dictionary
from alight.perception.expectation import Expectation
from alight.perception.markers import MarkerDetector
from alight.perception.pad import Pad, PadMarker
from alight.perception.pose import fit_pose

ROTATION, POSITION = facing(0.2, 0.4), np.array([0.05, -0.03, 2.4])
ROWS, COLUMNS = np.indices((480, 640))


def drones_shadow(image, rng):
    shadow = np.ones(image.shape, np.float32)
    for x, y in ((-70, -45), (45, -70), (70, 45), (-45, 70)):
        cv2.line(shadow, (330, 234), (330 + x, 234 + y), 0.3, 12)
        cv2.circle(shadow, (330 + x, 234 + y), 26, 0.55, -1)
    return image * cv2.GaussianBlur(cv2.circle(shadow, (330, 234), 25, 0.3, -1), (0, 0), 1.5)


def analogue_video(image, rng):
    image = np.array([np.roll(row, shift) for row, shift in zip(image, rng.integers(-1, 2, len(image)))])
    return cv2.blur(image, (3, 1)) + 15 * np.sin(ROWS / 2.0) + rng.normal(0, 14, image.shape)


EFFECTS = {
    "the drone's shadow": drones_shadow,
    "the edge of a deep shadow": lambda image, rng: image * np.where(COLUMNS + 0.5 * ROWS > 470, 0.25, 1.0),
    "glare": lambda image, rng: image + 190 * np.exp(-((COLUMNS - 350) ** 2 + (ROWS - 220) ** 2) / 110**2),
    "haze": lambda image, rng: 170 + 0.25 * image,
    "over-exposure": lambda image, rng: 3.0 * image,
    "under-exposure": lambda image, rng: 0.12 * image + rng.normal(0, 1, image.shape),
    "defocus": lambda image, rng: cv2.GaussianBlur(image, (0, 0), 3.0),
    "motion blur": lambda image, rng: cv2.blur(image, (10, 1)),
    "analogue video": analogue_video,
    "a cover over half of it": lambda image, rng: np.where(COLUMNS > 340, 90.0, image),
}


def spoilt(effect):
    image = 35 + 0.7 * picture(LAYOUT, ROTATION, POSITION).astype(np.float32)
    return np.clip(EFFECTS[effect](image, np.random.default_rng(0)), 0, 255).astype(np.uint8)


@pytest.mark.parametrize("effect", EFFECTS)
def test_the_pad_is_found_by_a_search(effect):
    detection = PadDetector(PAD, SETTINGS).detect(Frame(0.0, spoilt(effect)), CAMERA, track=False)

    assert_allclose(detection.position, POSITION, atol=0.07)
    assert {marker.id for marker in detection.markers} <= {0, 1, 2, 3}


@pytest.mark.parametrize("effect", EFFECTS)
def test_the_pad_is_kept_once_it_is_tracked(effect):
    detector = PadDetector(PAD, SETTINGS)
    detector.detect(Frame(0.0, picture(LAYOUT, ROTATION, POSITION)), CAMERA)

    assert_allclose(detector.detect(Frame(0.03, spoilt(effect)), CAMERA).position, POSITION, atol=0.07)


def test_a_pad_that_is_half_out_of_the_frame_still_gives_its_centre():
    position = (1.15, 0.0, 1.8)
    detection = PadDetector(PAD, SETTINGS).detect(Frame(0.0, picture(LAYOUT, facing(), position)), CAMERA)

    assert {marker.id for marker in detection.markers} == {1, 2}
    assert_allclose(detection.position, position, atol=0.01)


def test_of_two_identical_pads_the_expected_one_is_followed_and_without_an_expectation_neither():
    left, right = np.array([-1.0, 0.0, 3.2]), np.array([1.0, 0.0, 3.2])
    frame = Frame(0.0, np.where(COLUMNS < 320, *(picture(LAYOUT, facing(), place) for place in (left, right))))
    expectation = Expectation(np.array([0.0, 0.0, -1.0]), (right + 0.05, facing().as_matrix()))

    assert_allclose(PadDetector(PAD, SETTINGS).detect(frame, CAMERA, True, expectation).position, right, atol=0.02)
    assert not PadDetector(PAD, SETTINGS).detect(frame, CAMERA).has_pad


def test_gravity_chooses_between_the_two_poses_of_a_distant_marker():
    rng, points, truth = np.random.default_rng(0), PadMarker(id=0, size=0.4).corners, facing(0.45, 0.3)
    up = truth.apply([0, 0, 1])
    wrong = {False: 0, True: 0}
    for _ in range(60):
        pixels = pixels_of(points, truth, (0.2, 0.1, 8.0)) + rng.normal(0, 0.4, (4, 2))
        for guided in wrong:
            fit = fit_pose(points, pixels, CAMERA, 0.4, up if guided else None)
            wrong[guided] += (Rotation.from_matrix(fit.rotation) * truth.inv()).magnitude() > 0.5

    assert wrong[False] >= 10
    assert wrong[True] <= 1


@pytest.mark.parametrize("name", NAMES)
def test_the_last_marker_of_every_dictionary_is_read_whichever_way_up(name):
    codes = dictionary(name)
    last, side = len(codes.bytesList) - 2, 10 * (codes.markerSize + 2)  # the very last of ARUCO_ORIGINAL is symmetric
    image = np.pad(codes.generateImageMarker(last, side), 30, constant_values=255)
    detector, near, far = MarkerDetector(name), 29.5, 29.5 + side
    for turns, top_left in enumerate([(near, near), (near, far), (far, far), (far, near)]):
        (marker,) = detector.detect(np.ascontiguousarray(np.rot90(image, turns)))
        assert marker.id == last
        assert_allclose(marker.corners[0], top_left, atol=0.3)


def crazyflie_view(distance, degrees, rng):
    """Return where a 0.2 m marker is, and where it is seen by a Crazyflie's camera: f = 248 px, noise σ 8."""
    camera, fine = Camera(640, 480, 248.0, 248.0, 319.5, 239.5), 4
    rotation = Rotation.from_euler("y", degrees, degrees=True) * facing(turn=rng.normal(0, 0.05))
    position = np.append(rng.uniform(-0.1, 0.1, 2), 1.0) * distance
    marker = PadMarker(id=20, size=0.2)
    sheet = np.pad(dictionary("DICT_4X4_50").generateImageMarker(20, 300), 60, constant_values=255)
    square = np.float32([[0, 0], [300, 0], [300, 300], [0, 300]]) + 59.5
    seen = (pixels_of(marker.corners, rotation, position, camera) + 0.5) * fine - 0.5
    warp = cv2.getPerspectiveTransform(square, np.float32(seen))
    large = cv2.warpPerspective(sheet, warp, (640 * fine, 480 * fine), borderValue=110)
    image = 35 + 0.7 * cv2.GaussianBlur(cv2.resize(large, (640, 480), interpolation=cv2.INTER_AREA), (0, 0), 0.7)
    frame = Frame(0.0, np.clip(image + rng.normal(0, 8, image.shape), 0, 255).astype(np.uint8))
    detector = PadDetector(Pad(dictionary="DICT_4X4_50", size=0.28, markers=(marker,)), SETTINGS)
    return position, detector.detect(frame, camera, track=False).position


@pytest.mark.parametrize(("distance", "degrees"), [(0.25, 0), (0.5, 30), (1.0, 0), (1.5, 30), (2.1, 0), (1.0, 70)])
def test_a_crazyflie_measures_its_range_within_two_percent(distance, degrees):
    rng = np.random.default_rng(1)
    for _ in range(3):
        truth, seen = crazyflie_view(distance, degrees, rng)
        assert np.linalg.norm(seen) == pytest.approx(np.linalg.norm(truth), rel=0.02)


def rough_ground(rng):
    texture = cv2.GaussianBlur(rng.normal(0, 1, (480, 640)), (0, 0), 1.5)
    return 105 + 20 * texture / texture.std() + rng.normal(0, 3, texture.shape)


@pytest.mark.parametrize("depth", [2.4, 8.0])
@pytest.mark.parametrize("haze", [0.0, 0.75])
@pytest.mark.parametrize("start", range(10, 16))
def test_a_pad_that_enters_a_stream_is_found_within_a_fifth_of_a_second(start, haze, depth):
    ground, detector = rough_ground(np.random.default_rng(0)), PadDetector(PAD, SETTINGS)
    sheet = picture(LAYOUT, ROTATION, (0.05, -0.03, depth))
    covered = cv2.dilate((sheet != 120).astype(np.uint8), np.ones((3, 3), np.uint8)) > 0
    found = []
    for n in range(start + 6):
        image = np.where(covered & (n >= start), 35 + 0.7 * sheet, ground)
        frame = Frame(n / 30, np.clip(230 * haze + (1 - haze) * image, 0, 255).astype(np.uint8))
        found.append(detector.detect(frame, CAMERA).has_pad)
    assert found[-1] and not any(found[:start])


@pytest.mark.parametrize("miss", [0.0, 2.0, 5.0, 9.0, 14.0, 30.0])
def test_corners_that_are_snapped_to_are_the_markers_and_never_the_prediction(miss):
    image, truth = picture(LAYOUT, ROTATION, (0, 0, 1.1)), pixels_of(PAD.markers[1].corners, ROTATION, (0, 0, 1.1))
    detector = MarkerDetector("DICT_4X4_50")
    for bearing in np.radians(np.arange(0, 360, 30)):
        expected = truth + miss * np.array([np.cos(bearing), np.sin(bearing)])
        markers = detector.snap(image, expected[None], [1])
        assert markers or miss > 5.0
        assert all(np.abs(marker.corners - truth).max() < 0.5 for marker in markers)
        assert not detector.snap(image, expected[None], [2])
