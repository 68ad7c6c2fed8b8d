"""The sensors that look at the surroundings: optical flow, a range finder and a scanning laser."""

from __future__ import annotations

import math

import numpy as np

from alight.core.frames import clamp, length
from alight.core.readings import Flow, Range, Reading, Scan
from alight.sim.gauss_markov import GaussMarkov
from alight.sim.sensors.sensor import Sensor, WorldState
from alight.sim.sensors.settings import SimFlowSettings, SimLaserSettings, SimRangeSettings

_TEXTURE_STD, _TEXTURE_TIME = 0.15, 2.0  # of the flow's quality, and seconds


class FlowSensor(Sensor):
    """Over the deck, it sees its motion relative to the deck."""

    def __init__(self, settings: SimFlowSettings, rng: np.random.Generator) -> None:
        super().__init__(settings.rate, settings.latency)
        self._settings, self._rng = settings, rng
        self._scale = rng.normal(1.0, settings.scale_error)
        self._texture = GaussMarkov(np.array([_TEXTURE_STD]), _TEXTURE_TIME, rng)
        # Since the last reading, in the body frame.
        self._duration, self._turn, self._travel = 0.0, np.zeros(3), np.zeros(3)

    def step(self, world: WorldState) -> list[Reading]:
        drone = world.drone
        self._duration += world.dt
        self._turn += drone.angular_velocity * world.dt
        self._travel += drone.velocity_at(world.place(self._settings.position)) @ drone.rotation * world.dt
        return super().step(world)

    def measure(self, world: WorldState) -> list[Reading]:
        settings, duration, turn, travel = self._settings, self._duration, self._turn[:2], self._travel
        self._duration, self._turn, self._travel = 0.0, np.zeros(3), np.zeros(3)
        distance, on_deck = world.look_down(settings.position)
        if on_deck:
            travel -= world.deck.velocity_at(world.drone.position) @ world.drone.rotation * duration
        flow = turn + np.array([travel[1], -travel[0]]) / max(distance, settings.min_distance)
        quality = clamp(settings.quality + float(self._texture.step(duration)[0]), 0.0, 1.0)
        noise, gyro_noise = self._rng.standard_normal((2, 2)) * duration
        if quality and settings.min_distance <= distance < math.inf and length(flow) <= settings.max_flow * duration:
            flow = self._scale * flow + settings.noise / quality * noise
        else:
            flow, quality = np.zeros(2), 0.0
        return [Flow(world.now, duration, flow, turn + settings.gyro_noise * gyro_noise, quality)]


class RangeFinder(Sensor):
    def __init__(self, settings: SimRangeSettings, rng: np.random.Generator) -> None:
        super().__init__(settings.rate, settings.latency)
        self._settings, self._rng = settings, rng

    def measure(self, world: WorldState) -> list[Reading]:
        settings, rng = self._settings, self._rng
        distance = world.look_down(settings.position)[0] + rng.normal(0.0, settings.noise)
        chance, spike = rng.uniform(), rng.uniform(settings.min_distance, settings.max_distance)
        if chance < settings.spikes:
            distance = spike
        echo = settings.min_distance <= distance <= settings.max_distance and "sonar_outage" not in world.faults
        return [Range(world.now, distance if echo else math.nan)]


class Laser(Sensor):
    """It tilts with the body, so its beams can meet the floor or pass over a wall. A scan takes no time."""

    def __init__(self, settings: SimLaserSettings, rng: np.random.Generator) -> None:
        super().__init__(settings.rate, settings.latency)
        self._settings, self._rng = settings, rng
        fan = math.radians(settings.fov_deg)
        self._first, self._step = -fan / 2.0, fan / (settings.beams - 1)
        angles = self._first + self._step * np.arange(settings.beams)
        self._beams = np.column_stack([np.cos(angles), np.sin(angles), np.zeros(settings.beams)])

    def measure(self, world: WorldState) -> list[Reading]:
        settings, beams = self._settings, self._beams @ world.drone.rotation.T
        ranges, _ = world.surroundings.cast(world.now, world.deck, world.place(settings.position), beams)
        ranges += self._rng.normal(0.0, settings.noise, settings.beams)
        ranges[(ranges < settings.min_distance) | (ranges > settings.max_distance)] = math.nan
        if "blank_scan" in world.faults:
            ranges[:] = math.nan
        if "laser_outage" in world.faults:
            return []
        return [Scan(world.now, self._first, self._step, ranges, settings.max_distance)]
