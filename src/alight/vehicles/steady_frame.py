"""The frame that all stages share, like the `odom` of REP 105: the autopilot's own, without its jumps."""

from __future__ import annotations

from alight.core.records import Command, VehicleState
from alight.vehicles.heading_filter import HeadingFilter
from alight.vehicles.position_jump_filter import PositionJumpFilter
from alight.vehicles.stream_monitor import StreamMonitor
from alight.vehicles.velocity_filter import VelocityFilter


class SteadyFrame:
    """Alight's own estimator takes the autopilot's attitude as it is, so to fly by that, leave the `heading` alone."""

    def __init__(self, heading: bool, velocity: bool = False, monitor: StreamMonitor | None = None) -> None:
        self._monitor = monitor
        self._position = PositionJumpFilter()
        self._filters: list[HeadingFilter | VelocityFilter] = [HeadingFilter()] if heading else []
        if velocity:
            self._filters.append(VelocityFilter())

    def state(self, state: VehicleState, armed: bool) -> VehicleState | None:
        """Return the vehicle's own state as the stack is to have it, or None if it is not valid."""
        valid = self._position.convert(state, armed)
        if valid and self._monitor:
            valid = self._monitor.convert(valid)
        for each in self._filters:
            valid = valid and each.convert(valid, armed)
        return valid

    def command(self, command: Command) -> Command:
        """Return the stack's command as the vehicle is to have it."""
        for each in self._filters:
            command = each.restore(command)
        return command
