import math
from functools import lru_cache

import cv2
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, special
from scipy.spatial.transform import Rotation
from support.bench import DEFAULTS, DT, F450, body, rng
from support.pictures import SETTINGS, pixels_of
from support.scenes import BODY_FROM_CAMERA, attitude, vector

from alight.core.records import Frame
from alight.perception.detector import PadDetector
from alight.perception.markers import MarkerDetector
from alight.perception.settings import PerceptionSettings
from alight.sim import camera as sim_camera
from alight.sim.camera import CameraSettings, SimCamera
from alight.sim.render import GROUND_TILE, Texture, deck_texture

PAD, DECK = DEFAULTS.flight.pad, body((0, 0, 0.4))
TRUE_LENS = {"mount_error_deg": 0.0, "focal_error": 0.0}
TINY = {"width": 64, "height": 64, "fov_deg": 60.0}
EDGE = Texture(np.tile(np.repeat(np.uint8([40, 200]), 1000), (2000, 1)), 1.5, repeats=False)


def camera_of(seed=0, texture=None, **settings):
    return SimCamera(CameraSettings(**settings), F450.mount, texture or deck_texture(PAD, 1.5), rng(seed))


@lru_cache(maxsize=None)
def frames_of(seed, seconds):
    """Return the times of exposure, stamps and times of arrival. Each image is the time that it was taken."""
    camera = camera_of(seed, EDGE, **TINY)
    camera.capture = lambda drone, deck: drone
    arrivals = [(camera.step(now, now, DECK), now) for now in 1.0 + np.arange(0.0, seconds, DT)]
    return np.transpose([(frame.image, frame.stamp, now) for frame, now in arrivals if frame])


def test_frames_come_at_30_hz_and_one_in_twenty_never():
    taken, _, _ = frames_of(0, 200.0)
    assert 1.0 - len(taken) / (30 * 200) == pytest.approx(0.05, abs=0.01)
    assert set(np.rint(30 * np.diff(taken))) >= {1, 2}
    assert_allclose(30 * np.diff(taken), np.rint(30 * np.diff(taken)), atol=30 * 0.01)


def test_frames_arrive_50_to_70_ms_late():
    taken, _, arrived = frames_of(0, 200.0)
    late = arrived - taken
    assert 0.05 <= late.min() <= 0.05 + DT
    assert 0.07 <= late.max() <= 0.07 + DT
    assert 0.06 <= late.mean() <= 0.06 + DT


def test_stamps_are_off_by_up_to_5_ms_either_way():
    errors = np.concatenate([stamps - taken for taken, stamps, _ in (frames_of(seed, 1.0) for seed in range(30))])
    assert (errors.min(), errors.max()) == pytest.approx((-0.005, 0.005), abs=1e-4)


def test_each_seed_draws_errors_of_mount_and_focal_length_and_keeps_them_secret(monkeypatch):
    focals, turns = [], []

    class Spy:
        def __init__(self, shutter, *_):
            focals.append(shutter.camera.fx)

        def render(self, lens, _):
            turns.append((Rotation.from_matrix(lens.rotation) * BODY_FROM_CAMERA.inv()).as_rotvec(degrees=True))
            return np.zeros((64, 64), np.uint8)

    monkeypatch.setattr(sim_camera, "Renderer", Spy)
    nominal = CameraSettings(**TINY).nominal
    for seed in range(300):
        camera = camera_of(seed, EDGE, **TINY)
        camera.capture(body(), DECK)
        assert camera.calibration == nominal
    assert np.std(focals) / nominal.fx == pytest.approx(0.01, rel=0.15)
    assert_allclose(np.std(turns, axis=0), 1.0, rtol=0.15)


def test_the_lens_is_90_degrees_wide_with_barrel_distortion():
    lens = CameraSettings().nominal
    assert (lens.width, lens.height, lens.distortion[0]) == (640, 480, -0.1)
    edges = pixels_of([(-1, 0, 1), (1, 0, 1)], Rotation.identity(), (0, 0, 0), lens)
    assert_allclose(edges, [(-0.5, 239.5), (639.5, 239.5)])


def test_each_frame_has_fresh_noise_of_3_levels_over_textured_ground():
    camera = camera_of()
    first, second = (camera.capture(body((9, 9, 4)), DECK) for _ in range(2))
    assert (first.shape, first.dtype) == ((480, 640), np.uint8)
    assert np.std(first.astype(float) - second) / math.sqrt(2.0) == pytest.approx(3.0, rel=0.03)
    assert first.std() > 10.0


def blur_across_an_edge(drone=(), deck=DECK, **settings):
    """Return the deviation, in pixels, of the Gaussian that best explains the image of a sharp edge 0.5 m away."""
    camera = camera_of(texture=EDGE, noise=0.0, **TRUE_LENS, **settings)
    # The edge is put at several places within a pixel, since any one of them samples its blur unevenly.
    shifts, pixel = np.arange(5) / 5.0, 0.5 / camera.calibration.fy
    images = [camera.capture(body((shift * pixel - 0.07, 0, 0.9), **dict(drone)), deck) for shift in shifts]
    rows, profiles = np.arange(30.0) - shifts[:, None], np.array(images, dtype=float)[:, 225:255, 320]

    def edge(row, centre, std):
        return 40.0 + 160.0 * special.ndtr((centre - row) / std)

    return optimize.curve_fit(edge, rows.ravel(), profiles.ravel(), (14.4, 1.0))[0][1]


def test_the_defocus_is_0_7_px():
    assert 0.69 <= blur_across_an_edge() < 0.8


@pytest.mark.parametrize(
    ("drone", "deck"),
    [({"velocity": (3, 0, 0)}, DECK), ({"turn": (0, 6, 0)}, DECK), ({}, body((0, 0, 0.4), (3, 0, 0)))],
    ids=["the drone moves", "the drone turns", "the deck moves"],
)
def test_motion_blurs_over_4_ms(drone, deck):
    streak = CameraSettings().nominal.fx * 6.0 * 0.004
    assert blur_across_an_edge(drone, deck) == pytest.approx(math.hypot(streak / math.sqrt(12.0), 0.7), rel=0.15)


def test_a_deck_that_moves_with_the_drone_is_sharp():
    assert blur_across_an_edge({"velocity": (3, 0, 0)}, body((0, 0, 0.4), (3, 0, 0))) < 0.9


@pytest.mark.parametrize(
    "drone", [body((0.1, 0, 1.6), yaw=0.4), body((1.0, 0.6, 2.2), yaw=2.0), body((0, 0.3, 2.0), roll=-0.3, pitch=0.2)]
)
def test_rendered_corners_lie_where_opencv_projects_them(drone):
    camera, deck = camera_of(**TRUE_LENS), body((0, 0, 0.4), roll=0.1, yaw=1.0)
    detection = PadDetector(PAD, SETTINGS).detect(Frame(0.0, camera.capture(drone, deck)), camera.calibration)
    camera_from_world = (Rotation.from_matrix(drone.rotation) * BODY_FROM_CAMERA).inv()
    position = camera_from_world.apply(deck.position - drone.position - drone.rotation @ vector(0.07, 0, 0))
    pose = camera_from_world * Rotation.from_matrix(deck.rotation), position
    corners = {marker.id: pixels_of(marker.corners, *pose, camera.calibration) for marker in PAD.markers}
    errors = np.vstack([marker.corners - corners[marker.id] for marker in detection.markers])
    assert len(errors) >= 12
    # Medians, so that the renderer is judged and not the detector's worst corner.
    assert np.median(np.linalg.norm(errors, axis=1)) < 0.3
    assert np.abs(np.median(errors, axis=0)).max() < 0.1


@pytest.mark.parametrize("height", [8.0, 6.0, 4.0, 2.5, 1.5, 1.0, 0.7, 0.5, 0.35, 0.25, 0.2, 0.15])
def test_the_standard_pad_is_found_from_8_m_down_to_15_cm_on_any_heading(height):
    camera = camera_of()
    for yaw in np.radians(np.arange(0, 360, 33)):
        image = camera.capture(body((0, 0, 0.4 + height), yaw=yaw), DECK)
        detection = PadDetector(PAD, PerceptionSettings()).detect(Frame(0.0, image), camera.calibration)
        assert_allclose(detection.position, [0, 0.07, height], atol=0.08 * height, err_msg=f"yaw {yaw:.2f}")


@pytest.mark.parametrize("height", [1.4, 1.8, 2.2, 3.0])
def test_neighbouring_markers_do_not_pull_at_the_corners_of_the_standard_pad(height):
    pad, settings = DEFAULTS.flight.pad, CameraSettings(mount_error_deg=0.0, focal_error=0.0)
    camera, worst = SimCamera(settings, F450.mount, deck_texture(pad, 1.5), rng()), 0.0
    for yaw in np.radians(np.arange(0, 90, 15)):
        image = camera.capture(body((0, 0, 0.4 + height), yaw=yaw), body((0, 0, 0.4)))
        pose = (attitude(yaw=yaw) * BODY_FROM_CAMERA).inv(), (0, 0.07, height)
        corners = {marker.id: pixels_of(marker.corners, *pose, camera.calibration) for marker in pad.markers}
        for marker in MarkerDetector(pad.dictionary).detect(image):
            worst = max(worst, np.linalg.norm(marker.corners - corners[marker.id], axis=1).max())
    assert worst < 1.0


def test_the_picture_is_the_same_a_kilometre_from_the_origin():
    far = np.array([50 * GROUND_TILE, -45 * GROUND_TILE, 0.0])
    near, there = (
        camera_of(noise=0.0).capture(body(shift + vector(0.5, 0, 3), (14, 0, 0)), body(shift + vector(0, 0, 0.4)))
        for shift in (0.0 * far, far)
    )
    assert near[:, :100].std() > 10
    assert np.abs(near.astype(int) - there).max() <= 2


def test_leaving_out_the_ground_that_the_deck_hides_changes_no_pixel():
    lazy, thorough, draws, hidden = camera_of(), camera_of(), rng(), 0
    thorough.renderer._fills_view = lambda lens, deck: False
    for _ in range(20):
        x, y, height = draws.uniform((-0.3, -0.3, 0.55), (0.3, 0.3, 1.0))
        drone = body((x, y, height), (5, 0, 0), pitch=draws.uniform(-0.3, 0.3))
        assert np.array_equal(lazy.capture(drone, DECK), thorough.capture(drone, DECK))
        hidden += lazy.renderer._fills_view(drone._replace(rotation=drone.rotation @ lazy.body_from_camera), DECK)
    assert 3 < hidden < 17


@pytest.mark.parametrize(
    ("height", "speed", "pitch", "expected"),
    [
        (12.0, 0.0, 0.0, (19.18, 2.80, 3.90, 5.15, 5.26)),
        (6.0, 0.0, 0.0, (22.33, 3.00, 4.12, 5.49, 5.79)),
        (3.0, 2.0, 0.1, (23.83, 1.98, 3.35, 5.18, 5.93)),
        (1.5, 2.0, 0.0, (23.96, 0.99, 2.06, 4.12, 5.63)),
        (0.6, 2.0, 0.0, (23.68, 0.32, 0.62, 1.79, 3.77)),
    ],
)
def test_the_ground_has_the_contrast_and_the_spectrum_of_version_1(height, speed, pitch, expected):
    """That renderer sampled every pixel. The figures are the deviation of its whole image, and of four octaves."""
    camera, statistics = camera_of(noise=0.0), []
    for k in range(8):
        drone = body((9 + 2 * k, 9 - 3 * k, height), (speed, 0, 0), pitch=pitch, yaw=k)
        image = camera.capture(drone, body((-50, 0, 0.4))).astype(np.float32)
        blurred = [image, *(cv2.GaussianBlur(image, (0, 0), sigma) for sigma in (0.7, 1.4, 2.8, 5.6))]
        statistics.append([image.std(), *((fine - coarse).std() for fine, coarse in zip(blurred, blurred[1:]))])
    assert_allclose(np.mean(statistics, axis=0), expected, rtol=0.1)
    assert np.mean(statistics, axis=0)[0] == pytest.approx(expected[0], rel=0.02)
