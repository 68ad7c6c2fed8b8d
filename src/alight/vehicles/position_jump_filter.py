"""The autopilot's estimate, made fit to fly by: finite, alive, and without steps."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from alight.core.frames import length
from alight.core.records import VehicleState

_SMALLEST_STEP = 0.15  # m: less is the estimate's ordinary correction
_STAMP_ERROR = 0.03  # s
_MAX_ACCELERATION = 10.0  # m/s², which may hide between two states


def repeats(state: VehicleState, last: VehicleState) -> bool:
    """Tell whether a state claims to move, and yet is to the last bit where the one before was."""
    same = state.position.tolist() == last.position.tolist() and state.velocity.tolist() == last.velocity.tolist()
    return same and bool(state.velocity.any())


class PositionJumpFilter:
    """Takes out each step in position that the velocity does not explain, as from a GPS glitch or a filter's reset."""

    def __init__(self) -> None:
        self.offset = np.zeros(3)  # the autopilot's position less Alight's
        self._last: VehicleState | None = None

    def convert(self, state: VehicleState, armed: bool) -> VehicleState | None:
        """Return None for a state that is not finite, or frozen. While disarmed the frame is the autopilot's own."""
        last = self._last
        if not state.is_finite or (armed and last and repeats(state, last)):
            return None
        self._last = state
        if not armed or last is None:
            self.offset = np.zeros(3)
            return state
        dt, velocity = state.stamp - last.stamp, (state.velocity + last.velocity) * 0.5
        step = state.position - last.position - velocity * dt
        if length(step) > _SMALLEST_STEP + _STAMP_ERROR * length(velocity) + _MAX_ACCELERATION * dt**2 / 4.0:
            self.offset = self.offset + step
        return replace(state, position=state.position - self.offset) if any(self.offset.tolist()) else state
