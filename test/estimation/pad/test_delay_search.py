from dataclasses import replace

import numpy as np
import pytest
from support.scenes import MOUNT, detection_of, state_at, vector

from alight.estimation.pad.delay_search import DelaySearch
from alight.estimation.pad.settings import TrackerSettings
from alight.estimation.pad.tracker import PadTracker
from alight.estimation.state_history import StateHistory


def tilting(now):
    """It hovers level for a second, and then rolls sharply, as when it sets off after a pad."""
    roll, rate = (0.2 * (1.0 - np.cos(8.0 * (now - 1.0))), 1.6 * np.sin(8.0 * (now - 1.0))) if now > 1.0 else (0.0, 0.0)
    return replace(state_at(now, (0, 0, 6), roll=roll), angular_velocity=vector(rate, 0, 0))


def tracks(late, **settings):
    tracker, rng, found = PadTracker(TrackerSettings(**settings), MOUNT), np.random.default_rng(0), []
    for n in range(150):
        tracker.observe_state(tilting(n / 50))
        if n % 2 and (taken := n / 50 - 0.04 - late) > 0.0:
            seen = detection_of(rng.normal(np.zeros(3), 0.005), tilting(taken), std=0.005)
            found.append(tracker.observe_detection(replace(seen, stamp=taken + late)))
    return [track for track in found[10:] if track]


@pytest.mark.parametrize("late", [0.15, 0.23, 0.32])
def test_stamps_that_are_far_off_are_found_out_before_a_still_pad_seems_to_race_away(late):
    found = tracks(late)
    assert found[-1].delay == pytest.approx(late, abs=0.005)
    assert max(np.linalg.norm(track.velocity) for track in found) < 1.5


@pytest.mark.parametrize("acceleration", [-5.0, 5.0])
def test_a_pad_that_swerves_as_the_drone_tilts_is_not_taken_for_a_delay(acceleration):
    sightings, rng = StateHistory(MOUNT, 0.0), np.random.default_rng(0)
    search = DelaySearch(sightings)
    for n in range(100):
        sightings.remember(tilting(n / 50))
        if n % 2 and (taken := n / 50 - 0.04) > 0.0:
            pad = rng.normal((0.0, acceleration / 2.0 * max(0.0, taken - 1.0) ** 2, 0.0), 0.005)
            search.remember(detection_of(pad, tilting(taken), std=0.005))
            assert search.better_delay() is None


def test_stamps_that_are_trusted_are_left_alone():
    assert {track.delay for track in tracks(0.23, delay_std=0.0)} == {0.0}
