"""The built-in autopilot's estimate: the truth, with the errors that a real one has."""

from __future__ import annotations

import math
from typing import Optional

import numpy as np

from alight.core.body import Body
from alight.core.frames import GRAVITY, UP, Array, from_euler, limit_length, to_quaternion
from alight.core.records import VehicleState
from alight.core.settings import Settings, number
from alight.core.timing import lag_weight
from alight.sim.faults import DRIFT_RATE, Effects, signed
from alight.sim.gauss_markov import GaussMarkov

RATE = 50.0  # Hz
_VELOCITY_TIME = 2.0
_TILT_STD, _TILT_TIME = math.radians(0.5), 5.0
_POSITION_LEAK_TIME = 60.0
_HEADING_STD = math.radians(3.0)
ACCELEROMETER_STD, _ACCELEROMETER_BIAS_STD = 0.3, 0.05
_GYRO_STD = 0.005
_LIFT = GRAVITY * UP
_MAX_JUMP = 3.0  # m: as much of a jump in the fix as its filter lets through
_JUMP_AS_MOTION, _JUMP_TIME = 0.15, 1.5  # m/s of velocity for each metre of it, and s over which that fades


class EstimateSettings(Settings):
    velocity_error: float = number(0.05, "m/s", 0, 5, "The deviation of the velocity, whose integral is the drift.")
    height_error: Optional[float] = number(
        None, "m", 0, 5, "The deviation of a height that is measured, as by a flow deck. Without it the height drifts."
    )


_DEFAULT_SETTINGS = EstimateSettings()


class Errors:
    """One seed's errors of velocity, position, heading and the IMU."""

    def __init__(
        self,
        rng: np.random.Generator,
        settings: EstimateSettings = _DEFAULT_SETTINGS,
        vibration: float = ACCELEROMETER_STD,
    ) -> None:
        self._rng, self._height_std, self._vibration = rng, settings.height_error, vibration
        self.velocity = GaussMarkov(np.full(3, settings.velocity_error), _VELOCITY_TIME, rng)
        self.tilt = GaussMarkov(np.full(2, _TILT_STD), _TILT_TIME, rng)
        self.heading = rng.normal(0.0, _HEADING_STD)
        self.position = np.zeros(3)
        self._bias = rng.normal(0.0, _ACCELEROMETER_BIAS_STD, 3)

    def drift(self, dt: float) -> None:
        self.position += (self.velocity.step(dt) - self.position / _POSITION_LEAK_TIME) * dt
        if self._height_std is not None:
            self.position[2] = self._rng.normal(0.0, self._height_std)

    def imu(self, force: Array, angular_velocity: Array) -> tuple[Array, Array]:
        """Return one sample of the accelerometer and of the gyro."""
        angular_velocity = angular_velocity + self._rng.normal(0.0, _GYRO_STD, 3)
        return force + self._bias + self._rng.normal(0.0, self._vibration, 3), angular_velocity


class Navigation:
    def __init__(
        self,
        start: Body,
        rng: np.random.Generator,
        settings: EstimateSettings = _DEFAULT_SETTINGS,
        vibration: float = ACCELEROMETER_STD,
    ) -> None:
        self._errors = Errors(rng, settings, vibration)
        self.faults: Effects = {}
        self._last_velocity = start.velocity
        self._attitude_error = np.eye(3)
        self._jump, self._carried, self._coasted = np.zeros(3), np.zeros(3), 0.0

    def attitude(self, body: Body) -> Array:
        """Return the autopilot's estimate of the attitude, between samples too."""
        return self._attitude_error.dot(body.rotation)

    def sample(self, now: float, body: Body) -> VehicleState:
        """Call at RATE. The accelerometer is the mean since the last sample, as an IMU's driver gives it."""
        dt, errors = 1.0 / RATE, self._errors
        errors.drift(dt)
        roll, pitch = errors.tilt.step(dt).tolist()
        heading_step = signed(self.faults, "heading_reset")
        self._attitude_error = from_euler(roll, pitch, errors.heading + math.radians(heading_step))
        force = ((body.velocity - self._last_velocity) / dt + _LIFT).dot(body.rotation)
        self._last_velocity = body.velocity
        force, angular_velocity = errors.imu(force, body.angular_velocity)
        position, velocity = body.position + errors.position, body.velocity + errors.velocity.value
        if self.faults or self._jump.any():
            self._disturb(position, velocity, dt)
        else:
            self._coasted = 0.0
        if "accelerometer_lost" in self.faults:
            force = np.zeros(3)
        if "gps_drift" in self.faults:
            position += self.faults["gps_drift"]
            velocity += self.faults.get(DRIFT_RATE, 0.0)
        velocity[2] += signed(self.faults, "velocity_step")
        return VehicleState(now, position, velocity, to_quaternion(self.attitude(body)), angular_velocity, force)

    def _disturb(self, position: Array, velocity: Array, dt: float) -> None:
        """A filter takes a jump in the fix partly for motion. With no fix it drifts ever faster, and then resets."""
        jump = limit_length(self.faults.get("gps_glitch", np.zeros(3)), _MAX_JUMP)
        motion = _JUMP_AS_MOTION * (jump - self._jump)
        self._jump = self._jump + lag_weight(dt, _JUMP_TIME) * (jump - self._jump)
        self._carried = self._carried + motion * dt
        self._coasted = self._coasted + dt if "position_lost" in self.faults else 0.0
        drift = self.faults.get("position_lost", 0.0) * self._coasted
        position += jump + self._carried + drift * self._coasted / 2.0
        velocity += motion + drift
