"""Signs that a foot has met the deck which need no descent to stop: legs that are too long can meet it in a hover."""

from __future__ import annotations

import cmath
import math
from collections import deque
from statistics import fmean

from alight.core.frames import GRAVITY, from_quaternion, thrust_axis
from alight.core.records import Command, Estimate, VehicleModel, VehicleState
from alight.core.response import Response

_MIN_RISE = 2.0  # m/s² from one sample to the next
_MIN_TILT_ERROR = math.radians(5.0)
_SPREADS = 5.0  # times the usual rise, or the usual tilt error
_SAMPLES, _MIN_SAMPLES = 50, 12  # to know the usual by
_RECENT = 12  # samples within which a commanded thrust may be what is felt, and in which a held tilt builds up


class KnockDetector:
    """A rise on the accelerometer that neither vibration nor thrust explains, or a tilt that does not follow."""

    def __init__(self) -> None:
        self._forces: deque[float] = deque(maxlen=_SAMPLES)
        self._thrusts: deque[float] = deque(maxlen=_RECENT)
        self._tilt_errors: deque[float] = deque(maxlen=2 * _SAMPLES)
        self._tilt: Response | None = None

    def update(self, state: VehicleState, command: Command, model: VehicleModel | None) -> bool:
        """Call once for each state."""
        self._forces.append(state.specific_force.item(2))
        if command.thrust > 0.0:
            self._thrusts.append(command.thrust)
        if model and model.tilt_confidence >= model.KNOWN and command.has_tilt:
            self._follow_tilt(state, command, model)
        return self._struck() or self._held()

    def _struck(self) -> bool:
        *earlier, last = self._forces
        if len(earlier) < _MIN_SAMPLES:
            return False
        vibration = math.sqrt(fmean((two - one) ** 2 for one, two in zip(earlier, earlier[1:])) / 2.0)
        thrusts = self._thrusts
        by_rotors = GRAVITY * (max(thrusts) - min(thrusts)) / fmean(thrusts) if thrusts else _MIN_RISE
        return last - fmean(earlier[-3:]) > max(_MIN_RISE + by_rotors, _SPREADS * vibration)

    def _follow_tilt(self, state: VehicleState, command: Command, model: VehicleModel) -> None:
        lean = thrust_axis(state.world_from_body)[0]
        turn = cmath.rect(1.0, state.heading_offset) if isinstance(state, Estimate) else 1.0
        self._tilt = tilt = self._tilt or Response(state.stamp, lean)
        tilt.advance(state.stamp, model.tilt_delay, model.tilt_lag)
        tilt.command(turn * thrust_axis(from_quaternion(command.orientation))[0])
        self._tilt_errors.append(abs(tilt.output - lean))

    def _held(self) -> bool:
        errors = list(self._tilt_errors)
        if len(errors) < _MIN_SAMPLES + _RECENT:
            return False
        return errors[-1] > max(_MIN_TILT_ERROR, _SPREADS * min(fmean(errors[:-_RECENT]), _MIN_TILT_ERROR / 2.0))
