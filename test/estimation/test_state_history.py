from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from support.scenes import MOUNT, attitude, detection_of, state_at, vector

from alight.core.records import Detection
from alight.estimation.state_history import StateHistory

PAD = vector(1.0, -0.5, 0.4)


def rolling_past(now):
    return state_at(now, (2 * now, -now, 4), (2, -1, 0), turn=(0.8, 0, 0), roll=0.8 * now - 0.4, yaw=2.0)


def remembering(states, attitude_std=0.0):
    sightings = StateHistory(MOUNT, attitude_std)
    for state in states:
        sightings.remember(state)
    return sightings


@pytest.mark.parametrize("stamp", [0.5, 0.713, 1.03], ids=["on a state", "between two", "after the newest"])
@pytest.mark.parametrize("flip", [1, -1], ids=["", "with quaternions of changing sign"])
def test_a_sighting_uses_the_state_at_the_time_of_its_frame(stamp, flip):
    states = [rolling_past(n / 50) for n in range(51)]
    sightings = remembering(replace(state, orientation=flip**n * state.orientation) for n, state in enumerate(states))
    sighting = sightings.locate(detection_of(PAD, rolling_past(stamp), heading=-1.0))
    assert_allclose(sighting.body_position, rolling_past(stamp).position, atol=1e-9)
    assert_allclose(sighting.body_position + sighting.offset, PAD, atol=1e-5)
    assert (sighting.pad_heading, sighting.view_heading) == pytest.approx((-1.0, 2.0), abs=1e-5)


@pytest.mark.parametrize("stamp", [0.5, 8.5, 11.0], ids=["long ago", "in a gap", "in the future"])
def test_a_frame_from_a_time_without_a_state_is_not_used(stamp):
    sightings = remembering(state_at(n / 10, (0, 0, 4)) for n in [*range(81), *range(90, 100)])
    assert sightings.locate(detection_of(PAD, state_at(stamp, (0, 0, 4)))) is None


def test_neither_an_empty_frame_nor_a_marker_on_a_wall_is_a_sighting():
    state = state_at(0.0, (0, 0, 4))
    sightings = remembering([state])
    assert sightings.locate(Detection(0.0)) is None
    assert sightings.locate(detection_of(PAD, state, pad_roll=1.5)) is None
    assert sightings.locate(detection_of(PAD, state, pad_roll=0.2)) is not None


def test_sightings_carry_on_when_time_starts_again():
    sightings = remembering([state_at(100.0, (9, 9, 9)), state_at(100.02, (9, 9, 9)), rolling_past(0.0)])
    assert_allclose(sightings.locate(detection_of(PAD, rolling_past(0.0))).body_position, [0, 0, 4])


def test_the_covariance_agrees_with_a_monte_carlo_of_camera_and_attitude_errors():
    rng, state, std = np.random.default_rng(0), rolling_past(0.0), vector(0.01, 0.02, 0.08)
    detection = replace(detection_of(PAD, state), covariance=np.diag(np.tile(std**2, 2)))
    offsets = []
    for _ in range(600):
        wrong = replace(state, orientation=(attitude(*rng.normal(0, 0.01, 3)) * attitude(-0.4, 0, 2)).as_quat())
        noisy = replace(detection, position=rng.normal(detection.position, std))
        offsets.append(remembering([wrong]).locate(noisy).offset)
    claimed = remembering([state], attitude_std=0.01).locate(detection).covariance[:3, :3]
    assert_allclose(np.linalg.eigvals(np.linalg.solve(claimed, np.cov(offsets, rowvar=False))), 1.0, atol=0.2)
