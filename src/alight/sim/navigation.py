"""The built-in autopilot's estimate: the truth, with the errors that a real one has."""

from __future__ import annotations

import math

import numpy as np

from alight.core.frames import GRAVITY, UP, Array, from_euler, to_quaternion
from alight.core.records import VehicleState
from alight.sim.body import Body, GaussMarkov

RATE = 50.0  # Hz
_VELOCITY_STD, _VELOCITY_TIME = 0.05, 2.0
_TILT_STD, _TILT_TIME = math.radians(0.5), 5.0
_POSITION_LEAK_TIME = 60.0
_HEADING_STD = math.radians(3.0)
_ACCELEROMETER_STD, _ACCELEROMETER_BIAS_STD = 0.3, 0.05
_GYRO_STD = 0.005


class Navigation:
    def __init__(self, start: Body, rng: np.random.Generator) -> None:
        self._rng = rng
        self._velocity_error = GaussMarkov(np.full(3, _VELOCITY_STD), _VELOCITY_TIME, rng)
        self._tilt_error = GaussMarkov(np.full(2, _TILT_STD), _TILT_TIME, rng)
        self._heading_error = rng.normal(0.0, _HEADING_STD)
        self._bias = rng.normal(0.0, _ACCELEROMETER_BIAS_STD, 3)
        self._position_error = np.zeros(3)
        self._last_velocity = start.velocity
        self._attitude_error = np.eye(3)

    def attitude(self, body: Body) -> Array:
        """Return the attitude that the autopilot believes, between samples too."""
        return self._attitude_error @ body.rotation

    def sample(self, now: float, body: Body) -> VehicleState:
        """Call at RATE. The accelerometer is the mean since the last sample, as an IMU's driver gives it."""
        dt = 1.0 / RATE
        velocity_error = self._velocity_error.step(dt)
        self._position_error += (velocity_error - self._position_error / _POSITION_LEAK_TIME) * dt
        roll, pitch = self._tilt_error.step(dt).tolist()
        self._attitude_error = from_euler(roll, pitch, self._heading_error)
        force = body.rotation.T @ ((body.velocity - self._last_velocity) / dt + GRAVITY * UP)
        self._last_velocity = body.velocity
        return VehicleState(
            now,
            position=body.position + self._position_error,
            velocity=body.velocity + velocity_error,
            orientation=to_quaternion(self.attitude(body)),
            angular_velocity=body.angular_velocity + self._rng.normal(0.0, _GYRO_STD, 3),
            specific_force=force + self._bias + self._rng.normal(0.0, _ACCELEROMETER_STD, 3),
        )
