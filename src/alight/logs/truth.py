"""The simulator's ground truth, as a flight's bag holds it. No flight code reads it."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from alight.core.body import Body
from alight.core.frames import Array, to_quaternion
from alight.core.topics import Topic


@dataclass(frozen=True, eq=False)
class Truth:
    """Without a deck, the pad's fields are NaN."""

    stamp: float
    position: Array
    velocity: Array
    orientation: Array
    pad_position: Array
    pad_velocity: Array
    pad_orientation: Array

    @classmethod
    def of(cls, stamp: float, drone: Body, deck: Body | None) -> Truth:
        deck = deck or Body(*(np.full_like(part, math.nan) for part in drone))
        poses = ((body.position, body.velocity, to_quaternion(body.rotation)) for body in (drone, deck))
        return cls(stamp, *(part for pose in poses for part in pose))


TRUTH = Topic("alight/sim/truth", Truth)
