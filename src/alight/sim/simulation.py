"""The simulator's interface to the flight code: records in, records out."""

from __future__ import annotations

import math
from functools import partial
from typing import Any

import numpy as np

from alight.core.body import Body
from alight.core.frames import from_euler, length
from alight.core.records import (
    BOTTOM,
    FRONT,
    CameraModel,
    Command,
    Detection,
    Ending,
    Focus,
    MissionStatus,
    Phase,
    Request,
    StartSignal,
    VehicleModel,
)
from alight.logs.truth import Truth
from alight.perception.camera import Camera
from alight.sim import navigation
from alight.sim.airframe import Airframe
from alight.sim.autopilot import BuiltinAutopilot, SimAutopilot
from alight.sim.beacon import PadBeacon
from alight.sim.camera import SimCamera
from alight.sim.decoy import lay_decoy
from alight.sim.faults import Effects, Schedule, signed
from alight.sim.fleet import for_seed
from alight.sim.link import Downlink
from alight.sim.platform import Platform
from alight.sim.render import Texture, deck_texture
from alight.sim.scenario import Scenario
from alight.sim.scoring import Scorer, Spot
from alight.sim.sensors.fit import fit_sensors
from alight.sim.sensors.sensor import WorldState
from alight.sim.surroundings import Surroundings
from alight.sim.wind import Wind
from alight.sim.world import World
from alight.sim.worlds import check_world

# Loose enough for a drone whose estimate of its position has drifted.
_ON_STATION_DISTANCE, _ON_STATION_SPEED = 2.0, 0.5
_CLEAR_OF_DECK = 0.3  # m between the feet and the deck


class Simulation:
    """One seeded flight's world, autopilot, sensors and scorer. The drone starts at the world's origin."""

    def __init__(
        self,
        scenario: Scenario,
        seed: int,
        autopilot: SimAutopilot | None = None,
        world: str = "mujoco",
        gui: bool = False,
    ) -> None:
        scenario, self.drawn = for_seed(scenario, seed)
        # A stream for each part, so that changing one part leaves the others' draws as they were.
        streams = (np.random.default_rng([seed, n]) for n in range(12))
        start, body, platform, wind, errors, bottom, front, faults, people, sensors, sides, beacon = streams
        scenario = scenario.model_copy(update={"markers": tuple(board.drawn(sides) for board in scenario.markers)})
        vehicle, airborne, placement = scenario.vehicle, scenario.start == "air", scenario.placement
        turn = math.radians(placement.heading_error_deg)
        attitude = from_euler(yaw=math.radians(placement.heading_deg) + start.uniform(-turn, turn))
        ground = np.append(start.uniform(-placement.position_error, placement.position_error, 2), vehicle.leg_height)
        self._station = ground + scenario.flight.mission.home
        ground[2] += scenario.platform.height if scenario.start == "deck" else 0.0
        drone = Body(self._station if airborne else ground, attitude, np.zeros(3), np.zeros(3))

        self.now = 0.0
        self.settings, self.room, self.markers = scenario.flight, scenario.room, scenario.markers
        self.statuses: list[MissionStatus] = []
        self.vehicle_model: VehicleModel | None = None  # the flight code's, only for the result
        self.camera_model: CameraModel | None = None
        self.watched = BOTTOM  # only this camera is exposed, since rendering is most of the cost
        # The scenario's times count from when the autopilot has booted.
        booted = autopilot.boot_time if autopilot else 0.0
        self.target = target = scenario.target
        spot = Spot(target.before(scenario.markers[target.marker]), target.radius) if target else None
        self.scorer = Scorer(vehicle, scenario.platform, booted + scenario.time_limit, spot)
        self._lone_camera = scenario.flight.cameras[0] if len(scenario.flight.cameras) == 1 else ""  # is always on
        self.cameras = _fit_cameras(scenario, bottom, front)
        pad = (scenario.markers[target.marker] if target else scenario.flight).pad
        self._deck_pads, self._deck_ids = ("", pad.fingerprint), {marker.id for marker in pad.markers}
        self._airframe = Airframe(vehicle, scenario.platform.size, body, scenario.room.floor)
        if airborne:
            self._airframe.thrusts = [vehicle.max_rotor_thrust / vehicle.thrust_to_weight] * vehicle.rotor_count
        self._platform = Platform(scenario.platform, self._station, platform)
        self.autopilot = autopilot or BuiltinAutopilot(vehicle, drone, airborne, errors, scenario.link)
        self._downlink = Downlink(scenario.link)
        self._steps_per_report = round(1.0 / navigation.RATE / self.autopilot.step)
        self._wind = Wind(scenario.wind, wind)
        self._air = self._wind.step(0.0)
        self._deck = self._platform.at(0.0)
        self._has_deck, self._deck_size = scenario.platform.exists, scenario.platform.size
        self._decoys: list[tuple[Body, Texture]] = []
        self.faults = Schedule(scenario.faults, booted, faults)
        self._effects: Effects = {}
        self.begun: list[dict[str, Any]] = []  # the faults, for the result
        boards = [board.box for board in scenario.markers]
        self._surroundings = Surroundings(scenario.room, boards, scenario.platform, people)
        believed = self.autopilot.attitude if isinstance(self.autopilot, BuiltinAutopilot) else None
        self._sensors = fit_sensors(vehicle.sensors, scenario.flight.estimator.sensors, believed, sensors)
        self.beacon = PadBeacon(beacon) if scenario.platform.beacon and self._has_deck else None
        if self.beacon:
            self._sensors.insert(0, self.beacon)
        self.has_gps = "gps" in vehicle.sensors.fitted
        self.piloted = scenario.pilot != "none"
        self._on_station, self._asked_to_land = False, not self.piloted
        self._steps = 0
        self.world = self._make_world(world, scenario, drone, gui)

    @property
    def camera(self) -> SimCamera:
        return self.cameras[BOTTOM]

    @property
    def mission(self) -> MissionStatus | None:
        return self.statuses[-1] if self.statuses else None

    @property
    def calibrations(self) -> dict[str, Camera]:
        """What the flight code is told of each camera."""
        return {name: camera.calibration for name, camera in self.cameras.items()}

    def close(self) -> None:
        """End the world's processes, if it has any."""
        self.world.close()

    def _make_world(self, name: str, scenario: Scenario, start: Body, gui: bool) -> World:
        # Each is imported only if it is wanted: MuJoCo need not be installed to use Gazebo.
        if name == "mujoco":
            from alight.sim.mujoco_world import MujocoWorld

            return MujocoWorld(self._airframe, scenario.platform, start, scenario.markers, scenario.room)
        from alight.sim.gazebo.world import GazeboWorld

        check_world(name, scenario)
        world = GazeboWorld(scenario, self._airframe, list(self.cameras.values()), start, gui)
        for camera in self.cameras.values():
            camera.render = partial(world.render, camera)
        return world

    def receive(self, record: Any) -> None:
        """Take a record from the flight code. Only commands and requests move anything."""
        if isinstance(record, (Command, Request)):
            self.autopilot.receive(self.now, record)
        elif isinstance(record, Detection):
            # The clock starts at the first marker, whether or not the flight code accepts it.
            seen = record.has_pad or any(marker.id in self._deck_ids for marker in record.markers)
            if self.scorer.first_detection is None and seen and self._asked_to_land and record.pad in self._deck_pads:
                self.scorer.first_detection = record.stamp
        elif isinstance(record, VehicleModel):
            self.vehicle_model = record
        elif isinstance(record, CameraModel):
            self.camera_model = record
        elif isinstance(record, StartSignal):
            self._asked_to_land = True
        elif isinstance(record, Focus):
            self.watched = record.camera
        elif isinstance(record, MissionStatus):
            self.statuses.append(record)
            # A drone that has a beacon or a sighting never pauses at home, and a task may look from anywhere.
            self._on_station |= record.phase is Phase.SEARCH
            self.scorer.given_up, self.scorer.completed = bool(record.ending), record.ending is Ending.COMPLETED

    def step(self) -> list[Any]:
        """Advance by one physics step. Return what came out: frames, the truth, the autopilot's reports, readings."""
        world, autopilot, dt = self.world, self.autopilot, self.autopilot.step
        throttles = autopilot.throttles(self.now, world.drone)
        force, torque = self._airframe.step(throttles, world.drone, self._deck, self._air, dt)
        if "push" in self._effects:
            force = force + self._effects["push"]
        world.step(force, torque, self._deck, dt)
        self._steps += 1
        self.now = now = self._steps * dt
        self._deck = deck = self._platform.at(now)
        self.scorer.update(now, world.drone, deck, world.contacts, autopilot.armed, autopilot.mode)

        # Before and after the mission nothing looks at the frames.
        looking = not self.scorer.given_up and now >= autopilot.boot_time
        records: list[Any] = []
        watched = self._lone_camera or self.watched
        for name, camera in self.cameras.items():
            frame = camera.step(now, world.drone, deck, looking and name == watched)
            if frame and looking:
                records.append(frame)
        if self._steps % self._steps_per_report == 0:
            self._trigger_events(world.drone)
            self._air = self._wind.step(self._steps_per_report * dt) + self._effects.get("gust", 0.0)
            pad = deck if self._has_deck else self.scorer.spot and self.scorer.spot.pose
            records.append(Truth.of(now, world.drone, pad))
            self._downlink.offer(now, autopilot.report(now, world.drone), abs(signed(self._effects, "slow_states")))
        if reports := self._downlink.arrivals(now):
            records += reports + (self.beacon.own_fixes(reports) if self.beacon else [])
        for sensor in self._sensors:
            records += sensor.step(WorldState(now, dt, world.drone, deck, self._surroundings, self._effects))
        return records

    def _trigger_events(self, drone: Body) -> None:
        """Start the platform and the faults that are due."""
        near = length(drone.position - self._station) < _ON_STATION_DISTANCE
        self._on_station |= self._asked_to_land and near and length(drone.velocity) < _ON_STATION_SPEED
        height = drone.position[2] - self._deck.position[2]
        if self._on_station or (self._platform.laps and height > self._airframe.vehicle.leg_height + _CLEAR_OF_DECK):
            self._platform.set_off(self.now)
        if self._on_station:
            self.faults.descend(self.now, height if self._has_deck else drone.position[2])
        self.faults.climb(self.now, drone.position[2])
        self._effects = self.faults.in_force(self.now)
        self._apply_faults()

    def _apply_faults(self) -> None:
        for fault, effect in self.faults.begin(self.now):
            self._note(fault.kind)
            if fault.kind == "pad_swerve":
                self._platform.swerve(self.now, fault.duration, math.copysign(length(effect), effect[1]))
            elif fault.kind == "decoy_marker":
                self._decoys.append(lay_decoy(self.settings.pad, self._deck, self._deck_size, effect))
        if "decoy_marker" not in self._effects:
            self._decoys.clear()
        for camera in self.cameras.values():
            camera.faults, camera.renderer.decoys = self._effects, self._decoys
        self.autopilot.set_faults(self._effects)

    def _note(self, kind: str) -> None:
        drone, deck = self.world.drone, self._deck
        over_deck = self._has_deck and length(deck.local(drone.position)[:2]) < self._deck_size / 2.0
        clearance = round(self.scorer.clearance(drone, deck), 3)
        self.begun.append(
            {"kind": kind, "start_s": round(self.now, 2), "clearance_m": clearance, "over_deck": over_deck}
        )


def _fit_cameras(scenario: Scenario, bottom: np.random.Generator, front: np.random.Generator) -> dict[str, SimCamera]:
    if not scenario.flight.cameras:
        return {}
    vehicle, texture = (
        scenario.vehicle,
        deck_texture(scenario.flight.pad, scenario.platform.size, scenario.platform.print_scale),
    )
    cameras = {BOTTOM: SimCamera(scenario.camera, vehicle.mount, texture, bottom, BOTTOM, scenario.markers)}
    if FRONT in scenario.flight.cameras:
        cameras[FRONT] = SimCamera(scenario.front_camera, vehicle.front_mount, texture, front, FRONT, scenario.markers)
    return cameras
