"""The simulator as the flight code meets it: records in, records out."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from alight.core.frames import from_euler, length
from alight.core.records import Command, Detection, MissionStatus, Request
from alight.mission.landing import OUTCOMES
from alight.sim import navigation
from alight.sim.airframe import Airframe
from alight.sim.autopilot import BuiltinAutopilot
from alight.sim.body import Body, Truth
from alight.sim.camera import SimCamera
from alight.sim.physics import MujocoWorld
from alight.sim.platform import Platform
from alight.sim.render import deck_texture
from alight.sim.scenario import Scenario
from alight.sim.scoring import Scorer
from alight.sim.wind import Wind

STEP = 0.004  # s
_STEPS_PER_REPORT = round(1.0 / navigation.RATE / STEP)
# Loose enough for a drone whose estimate of its position has drifted.
_ON_STATION_DISTANCE, _ON_STATION_SPEED = 2.0, 0.5


class Simulation:
    """One seeded flight's world, autopilot, camera and scorer. The drone starts above the world's origin."""

    def __init__(self, scenario: Scenario, seed: int) -> None:
        # A stream for each part, so that changing one part leaves the others' draws as they were.
        start, body, platform, wind, autopilot, camera = map(np.random.default_rng, [[seed, n] for n in range(6)])
        vehicle, airborne = scenario.vehicle, scenario.start == "air"
        ground = np.array([0.0, 0.0, vehicle.leg_height])
        self._station = ground + scenario.flight.mission.home
        attitude = from_euler(yaw=start.uniform(-math.pi, math.pi))
        drone = Body(self._station if airborne else ground, attitude, np.zeros(3), np.zeros(3))

        self.now = 0.0
        self.settings = scenario.flight
        self.mission: MissionStatus | None = None
        self.scorer = Scorer(vehicle, scenario.platform, scenario.time_limit)
        texture = deck_texture(scenario.flight.pad, scenario.platform.size)
        self.camera = SimCamera(scenario.camera, vehicle.mount, texture, camera)
        self._airframe = Airframe(vehicle, scenario.platform.size, body)
        self._airframe.thrusts[:] = airborne * vehicle.max_rotor_thrust / vehicle.thrust_to_weight
        self._platform = Platform(scenario.platform, self._station, platform)
        self._world = MujocoWorld(self._airframe, scenario.platform, drone)
        self._autopilot = BuiltinAutopilot(vehicle, drone, airborne, autopilot)
        self._wind = Wind(scenario.wind, wind)
        self._air = self._wind.step(0.0)
        self._deck = self._platform.at(0.0)
        self._faults = scenario.faults
        self._fault_starts = [math.inf if fault.at is None else fault.at for fault in scenario.faults]
        self._on_station = False
        self._steps = 0

    def receive(self, record: Any) -> None:
        """Take a record from the flight code. Only commands and requests move anything."""
        if isinstance(record, (Command, Request)):
            self._autopilot.receive(self.now, record)
        elif isinstance(record, Detection) and record.has_pad and self.scorer.first_detection is None:
            self.scorer.first_detection = record.stamp
        elif isinstance(record, MissionStatus):
            self.mission = record
            self.scorer.given_up = record.state in OUTCOMES

    def step(self) -> list[Any]:
        """Advance by STEP. Return what has come out: frames, the vehicle's status and state, and the truth."""
        world, autopilot = self._world, self._autopilot
        throttles = autopilot.throttles(self.now, world.drone)
        world.step(*self._airframe.step(throttles, world.drone, self._deck, self._air, STEP), self._deck, STEP)
        self._steps += 1
        self.now = now = self._steps * STEP
        self._deck = deck = self._platform.at(now)
        self.scorer.update(now, world.drone, deck, world.contacts, autopilot.armed, autopilot.mode)

        # Once the mission has ended nothing looks at the frames, and rendering is most of the cost.
        frame = None if self.scorer.given_up else self.camera.step(now, world.drone, deck)
        records: list[Any] = [frame] if frame else []
        if self._steps % _STEPS_PER_REPORT == 0:
            self._direct(world.drone)
            self._air = self._wind.step(_STEPS_PER_REPORT * STEP)
            records += [Truth.of(now, world.drone, deck), *autopilot.report(now, world.drone)]
        return records

    def _direct(self, drone: Body) -> None:
        """Give the platform and the faults their cues."""
        near = length(drone.position - self._station) < _ON_STATION_DISTANCE
        if near and length(drone.velocity) < _ON_STATION_SPEED:
            self._on_station = True
            self._platform.set_off(self.now)
        height = drone.position[2] - self._deck.position[2]
        for index, fault in enumerate(self._faults):
            if fault.below is not None and self._on_station and height < fault.below:
                self._fault_starts[index] = min(self._fault_starts[index], self.now)
        running = zip(self._faults, self._fault_starts)
        self.camera.blacked_out = any(0.0 <= self.now - start < fault.duration for fault, start in running)
