import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from support.scenes import MOUNT, detection_of, state_at, vector

from alight.estimation.tracker import PadTracker, TrackerSettings

PLAIN = {
    "acceleration_noise": 0.2,
    "heave_noise": 0.1,
    "turn_noise": 0.05,
    "attitude_std_deg": 0.001,
    "position_std": 0.0,
    "gate": 6.0,
    "max_rejections": 3,
    "max_coast": 2.0,
}


def tracker_of(**changes):
    return PadTracker(TrackerSettings(**{**PLAIN, **changes}), MOUNT)


def show(tracker, now, pad, heading=0.0, std=0.01):
    state = state_at(now, (0, 0, 4))
    tracker.observe_state(state)
    return tracker.observe_detection(detection_of(pad, state, heading, std))


def locked_on_the_origin():
    tracker = tracker_of()
    for n in range(11):
        show(tracker, n / 10, (0, 0, 0))
    return tracker


def swaying(now):
    return state_at(now, (math.sin(now), now, 5), roll=0.2 * math.sin(3 * now), pitch=0.1, yaw=0.5 * now)


def line(now):
    return vector(1 + 2 * now, -now, 0.4), vector(2, -1, 0), -0.4, 0.0


def circle(now):
    """Its heading passes through π, where it wraps."""
    angle = 0.5 * now
    outward, along = vector(math.cos(angle), math.sin(angle), 0), vector(-math.sin(angle), math.cos(angle), 0)
    return 4 * outward, 2 * along, math.remainder(angle + math.pi / 2, math.tau), 0.5


@pytest.mark.parametrize("path", [line, circle])
@pytest.mark.parametrize("delay", [0.007, 0.207])
def test_the_track_follows_the_pad_from_late_frames_of_a_swaying_drone(path, delay):
    tracker = tracker_of()
    for n in range(250):
        tracker.observe_state(swaying(n / 50))
        taken = n / 50 - delay
        if n % 2 and taken > 0.0:
            position, velocity, heading, turn_rate = path(taken)
            track = tracker.observe_detection(detection_of(position, swaying(taken), heading))
            assert track.stamp == taken
    assert_allclose(track.position, position, atol=0.002)
    assert_allclose(track.velocity, velocity, atol=0.005)
    assert (track.heading, track.turn_rate) == pytest.approx((heading, turn_rate), abs=0.002)


def test_with_little_process_noise_the_height_is_the_least_squares_line():
    tracker, times = tracker_of(heave_noise=0.001), np.arange(60) / 30
    heights = 0.1 * times + np.random.default_rng(0).normal(0.0, 0.02, 60)
    for now, height in zip(times, heights):
        track = show(tracker, now, (0, 0, height), std=0.02)
    assert_allclose([track.velocity[2], track.position[2]], np.polyfit(times - now, heights, 1), atol=2e-4)


def test_the_claimed_deviations_agree_with_a_monte_carlo_of_a_wandering_pad():
    rng, tracker, dt, errors = np.random.default_rng(0), tracker_of(turn_noise=0.001), 0.1, []
    position, velocity = np.zeros(2), np.zeros(2)
    for n in range(700):
        velocities = velocity + np.cumsum(rng.normal(0.0, 0.2 * math.sqrt(dt / 50), (50, 2)), axis=0)
        position, velocity = position + velocities.mean(axis=0) * dt, velocities[-1]
        track = show(tracker, n * dt, rng.normal([*position, 0], 0.02), rng.normal(0.0, 0.02), std=0.02)
        errors.append(
            [(track.position[:2] - position) / track.position_std, (track.velocity[:2] - velocity) / track.velocity_std]
        )
    assert_allclose(np.sqrt(np.mean(np.square(errors[20:]), axis=(0, 2))), 1.0, atol=0.1)


@pytest.mark.parametrize(("pad", "heading"), [((1, 0, 0), 0.0), ((0, 0, 1), 0.0), ((0, 0, 0), math.pi / 2)])
def test_outliers_between_good_frames_never_move_the_track(pad, heading):
    tracker = locked_on_the_origin()
    for n in range(11, 31, 2):
        assert show(tracker, n / 10, pad, heading) is None
        track = show(tracker, (n + 1) / 10, (0, 0, 0))
        assert_allclose([*track.position, *track.velocity, track.heading], 0.0, atol=1e-9)


def test_a_run_of_rejections_starts_the_track_anew():
    tracker = locked_on_the_origin()
    *rejected, track = [show(tracker, n / 10, (3, 0, 0)) for n in range(11, 15)]
    assert rejected == [None] * 3
    assert_allclose(track.position, [3, 0, 0], atol=1e-9)
    assert track.velocity_std > 1.0


def test_a_track_that_coasted_too_long_starts_anew():
    track = show(locked_on_the_origin(), 3.1, (0.5, 0, 0))
    assert_allclose([track.position, track.velocity], [(0.5, 0, 0), (0, 0, 0)], atol=1e-9)


@pytest.mark.parametrize("stamp", [1.0, 0.9])
def test_a_repeated_or_overtaken_frame_adds_nothing(stamp):
    assert show(locked_on_the_origin(), stamp, (0, 0, 0)) is None
