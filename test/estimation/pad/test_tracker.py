import math
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation
from support.scenes import MOUNT, detection_of, state_at, vector

from alight.core.records import Beacon, Detection
from alight.estimation.pad.settings import TrackerSettings
from alight.estimation.pad.tracker import PadTracker

PLAIN = {
    "acceleration_noise": 0.2,
    "heave_noise": 0.1,
    "turn_noise": 0.05,
    "attitude_std_deg": 0.001,
    "position_std": 0.0,
    "attitude_drift_deg": 0.0,
    "delay_std": 0.0,
    "mount_std_deg": 0.0,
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


def fly_over(tracker, path, seconds, late=0.0, turned=(0, 0, 0), noise=0.002, start=0.0, roll=0.0):
    """Yield the time and the track. Stamps are `late`, and the camera is `turned` about the body's axes."""
    rng, error = np.random.default_rng(0), Rotation.from_rotvec(np.radians(turned))
    for n in range(round(50 * start), round(50 * seconds)):
        tracker.observe_state(circling(n / 50))
        if n % 2 and (taken := n / 50 - 0.2) > 0.0:
            position, _, heading, _ = path(taken)
            true = circling(taken)
            true = replace(true, orientation=(Rotation.from_quat(true.orientation) * error).as_quat())
            seen = detection_of(rng.normal(position, noise), true, heading, noise, roll * math.sin(1.1 * taken))
            if track := tracker.observe_detection(replace(seen, stamp=taken + late)):
                yield taken, track


def circling(now):
    """Its velocity and rates are those of its motion."""
    roll, pitch = 0.15 * math.sin(3 * now), 0.1 * math.cos(2 * now)
    rolling, pitching = 0.45 * math.cos(3 * now), -0.2 * math.sin(2 * now)
    turn = rolling, pitching * math.cos(roll), -pitching * math.sin(roll)
    position, velocity = (math.sin(now), math.cos(now), 3), (math.cos(now), -math.sin(now), 0)
    return state_at(now, position, velocity, turn, roll=roll, pitch=pitch, yaw=1.0)


def still(now):
    return np.zeros(3), np.zeros(3), 0.0, 0.0


def braking(now):
    """It cruises for 4 s at 3 m/s, and stops at 1 m/s²."""
    slowing = min(max(now - 4.0, 0.0), 3.0)
    return vector(3 * min(now, 7.0) - slowing**2 / 2 - 12, 0, 0), vector(3 - slowing, 0, 0), 0.0, 0.0


def heaving(now):
    return vector(0.2 * now, 0, 0.3 * math.sin(0.9 * now)), vector(0.2, 0, 0.27 * math.cos(0.9 * now)), 0.0, 0.0


@pytest.mark.parametrize(
    ("path", "roll", "span", "axis"),
    [(braking, 0.0, (5.0, 6.0), 0), (heaving, 0.1, (7.0, 12.0), 2)],
    ids=["car", "ship"],
)
def test_a_second_ahead_is_predicted_far_better_than_by_the_velocity_alone(path, roll, span, axis):
    tracks = fly_over(PadTracker(TrackerSettings(), MOUNT), path, span[1], roll=roll)
    errors = [
        np.array([track.at(now + 1.0).position, track.position + track.velocity])[:, axis] - path(now + 1.0)[0][axis]
        for now, track in tracks
        if now > span[0]
    ]
    ours, plain = np.sqrt(np.mean(np.square(errors), axis=0))
    assert ours < 0.6 * plain


@pytest.mark.parametrize(("late", "turned"), [(0.0, (0, 0, 0)), (0.12, (0, 0, 0)), (0.08, (5, -4, 0))])
def test_a_late_stamp_and_a_turned_mount_are_learnt(late, turned):
    *_, (_, track) = fly_over(PadTracker(TrackerSettings(), MOUNT), still, 8.0, late, turned)
    assert track.delay == pytest.approx(late, abs=0.007)  # a little of it is taken for the shutter's time
    assert_allclose(np.degrees(track.mount_error[:2]), turned[:2], atol=1.0)
    assert np.linalg.norm(track.position) < 0.06 and np.linalg.norm(track.velocity) < 0.05


def test_a_beacon_leads_until_the_pad_is_seen_and_then_carries_the_track_without_its_offset():
    tracker, offset = PadTracker(TrackerSettings(), MOUNT), vector(3, -2, 1)

    def hear(start, end):
        for now in np.arange(start, end, 0.2):
            position, velocity, *_ = line(now)
            if start:
                tracker.observe_state(circling(now))
            tracker.observe_beacon(Beacon(now, np.full(3, math.nan), velocity))
            track = tracker.observe_beacon(Beacon(now, position + offset, np.full(3, math.nan)))
        return track, position

    track, position = hear(0.0, 2.0)
    assert track.unseen == math.inf and track.position_std > 2
    assert_allclose(track.position, position + offset, atol=0.05)
    assert len(list(fly_over(tracker, line, 4.0, start=1.8))) > 40
    track, position = hear(4.0, 9.0)
    assert track.unseen == pytest.approx(5.0, abs=0.1)
    assert_allclose(track.position, position, atol=0.15)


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


@pytest.mark.parametrize("age", [-1.2, 1.2])
def test_a_beacon_on_another_clock_does_not_wipe_what_the_camera_knows(age):
    tracker = locked_on_the_origin()
    assert tracker.observe_beacon(Beacon(1.0 - age, vector(2, 0, 0), np.zeros(3))) is None
    assert show(tracker, 1.1, (0, 0, 0)).velocity_std < 0.3


def test_a_beacon_gives_no_track_while_the_front_camera_is_in_use():
    tracker, beacon = tracker_of(), Beacon(0.0, vector(20, 5, 0), np.zeros(3))
    tracker.observe_state(state_at(0.0))
    tracker.observe_detection(Detection(0.0, camera="front"))
    assert tracker.observe_beacon(beacon) is None
    tracker.observe_detection(Detection(0.0))
    assert tracker.observe_beacon(beacon) is not None
