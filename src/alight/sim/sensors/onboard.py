"""The sensors that come with an autopilot: its IMU, its satellite receiver and its barometer."""

from __future__ import annotations

import math
from typing import Callable

import numpy as np

from alight.core.body import Body
from alight.core.frames import GRAVITY, UP, Array, to_quaternion
from alight.core.readings import GpsFix, GpsVelocity, Inertial, Pressure, Reading
from alight.sim import earth
from alight.sim.gauss_markov import GaussMarkov
from alight.sim.navigation import Errors
from alight.sim.sensors.sensor import Sensor, WorldState
from alight.sim.sensors.settings import SimBaroSettings, SimGpsSettings

IMU_RATE = 250.0  # Hz
_WEATHER_STD = 50.0  # m: how far the day's pressure puts a barometer from the true altitude


class Imu(Sensor):
    """`attitude` gives the autopilot's estimate of a true attitude."""

    def __init__(self, attitude: Callable[[Body], Array], rng: np.random.Generator) -> None:
        super().__init__(IMU_RATE, 0.0)
        self._attitude, self._errors = attitude, Errors(rng)
        self._last_velocity = np.zeros(3)

    def measure(self, world: WorldState) -> list[Reading]:
        drone = world.drone
        force = ((drone.velocity - self._last_velocity) / self.period + GRAVITY * UP) @ drone.rotation
        self._last_velocity = drone.velocity
        force, angular_velocity = self._errors.imu(force, drone.angular_velocity)
        return [Inertial(world.now, to_quaternion(self._attitude(drone)), angular_velocity, force)]


class Gps(Sensor):
    """It states its deviations truly, and does not notice a glitch."""

    def __init__(self, settings: SimGpsSettings, rng: np.random.Generator) -> None:
        super().__init__(settings.rate, settings.latency)
        self._settings, self._rng = settings, rng
        drift = np.array([settings.horizontal_drift, settings.horizontal_drift, settings.vertical_drift])
        self._drift = GaussMarkov(drift, settings.drift_time, rng)
        self._velocity_error = GaussMarkov(np.full(3, settings.velocity_noise), settings.velocity_time, rng)

    def measure(self, world: WorldState) -> list[Reading]:
        settings, drone = self._settings, world.drone
        error = self._drift.step(self.period) + self._rng.normal(0.0, settings.noise, 3)
        place = earth.geodetic(drone.position + error + world.faults.get("gps_glitch", 0.0))
        across, up = (math.hypot(std, settings.noise) for std in (settings.horizontal_drift, settings.vertical_drift))
        velocity = drone.velocity + self._velocity_error.step(self.period)
        return [GpsFix(world.now, *place, across, up), GpsVelocity(world.now, velocity, settings.velocity_noise)]


class Barometer(Sensor):
    def __init__(self, settings: SimBaroSettings, rng: np.random.Generator) -> None:
        super().__init__(settings.rate, settings.latency)
        self._settings, self._rng = settings, rng
        self._ground = rng.normal(earth.ALTITUDE, _WEATHER_STD)
        self._drift = GaussMarkov(np.array([settings.drift]), settings.drift_time, rng)

    def measure(self, world: WorldState) -> list[Reading]:
        step, error = self._settings.step, self._drift.step(self.period)[0]
        altitude = self._ground + world.drone.position[2] + self._rng.normal(error, self._settings.noise)
        return [Pressure(world.now, earth.pascals(step * round(float(altitude) / step)))]
