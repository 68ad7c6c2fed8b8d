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
from alight.sim.autopilot import BuiltinAutopilot, SimAutopilot
from alight.sim.body import Body, Truth
from alight.sim.camera import SimCamera
from alight.sim.choice import check_world
from alight.sim.platform import Platform
from alight.sim.render import deck_texture
from alight.sim.scenario import Scenario
from alight.sim.scoring import Scorer
from alight.sim.wind import Wind
from alight.sim.world import World

# Loose enough for a drone whose estimate of its position has drifted.
_ON_STATION_DISTANCE, _ON_STATION_SPEED = 2.0, 0.5


class Simulation:
    """One seeded flight's world, autopilot, camera and scorer. The drone starts above the world's origin."""

    def __init__(
        self,
        scenario: Scenario,
        seed: int,
        autopilot: SimAutopilot | None = None,
        world: str = "mujoco",
        gui: bool = False,
    ) -> None:
        # A stream for each part, so that changing one part leaves the others' draws as they were.
        start, body, platform, wind, errors, camera = map(np.random.default_rng, [[seed, n] for n in range(6)])
        vehicle, airborne = scenario.vehicle, scenario.start == "air"
        ground = np.array([0.0, 0.0, vehicle.leg_height])
        self._station = ground + scenario.flight.mission.home
        attitude = from_euler(yaw=start.uniform(-math.pi, math.pi))
        drone = Body(self._station if airborne else ground, attitude, np.zeros(3), np.zeros(3))

        self.now = 0.0
        self.settings = scenario.flight
        self.mission: MissionStatus | None = None
        # The scenario's times count from when the autopilot has booted.
        booted = autopilot.boot_time if autopilot else 0.0
        self.scorer = Scorer(vehicle, scenario.platform, booted + scenario.time_limit)
        texture = deck_texture(scenario.flight.pad, scenario.platform.size)
        self.camera = SimCamera(scenario.camera, vehicle.mount, texture, camera)
        self._airframe = Airframe(vehicle, scenario.platform.size, body)
        self._airframe.thrusts[:] = airborne * vehicle.max_rotor_thrust / vehicle.thrust_to_weight
        self._platform = Platform(scenario.platform, self._station, platform)
        self.autopilot = autopilot or BuiltinAutopilot(vehicle, drone, airborne, errors)
        self._steps_per_report = round(1.0 / navigation.RATE / self.autopilot.step)
        self._wind = Wind(scenario.wind, wind)
        self._air = self._wind.step(0.0)
        self._deck = self._platform.at(0.0)
        self._faults = scenario.faults
        self._fault_starts = [math.inf if fault.at is None else booted + fault.at for fault in scenario.faults]
        self._on_station = False
        self._steps = 0
        self.world = self._make_world(world, scenario, drone, gui)

    def close(self) -> None:
        """End the world's processes, if it has any."""
        self.world.close()

    def _make_world(self, name: str, scenario: Scenario, start: Body, gui: bool) -> World:
        # Each is imported only if it is wanted: MuJoCo need not be installed to use Gazebo.
        if name == "mujoco":
            from alight.sim.physics import MujocoWorld

            return MujocoWorld(self._airframe, scenario.platform, start)
        from alight.sim.gazebo.world import GazeboWorld

        check_world(name, scenario)
        world = GazeboWorld(scenario, self._airframe, self.camera, start, gui)
        self.camera.render = world.render
        return world

    def receive(self, record: Any) -> None:
        """Take a record from the flight code. Only commands and requests move anything."""
        if isinstance(record, (Command, Request)):
            self.autopilot.receive(self.now, record)
        elif isinstance(record, Detection) and record.has_pad and self.scorer.first_detection is None:
            self.scorer.first_detection = record.stamp
        elif isinstance(record, MissionStatus):
            self.mission = record
            self.scorer.given_up = record.state in OUTCOMES

    def step(self) -> list[Any]:
        """Advance by one physics step. Return what came out: frames, the truth, and what the autopilot reports."""
        world, autopilot, dt = self.world, self.autopilot, self.autopilot.step
        throttles = autopilot.throttles(self.now, world.drone)
        world.step(*self._airframe.step(throttles, world.drone, self._deck, self._air, dt), self._deck, dt)
        self._steps += 1
        self.now = now = self._steps * dt
        self._deck = deck = self._platform.at(now)
        self.scorer.update(now, world.drone, deck, world.contacts, autopilot.armed, autopilot.mode)

        # Before and after the mission nothing looks at the frames, and rendering is most of the cost.
        frame = None if self.scorer.given_up or now < autopilot.boot_time else self.camera.step(now, world.drone, deck)
        records: list[Any] = [frame] if frame else []
        if self._steps % self._steps_per_report == 0:
            self._direct(world.drone)
            self._air = self._wind.step(self._steps_per_report * dt)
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
        faults = {fault.kind for fault, start in running if 0.0 <= self.now - start < fault.duration}
        self.camera.blacked_out = "camera_blackout" in faults
        self.autopilot.suffer(faults)
