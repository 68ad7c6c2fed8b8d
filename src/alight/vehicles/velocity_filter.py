"""Keeping the autopilot's velocity true to its position."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from alight.core.frames import limit_length
from alight.core.records import Command, VehicleState
from alight.core.timing import lag_weight

_TIME, _MAX_GAP = 0.2, 0.2  # s
_MAX_CORRECTION = 1.5  # m/s


class VelocityFilter:
    """Adds the rate at which the autopilot's filter is correcting its position, which its own velocity leaves out.

    That can be some tenths of a metre a second. The pad is tracked from the position, so a velocity that differed from
    the position's rate would be an error that no sighting could show.
    """

    def __init__(self) -> None:
        self._last: VehicleState | None = None
        self._correction = np.zeros(3)

    def convert(self, state: VehicleState, armed: bool) -> VehicleState:
        last, self._last = self._last, state
        if not armed or last is None:
            self._correction = np.zeros(3)
        elif 0.0 < (dt := state.stamp - last.stamp) <= _MAX_GAP:
            rate = (state.position - last.position) / dt - (state.velocity + last.velocity) * 0.5
            correction = self._correction + lag_weight(dt, _TIME) * (rate - self._correction)
            self._correction = limit_length(correction, _MAX_CORRECTION)
        return replace(state, velocity=state.velocity + self._correction)

    def restore(self, command: Command) -> Command:
        """Return the command in the autopilot's own terms."""
        return replace(command, velocity=command.velocity - self._correction)
