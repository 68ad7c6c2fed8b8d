import math
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from support.scenes import MOUNT, detection_of, state_at, track_at

from alight.estimation.image_state import ImageStateEstimator
from alight.estimation.settings import ImageStateSettings

TIMES = np.arange(31) / 30.0


def estimator_of(variant="constant_velocity", acceleration_noise=0.5):
    settings = ImageStateSettings(
        variant=variant, max_coast=0.3, acceleration_noise=acceleration_noise, attitude_std_deg=0.001, gate=6.0
    )
    return ImageStateEstimator(settings, MOUNT)


def show(estimator, now, pad, std=0.01, **angles):
    state = state_at(now, (0, 0, 4), **angles)
    estimator.observe_state(state)
    estimator.observe_detection(detection_of(pad, state, std=std))


def features(estimator, now):
    found = estimator.step(now)
    return found.x, found.y, found.scale


@pytest.mark.parametrize(("yaw", "x", "y"), [(0.0, -0.5, -0.25), (math.pi / 2, 0.25, -0.5)], ids=["east", "north"])
@pytest.mark.parametrize("variant", ["static", "constant_velocity"])
def test_tilting_does_not_move_the_features(variant, yaw, x, y):
    estimator = estimator_of(variant)
    for now in TIMES:
        show(estimator, now, (1, 2, 0), roll=0.4 * math.sin(9 * now), pitch=0.3 * math.cos(7 * now), yaw=yaw)
        assert_allclose(features(estimator, now + 0.06), (x, y, 0.25), atol=1e-9)
    assert estimator.step(1.0).heading == pytest.approx(yaw)


@pytest.mark.parametrize(("variant", "ahead"), [("static", 1.0), ("constant_velocity", 1.2)])
def test_between_frames_one_variant_holds_and_the_other_carries_on(variant, ahead):
    estimator = estimator_of(variant)
    for now in TIMES:
        show(estimator, now, (now, 0, 0))
    assert_allclose(features(estimator, 1.2), (0.0, -ahead / 4, 0.25), atol=1e-4)


@pytest.mark.parametrize("variant", ["static", "constant_velocity"])
def test_features_end_at_the_coast_limit_and_begin_afresh_with_the_next_frame(variant):
    estimator = estimator_of(variant)
    assert estimator.step(0.0) is None
    show(estimator, 0.0, (0, 0, 0))
    assert estimator.step(0.29) is not None
    assert estimator.step(0.31) is None
    show(estimator, 0.4, (3, 0, 0))
    assert_allclose(features(estimator, 0.5), (0.0, -0.75, 0.25), atol=1e-9)


def test_with_little_process_noise_the_filter_fits_the_least_squares_line():
    estimator = estimator_of(acceleration_noise=0.001)
    east = 0.2 * TIMES + np.random.default_rng(0).normal(0.0, 0.02, len(TIMES))
    for now, x in zip(TIMES, east):
        show(estimator, now, (x, 0, 0), std=0.02)
    assert estimator.step(1.2).y == pytest.approx(np.polyval(np.polyfit(TIMES, -east / 4, 1), 1.2), abs=2e-5)


@pytest.mark.parametrize("stamp", [1.03, 0.9], ids=["an outlier", "a frame out of order"])
def test_a_frame_that_does_not_fit_leaves_the_features_alone(stamp):
    estimator = estimator_of()
    for now in TIMES:
        show(estimator, now, (0, 0, 0))
    show(estimator, stamp, (1, 0, 0))
    assert_allclose(features(estimator, 1.1), (0.0, 0.0, 0.25), atol=1e-9)


def test_held_features_still_point_at_the_pad_after_the_drone_has_turned():
    estimator = ImageStateEstimator(ImageStateSettings(variant="static", max_coast=0.3), MOUNT)
    state = state_at(0.0, (0, 0, 4))
    estimator.observe_state(state)
    estimator.observe_detection(detection_of((2, 0, 0), state))
    estimator.observe_state(state_at(0.2, (0, 0, 4), yaw=0.2))
    features = estimator.step(0.2)
    assert features.heading + math.atan2(-features.x, -features.y) == pytest.approx(0.0, abs=1e-6)


def test_the_delay_and_the_mount_error_that_the_tracker_found_are_taken_out():
    estimator = estimator_of("static")
    estimator.observe_track(replace(track_at(0.0, (1, 2, 0)), delay=0.1, mount_error=np.array([0.05, 0.0, 0.0])))
    for now in TIMES[:4]:
        estimator.observe_state(state_at(now, (0, 0, 4), roll=2.0 * now))
    # Taken at time 0, when the body was level, by a camera that is rolled on it.
    seen = detection_of((1, 2, 0), state_at(0.0, (0, 0, 4), roll=0.05))
    estimator.observe_detection(replace(seen, stamp=0.1))
    assert_allclose(features(estimator, 0.1), (-0.5, -0.25, 0.25), atol=2e-3)
