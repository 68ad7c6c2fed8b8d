"""The look-ahead law, flying a point mass whose acceleration lags."""

import math
from dataclasses import replace

import numpy as np
import pytest
from support.scenes import state_at, track_at, vector

from alight.core.records import Goal, Reference
from alight.guidance.rendezvous import Rendezvous
from alight.guidance.settings import RendezvousSettings

DT = 0.02
SETTINGS = RendezvousSettings(max_acceleration=3.0, max_speed=16.0)


def fly(track, seconds, push=(0, 0, 0)):
    """Return the offsets from the pad, the velocities and the accelerations that were asked for."""
    state, acting, rows = state_at(0.0, (0, 0, 5)), np.zeros(3), []
    law, goal = Rendezvous(SETTINGS, state), Goal(0.0, Reference.DECK, vector(0, 0, math.nan), 0.0)
    for now in np.arange(DT, seconds, DT):
        setpoint = law.step(goal, track, state)
        asked = setpoint.acceleration + 3.0 * (setpoint.velocity - state.velocity)
        acting += DT / 0.17 * (asked - acting)
        velocity = state.velocity + (acting + push) * DT
        state = replace(state, stamp=now, position=state.position + velocity * DT, velocity=velocity)
        rows.append(((state.position - track.at(now).position)[:2], velocity[:2], setpoint.acceleration[:2]))
    return np.array(rows).transpose(1, 0, 2)


@pytest.mark.parametrize("distance", [0.3, 5.0, 200.0])
def test_a_still_pad_is_reached_within_the_limits_and_without_overshoot(distance):
    offsets, velocities, accelerations = fly(track_at(0.0, (distance, 0, 0)), 30.0)
    assert abs(offsets[-1, 0]) < 0.001 and offsets[:, 0].max() < 0.03 + 0.002 * distance
    assert np.abs(velocities).max() < 16.2 and np.linalg.norm(accelerations, axis=1).max() <= 3.0 + 1e-9


def test_a_pad_that_comes_from_afar_is_met_and_not_chased():
    offsets, *_ = fly(track_at(0.0, (-100, 0, 0), (14, 0, 0)), 14.0)
    assert offsets[:, 0].min() > -0.3 and abs(offsets[-1, 0]) < 0.02


def test_it_does_not_trail_a_turning_pad():
    offsets, *_ = fly(track_at(0.0, (0, 0, 0), (4, 0, 0), turn_rate=0.3), 12.0)
    assert np.linalg.norm(offsets[-100:], axis=1).max() < 0.03


def test_a_steady_push_leaves_no_offset():
    offsets, *_ = fly(track_at(0.0), 8.0, push=vector(0.5, 0, 0))
    assert abs(offsets[-1, 0]) < 0.002 < offsets[:, 0].max()
