"""The front camera's filter, on sightings that are built with SciPy and OpenCV."""

import math
from dataclasses import replace

import cv2
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation
from support.scenes import attitude, vector

from alight.core.records import Detection
from alight.estimation.pad.front_filter import FrontFilter
from alight.estimation.pad.settings import FrontSettings
from alight.perception.camera import Camera
from alight.perception.mount import Mount
from alight.perception.pose import fit_pose

MOUNT = Mount(position=(0.0, 0.0, 0.0), pitch_deg=0.0)
FROM_WORLD = Rotation.from_matrix([[0, 0, 1], [-1, 0, 0], [0, -1, 0]]).inv()  # the camera's frame, looking east
MARKER, HEADING = vector(1.5, 0.0, 0.0), math.radians(-60.0)  # 30° from facing the origin
CORNERS = 0.1 * np.array([[-1.0, 1, 0], [1, 1, 0], [1, -1, 0], [-1, -1, 0]])
CAMERA = Camera(640, 480, 248.0, 248.0, 319.5, 239.5)
FRAME = 1.0 / 30.0


def made(**settings):
    return FrontFilter(FrontSettings(**{"acceleration_noise": 0.03, "turn_noise": 0.003, **settings}), MOUNT)


def see(front, frame, marker=MARKER, heading=HEADING, lean=0.0, **changes):
    turn = (FROM_WORLD * attitude(roll=math.pi / 2 + lean, yaw=heading)).as_quat()
    detection = Detection(frame * FRAME, (), FROM_WORLD.apply(marker), turn, 1e-4 * np.eye(6), 0.1, "front")
    return front.observe(replace(detection, **changes), (np.zeros(3), np.eye(3)))


def miss(front, frame):
    return front.observe(Detection(frame * FRAME, camera="front"), (np.zeros(3), np.eye(3)))


def test_unseen_its_velocity_decays_for_eight_frames_and_then_the_track_ends():
    front = made()
    seen = [see(front, n, MARKER + vector(0, 0.3 * n * FRAME, 0)) for n in range(60)][-1]
    tracks = [miss(front, 60 + n) for n in range(12)]
    speeds = [track.velocity[1] for track in tracks[:8]]
    assert_allclose(speeds, [0.3 * 0.85**n for n in range(1, 8)] + [0.0], atol=1e-3)
    assert tracks[7].position[1] - seen.position[1] == pytest.approx(0.3 * FRAME * (1 - 0.85**8) / 0.15, abs=1e-3)
    assert tracks[8:] == [None] * 4
    assert see(front, 72, tracks[7].position).stamp == 72 * FRAME


def test_the_moving_average_is_the_mean_of_its_window_even_across_the_wrap():
    front, rng = made(filter="moving_average", window=4), np.random.default_rng(0)
    places, turns = MARKER + rng.normal(0, 0.02, (9, 3)), rng.normal(0, 0.05, 9)
    track = [see(front, n, places[n], math.pi + turns[n]) for n in range(9)][-1]
    assert_allclose(track.position, places[-4:].mean(axis=0), atol=1e-9)
    assert math.remainder(track.heading - math.pi - turns[-4:].mean(), math.tau) == pytest.approx(0.0, abs=1e-9)


@pytest.mark.parametrize("first", [0, 1], ids=["from a false start", "from a true start"])
def test_a_false_pose_in_every_third_frame_is_outvoted(first):
    front = made()
    tracks = [see(front, n, heading=HEADING - math.radians(60.0) * (n % 3 == 0)) for n in range(first, 60)]
    assert None not in tracks
    assert_allclose([track.heading for track in tracks[-20:]], HEADING, atol=math.radians(0.1))


def test_a_pose_that_leans_is_never_accepted_however_often_it_comes():
    front = made()
    tracks = [see(front, n) if n % 10 == 1 else see(front, n, heading=-2.1, lean=0.5) for n in range(40)]
    assert_allclose([track.heading for track in tracks[1:]], HEADING, atol=math.radians(1.0))


def test_a_flight_past_the_marker_fits_its_heading_better_than_a_frame_does():
    front, rng, single = made(), np.random.default_rng(1), []
    corners = MARKER + attitude(roll=math.pi / 2, yaw=HEADING).apply(CORNERS)
    for n in range(90):
        body = vector(0.004 * n, -0.004 * n, 0.15)
        pixels, _ = cv2.projectPoints(FROM_WORLD.apply(corners - body), np.zeros(3), np.zeros(3), CAMERA.matrix, None)
        fit = fit_pose(CORNERS, pixels.reshape(4, 2) + rng.normal(0, 0.4, (4, 2)), CAMERA, 0.4)
        turn = Rotation.from_matrix(fit.rotation)
        detection = Detection(n * FRAME, (), fit.position, turn.as_quat(), fit.covariance, 0.1, "front")
        track = front.observe(detection, (body, np.eye(3)))
        east, north, _ = (FROM_WORLD.inv() * turn).apply([0, 0, 1])
        single.append(math.atan2(east, -north) - HEADING)
    assert abs(track.heading - HEADING) < np.std(single) / 3.0
    assert_allclose(track.position, MARKER, atol=0.01)


@pytest.mark.parametrize("kind", ["kalman", "moving_average"])
@pytest.mark.parametrize(
    "flaw", [{"orientation": np.full(4, np.nan)}, {"orientation": np.zeros(4)}, {"covariance": np.full((6, 6), np.nan)}]
)
def test_a_position_without_a_whole_pose_counts_as_a_frame_without_the_pad(kind, flaw):
    front = made(filter=kind)
    assert see(front, 0, **flaw) is None
    for n in range(1, 10):
        track = see(front, n, **flaw) if n == 7 else see(front, n)
        assert_allclose([*track.position, track.heading], [*MARKER, HEADING], atol=1e-6)
        assert track.position_std < 0.1
