"""The frame that all stages share, like the `odom` of REP 105: the autopilot's own, without its jumps."""

from __future__ import annotations

from alight.core.records import Command, VehicleState
from alight.vehicles.heading_filter import HeadingFilter
from alight.vehicles.position_jump_filter import PositionJumpFilter


class SteadyFrame:
    """Alight's own estimator takes the autopilot's attitude as it is, so to fly by that, leave the `heading` alone."""

    def __init__(self, heading: bool) -> None:
        self._position, self._heading = PositionJumpFilter(), HeadingFilter() if heading else None

    def state(self, state: VehicleState, armed: bool) -> VehicleState | None:
        """Return the vehicle's own state as the stack is to have it, or None if it is not valid."""
        valid = self._position.convert(state, armed)
        return self._heading.convert(valid, armed) if valid and self._heading else valid

    def command(self, command: Command) -> Command:
        """Return the stack's command as the vehicle is to have it."""
        return self._heading.restore(command) if self._heading else command
