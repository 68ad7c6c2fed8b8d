"""Raw sensors for a firmware's own estimator, in NED and FRD, with the errors of the built-in autopilot's."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from alight.core.body import Body
from alight.core.frames import GRAVITY, UP, Array, from_euler
from alight.sim import navigation

_NED_FROM_ENU = np.array([[0.0, 1.0, 0.0], [1.0, 0.0, 0.0], [0.0, 0.0, -1.0]])
_FRD_FROM_FLU = np.diag([1.0, -1.0, -1.0])


class RawReading(NamedTuple):
    specific_force: Array
    angular_velocity: Array
    position: Array  # as satellites give it, and the velocity likewise
    velocity: Array
    ned_from_frd: Array  # as the compass gives it


class RawSensors:
    def __init__(self, dt: float, rng: np.random.Generator) -> None:
        self._dt = dt
        self._errors = navigation.Errors(rng)
        self._compass = _NED_FROM_ENU @ from_euler(yaw=self._errors.heading)
        self._last_velocity = np.zeros(3)

    def read(self, body: Body, glitch: Array | float = 0.0) -> RawReading:
        """Call at every physics step. `glitch` is how far the satellites' fix has jumped."""
        errors = self._errors
        errors.drift(self._dt)
        force = ((body.velocity - self._last_velocity) / self._dt + GRAVITY * UP) @ body.rotation
        self._last_velocity = body.velocity
        force, turn = errors.imu(force, body.angular_velocity)
        return RawReading(
            _FRD_FROM_FLU @ force,
            _FRD_FROM_FLU @ turn,
            _NED_FROM_ENU @ (body.position + errors.position + glitch),
            _NED_FROM_ENU @ (body.velocity + errors.velocity.value),
            self._compass @ body.rotation @ _FRD_FROM_FLU,
        )
