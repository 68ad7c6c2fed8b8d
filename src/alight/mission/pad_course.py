"""The way that the pad has been going, for when its last moment in sight was no guide."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from alight.core.frames import length
from alight.core.records import PadTrack
from alight.core.timing import lag_weight

_MEMORY = 3.0  # s
_SURE = 0.3  # m/s: the deviation of a velocity that counts
_SURE_COURSE = 0.07  # rad
_SHARP_TURN, _HARD_SURGE = 0.6, 1.2  # rad/s and m/s²: no vehicle keeps these up for long
_LEAP = 4.0  # m/s from its course: more is the camera's error


def is_sure(track: PadTrack, deviation: float) -> bool:
    """Tell whether the velocity is known to this deviation. A fast pad's never is, so its course will do."""
    return track.velocity_std <= max(deviation, _SURE_COURSE * length(track.velocity[:2]))


class PadCourse:
    def __init__(self) -> None:
        self.velocity = np.zeros(3)
        self._stamp = -math.inf

    def observe(self, track: PadTrack) -> None:
        dt = track.stamp - self._stamp
        if dt > 0.0 and is_sure(track, _SURE):
            weight = 1.0 if dt > 3.0 * _MEMORY else lag_weight(dt, _MEMORY)
            self.velocity = self.velocity + weight * (np.append(track.velocity[:2], 0.0) - self.velocity)
            self._stamp = track.stamp

    def steadied(self, track: PadTrack) -> PadTrack:
        """Return the track itself, or if it ended in a swerve or a leap, one that goes straight on as before that."""
        smooth = abs(track.turn_rate) < _SHARP_TURN and length(track.surge[:2]) < _HARD_SURGE and track.manoeuvre < 0.5
        if smooth and length((track.velocity - self.velocity)[:2]) < _LEAP:
            return track
        return replace(track, velocity=self.velocity, turn_rate=0.0, surge=np.zeros(3))
