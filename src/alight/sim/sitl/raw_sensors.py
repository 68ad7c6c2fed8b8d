"""Raw sensors for a firmware's own estimator, in NED and FRD, with the errors of the built-in autopilot's."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from alight.core.body import Body
from alight.core.frames import GRAVITY, UP, Array, from_euler
from alight.sim import navigation
from alight.sim.faults import DRIFT_RATE, Effects, signed

_NED_FROM_ENU = np.array([[0.0, 1.0, 0.0], [1.0, 0.0, 0.0], [0.0, 0.0, -1.0]])
_FRD_FROM_FLU = np.diag([1.0, -1.0, -1.0])


class RawReading(NamedTuple):
    specific_force: Array
    angular_velocity: Array
    position: Array  # as satellites give it, and the velocity likewise
    velocity: Array
    ned_from_frd: Array  # as the compass gives it


class RawSensors:
    def __init__(self, dt: float, rng: np.random.Generator, vibration: float = 0.0) -> None:
        self._dt = dt
        self._errors = navigation.Errors(rng)
        self._rng, self._shaking = rng, math.sqrt(max(0.0, vibration**2 - navigation.ACCELEROMETER_STD**2))
        self._last_velocity = np.zeros(3)

    def read(self, body: Body, faults: Effects, armed: bool = False) -> RawReading:
        """Call at every physics step."""
        errors = self._errors
        errors.drift(self._dt)
        force = ((body.velocity - self._last_velocity) / self._dt + GRAVITY * UP) @ body.rotation
        self._last_velocity = body.velocity
        force, turn = errors.imu(force, body.angular_velocity)
        if armed and self._shaking:  # a firmware does not start on an IMU that shakes at rest
            force = force + self._rng.normal(0.0, self._shaking, 3)
        heading_error = errors.heading + math.radians(signed(faults, "heading_reset"))
        return RawReading(
            _FRD_FROM_FLU @ force,
            _FRD_FROM_FLU @ turn,
            _NED_FROM_ENU
            @ (body.position + errors.position + faults.get("gps_glitch", 0.0) + faults.get("gps_drift", 0.0)),
            _NED_FROM_ENU @ (body.velocity + errors.velocity.value + faults.get(DRIFT_RATE, 0.0)),
            _NED_FROM_ENU @ from_euler(yaw=heading_error) @ body.rotation @ _FRD_FROM_FLU,
        )
