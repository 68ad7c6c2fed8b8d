"""What is left of a goal or a setpoint whose sender may have died."""

from __future__ import annotations

from dataclasses import replace
from typing import TypeVar

import numpy as np

from alight.core.records import Goal, Setpoint

STALE = 0.15  # s: nothing that is older, or comes less often, is fit to descend by
_NO_SINKING = np.array([-np.inf, -np.inf, 0.0])

T = TypeVar("T", Goal, Setpoint)


def as_of(now: float, order: T) -> T:
    """Until its time-out a stale one still keeps pace with the deck, but it must not carry the vehicle down to it."""
    if now - order.stamp <= STALE:
        return order
    velocity, acceleration = (np.maximum(each, _NO_SINKING) for each in (order.velocity, order.acceleration))
    return replace(order, velocity=velocity, acceleration=acceleration)
