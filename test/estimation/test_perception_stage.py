"""Frozen pictures and decoys, from pixels."""

from dataclasses import replace

import cv2
import numpy as np
from support.scenes import MOUNT, state_at, track_at

from alight.core.records import Frame, Mode, VehicleStatus
from alight.estimation.perception_stage import PerceptionStage
from alight.perception.camera import Camera
from alight.perception.pad import load_pad
from alight.perception.settings import PerceptionSettings

PAD, FOCAL, HEIGHT = load_pad(), 320.0, 3.0
CAMERA = Camera(width=640, height=480, fx=FOCAL, fy=FOCAL, cx=319.5, cy=239.5)
SOUTH = -np.pi / 2.0  # the pad's heading, when it is upright in the picture


def see(stage, stamp, ids, right=0.0, noise=None, sunk=0.0):
    """Show some of the pad's markers from straight above, with the pad's centre `right` metres from the axis."""
    image, scale = np.full((480, 640), 220, np.uint8), FOCAL / HEIGHT
    codes = cv2.aruco.getPredefinedDictionary(cv2.aruco.DICT_4X4_50)
    for marker in (each for each in PAD.markers if each.id in ids):
        side = round(marker.size * scale)
        x, y = round(320 + (marker.x + right) * scale - side / 2), round(240 - marker.y * scale - side / 2)
        image[y : y + side, x : x + side] = cv2.aruco.generateImageMarker(codes, marker.id, side) // 2
    image += np.random.default_rng(round(100 * stamp) if noise is None else noise).integers(0, 3, image.shape, np.uint8)
    stage.observe_state(state_at(stamp, (-0.07, 0, HEIGHT - sunk)))
    return stage.detect(Frame(stamp, image), CAMERA).has_pad


def test_a_picture_counts_once_however_fresh_its_stamp():
    stage = PerceptionStage(PerceptionSettings(), PAD, MOUNT)
    seen = [see(stage, n / 30, (0, 1), noise=noise) for n, noise in enumerate([1, 1, 1, 2])]
    assert seen == [True, False, False, True]


def test_a_picture_with_fresh_noise_is_frozen_once_the_vehicle_has_moved_and_it_has_not():
    stage = PerceptionStage(PerceptionSettings(), PAD, MOUNT)
    stage.observe_status(VehicleStatus(0.0, True, Mode.FOLLOWING))
    seen = [see(stage, n / 30, (0, 1), sunk=sunk) for n, sunk in enumerate([0.0, 0.0, 0.0, 0.3, 0.0])]
    assert seen == [True, True, True, False, False]
    assert [see(stage, stamp, (0, 1), right=0.05) for stamp in (0.2, 0.25)] == [False, True]


def test_on_a_bench_a_still_picture_is_not_frozen_however_the_height_drifts():
    stage = PerceptionStage(PerceptionSettings(), PAD, MOUNT)
    stage.observe_status(VehicleStatus(0.0, False, Mode.GROUNDED))
    assert all(see(stage, n / 30, (0, 1), sunk=0.1 * n) for n in range(6))


def test_a_lone_marker_begins_no_track_and_counts_only_where_the_pad_is_expected():
    stage = PerceptionStage(PerceptionSettings(), PAD, MOUNT)
    assert not see(stage, 0.0, (0,))
    assert see(stage, 0.1, (0, 1))
    track = track_at(0.1, heading=SOUTH)
    stage.observe_track(replace(track, pad=PAD.fingerprint))
    assert not see(stage, 0.2, (0,), right=1.3)
    assert see(stage, 0.3, (0,))
