"""The two-degree-of-freedom PID."""

from __future__ import annotations

from typing import NamedTuple

from alight.control.settings import PidSettings
from alight.core.frames import clamp
from alight.core.timing import lag_weight


class Terms(NamedTuple):
    proportional: float
    integral: float
    derivative: float
    output: float


class Pid:
    """u = kp (b r − y) + ki ∫(r − y) + kd d(c r − y)/dt, discretised by backward Euler.

    It starts as if it had always rested at `measurement`, so that the weights cause no kick.
    """

    def __init__(self, settings: PidSettings, measurement: float = 0.0) -> None:
        self.settings = settings
        self.terms = Terms(0.0, 0.0, 0.0, 0.0)
        self.reference = self.measurement = self._unfiltered = measurement
        self._slope = 0.0
        self._integral = self._weight_offset()

    def configure(self, settings: PidSettings) -> None:
        """Take new settings, with the state that they would have led to. At rest, the output stays as it is."""
        if settings.reference_filter < self.settings.reference_filter:
            lag = settings.reference_filter / self.settings.reference_filter * (self._unfiltered - self.reference)
            self.reference = self._unfiltered - lag
        load = self._integral - self._weight_offset()
        self.settings = settings
        # Without integral action, nothing would ever take a load out again.
        self._integral = self._weight_offset() + (load if settings.ki else 0.0)

    def update(
        self, reference: float, measurement: float, dt: float, feed_forward: float = 0.0, planned_rate: float = 0.0
    ) -> float:
        """The weights act on unplanned steps, not on `planned_rate`, at which the reference is meant to move."""
        gains = self.settings
        advance = lag_weight(dt, gains.reference_filter) * (reference - self.reference)
        slope = (gains.c * advance - (measurement - self.measurement)) / dt + (1.0 - gains.c) * planned_rate
        self._slope += lag_weight(dt, gains.derivative_filter) * (slope - self._slope)
        self._unfiltered, self.reference, self.measurement = reference, self.reference + advance, measurement
        self._integral += (
            gains.ki * dt * (self.reference - measurement) + gains.kp * (1.0 - gains.b) * planned_rate * dt
        )

        proportional = gains.kp * (gains.b * self.reference - measurement)
        derivative = gains.kd * self._slope
        wanted = proportional + self._integral + derivative + feed_forward
        output = clamp(wanted, -gains.limit, gains.limit)
        self.terms = Terms(proportional, self._integral, derivative, output)
        if gains.ki:
            self._integral += min(1.0, gains.anti_windup * dt) * (output - wanted)
        return output

    def _weight_offset(self) -> float:
        """Return the part of the integral that makes up for `b` once the reference is reached."""
        return self.settings.kp * (1.0 - self.settings.b) * self.reference
