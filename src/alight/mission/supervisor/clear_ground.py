"""Where the autopilot may land without meeting the deck."""

from __future__ import annotations

import math

import numpy as np

from alight.core.frames import Array
from alight.core.records import PadTrack
from alight.mission.supervisor.geofence import Geofence

_TIMES = np.linspace(0.0, 30.0, 16)  # s: a landing from home's height, and some more
_BEARINGS = np.linspace(0.0, math.tau, 12, endpoint=False)
_RINGS = (0.5, 1.0, 1.5, 2.5)  # in clearances
_SPARE = 1.2  # it aims this much further off than it must be


def room(points: Array, track: PadTrack) -> Array:
    """Return how near the pad will come to each level point, whether it keeps turning or drives straight on."""
    arc = np.array([track.at(track.stamp + time).position[:2] for time in _TIMES.tolist()])
    starts = np.vstack([arc[:-1], arc[0]])
    legs = np.vstack([np.diff(arc, axis=0), track.velocity[:2] * _TIMES[-1]])
    offsets = points[:, None, :2] - starts
    shares = np.clip((offsets * legs).sum(axis=2) / np.maximum((legs**2).sum(axis=1), 1e-9), 0.0, 1.0)
    nearest: Array = np.linalg.norm(offsets - shares[..., None] * legs, axis=2).min(axis=1)
    return nearest


def clear_spot(here: Array, track: PadTrack, clearance: float, fence: Geofence, origin: Array) -> Array:
    """Return the nearest point, level with `here` and inside the fence, that is clear; or else the clearest."""
    around = np.column_stack([np.cos(_BEARINGS), np.sin(_BEARINGS), np.zeros(len(_BEARINGS))])
    points = here + np.vstack([np.zeros(3), *(ring * clearance * around for ring in _RINGS)])
    inside = np.hypot(*(points - origin)[:, :2].T) < fence.radius
    spot: Array = points[np.argmax(inside * np.minimum(room(points, track), _SPARE * clearance))]
    return spot
