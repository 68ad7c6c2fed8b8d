import math

import numpy as np
import pytest

from alight.core.frames import GRAVITY
from alight.core.records import Command, VehicleState
from alight.mission.touchdown import TouchdownDetector, TouchdownSettings

SETTINGS = TouchdownSettings(max_clearance=0.1, stall_share=0.4, confirm_time=0.1)
# Clearance and sink rate, one sample each 20 ms.
SINKING, RESTING = [(0.05, 0.5)], [(0.0, 0.0)]


@pytest.mark.parametrize(
    ("samples", "first"),
    [
        pytest.param(SINKING * 5 + RESTING * 20, 10, id="a stopped descent, after the confirmation time"),
        pytest.param(SINKING * 5 + RESTING * 4 + SINKING + RESTING * 20, 15, id="a bounce starts the count again"),
        pytest.param(SINKING * 5 + [(2.0, 0.0)] * 50, None, id="not when stopped high up"),
        pytest.param(SINKING * 5 + [(-0.3, 0.0)] * 50, None, id="not when stopped below the deck"),
        pytest.param([(0.05, 0.0)] * 50, None, id="not in a low hover"),
        pytest.param([(0.0, 0.25)] * 50, None, id="not while still sinking"),
        pytest.param((SINKING + RESTING * 4) * 10, None, id="not on brief stalls"),
        pytest.param(SINKING * 5 + [(float("nan"), 0.0)] * 50, None, id="not on an unknown height"),
    ],
)
def test_touchdown(samples, first):
    detector = TouchdownDetector(SETTINGS, commanded_rate=0.5)
    assert next((n for n, sample in enumerate(samples) if detector.update(0.02 * n, *sample)), None) == first


def stop(clearance, jolt, thrusts, asked=(0.5,) * 30):
    """Sink, and then stand still for as long as there are thrusts. Return when that was taken for contact."""
    detector = TouchdownDetector(SETTINGS, asked[0])
    for n, thrust in enumerate([0.5 if math.isfinite(thrusts[0]) else math.nan] * len(asked) + thrusts):
        stopped, now = n - len(asked), 0.02 * n
        force = np.array([0.0, 0.0, GRAVITY + jolt / 0.02 * (stopped == 0)])
        detector.commanded_rate = asked[n] if stopped < 0 else 0.5
        detector.observe(
            VehicleState(now, np.zeros(3), np.zeros(3), np.array([0.0, 0.0, 0.0, 1.0]), np.zeros(3), force),
            Command(now, 0.0, thrust=thrust),
        )
        if detector.update(now, clearance, 0.5 if stopped < 0 else 0.0):
            return round(0.02 * stopped, 2)
    return None


@pytest.mark.parametrize(
    ("case", "after"),
    [
        pytest.param((0.0, 0.5, [0.5] * 20), 0.1, id="a jolt where the deck is seen"),
        pytest.param((0.05, 0.0, [0.5] * 100), None, id="not a step in the vertical speed, which has no jolt"),
        pytest.param((0.2, 0.5, [0.5] * 100), None, id="not a gust above the deck"),
        pytest.param((-0.25, 1.0, [0.5] * 20), 0.1, id="an impact, where the legs are shorter than configured"),
        pytest.param((0.2, 0.5, [0.3] * 20), 0.16, id="long legs, since it stands without thrust"),
        pytest.param((-0.25, 0.0, [0.3] * 20), 0.16, id="and short ones"),
        pytest.param((0.6, 0.5, [0.3] * 100), None, id="but not beyond what the legs may be wrong by"),
        pytest.param((0.2, 0.0, [math.nan] * 60), 1.0, id="a long stall, if the autopilot sets the thrust"),
        pytest.param((0.08, 0.5, [0.5] * 9, (0.0,) * 28 + (0.5,) * 2), None, id="not the end of its own braking"),
    ],
)
def test_contact_needs_a_second_witness(case, after):
    assert stop(*case) == after
