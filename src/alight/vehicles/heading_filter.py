"""Keeping the autopilot's heading true to its velocity, through the resets of its compass."""

from __future__ import annotations

import cmath
import math
from dataclasses import replace

from alight.core.frames import GRAVITY, clamp, length, split, thrust_axis
from alight.core.heading_steps import HeadingSteps, turned
from alight.core.records import Command, VehicleState
from alight.core.timing import BandPass

_BAND, _MEMORY, _MAX_GAP = (0.15, 2.0), 60.0, 0.2  # s
_DISTURBANCE = 0.02  # m²/s³: the power of what accelerates the vehicle beside its tilt
_WORTH_TURNING, _TURN_RATE = math.radians(6.0), math.radians(8.0)  # and rad/s


class HeadingFilter:
    """Takes out each step in the heading that the gyro does not explain, since it would move all that the camera sees.

    A reset may have been right, so it also compares the way that the vehicle leans with the way that it accelerates,
    and slowly turns out any large error that this shows.
    """

    def __init__(self) -> None:
        self._last: VehicleState | None = None
        self._restart()

    @property
    def offset(self) -> float:
        """Alight's heading less the autopilot's."""
        return self._steps.offset + self._error

    def convert(self, state: VehicleState, armed: bool) -> VehicleState:
        last, self._last = self._last, state
        if not armed:
            self._restart()
        self._steps.observe(state.stamp, state.orientation, state.angular_velocity)
        if armed and last and 0.0 < (dt := state.stamp - last.stamp) <= _MAX_GAP:
            self._compare(state, split(state.velocity - last.velocity)[0] / dt, dt)
        return replace(state, orientation=turned(state.orientation, self.offset)) if self.offset else state

    def restore(self, command: Command) -> Command:
        """Return the command in the autopilot's own terms. A velocity is in those already."""
        if not (self.offset and abs(length(command.orientation) - 1.0) < 1e-3):
            return command
        return replace(command, orientation=turned(command.orientation, -self.offset))

    def _restart(self) -> None:
        self._steps, self._error, self._power = HeadingSteps(), 0.0, 0.0
        self._lean_band, self._acceleration_band, self._product = BandPass(*_BAND), BandPass(*_BAND), 0j

    def _compare(self, state: VehicleState, acceleration: complex, dt: float) -> None:
        lean = GRAVITY * thrust_axis(state.world_from_body)[0] * cmath.rect(1.0, self._steps.offset)
        leaning, accelerating = self._lean_band(lean, dt), self._acceleration_band(acceleration, dt)
        kept = math.exp(-dt / _MEMORY)
        self._product = kept * self._product + dt * leaning.conjugate() * accelerating
        self._power = kept * self._power + dt * abs(leaning) ** 2
        # Only as much of the lean counts as was answered: on the ground none is.
        answered = min(self._power, abs(self._product))
        error, deviation = cmath.phase(self._product), math.sqrt(_DISTURBANCE / (answered + 1e-9))
        if deviation < _WORTH_TURNING and (self._error or abs(error) > _WORTH_TURNING + 2.0 * deviation):
            self._error += clamp(error - self._error, -_TURN_RATE * dt, _TURN_RATE * dt)
