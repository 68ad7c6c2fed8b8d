"""A scenario: the world to simulate, and the settings to fly it with."""

from __future__ import annotations

import math
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal, Optional, Sequence, Tuple

from pydantic import Field, ValidationInfo, field_validator, model_validator

from alight.core.documents import Document, parse_assignments, read_document
from alight.core.errors import InputError, quote
from alight.core.settings import Conflict, Settings, follow_name, load, load_named, number, option
from alight.core.share import locate
from alight.logs.boards import Board, Target
from alight.logs.room import Room
from alight.mission.settings import FlightSettings, MissionSettings
from alight.sim.airframe import Vehicle
from alight.sim.camera import CameraSettings
from alight.sim.faults import OF_THE_DECK, Fault
from alight.sim.link import LinkSettings
from alight.sim.platform import PlatformSettings
from alight.sim.wind import WindSettings

MAX_EXTENDS = 8
_OF_THE_FLEET = (
    *("vehicle", "link", "camera", "platform.print_scale", "platform.slope_deg", "flight.mount"),
    *("flight.mission.leg_height", "flight.mission.foot_reach", "flight.control.hover_thrust"),
)
# 6 m above the standard deck, and to one side of the take-off so that the platform never drives through it.
_STATION = (4.0, 0.0, 6.28)


class Placement(Settings):
    """How the drone is set down at the start."""

    heading_deg: float = number(0.0, "°", -360, 360, "The way that it is meant to face, anticlockwise from east.")
    heading_error_deg: float = number(180.0, "°", 0, 180, "Each seed turns it by up to this.")
    position_error: float = number(0.0, "m", 0, 10, "And moves it from the origin by up to this, east and north.")


class FleetSettings(Settings):
    draw: bool = option(False, "Whether each seed draws a whole drone, its link, its camera and the print.")
    faults: int = number(0, "", 0, 10, "With the drone, each seed draws this many faults from all the kinds.")
    fault_times: Tuple[float, float] = option((3.0, 24.0), "The seconds between which each of those starts.")
    given: Tuple[str, ...] = option((), "The keys that are not drawn. Any that a file or --set gives is added.")

    def fixes(self, key: str) -> bool:
        return any(f"{key}.".startswith(f"{given}.") for given in self.given)


class Scenario(Settings):
    """The flight code is given `flight`, and nothing else of this."""

    file_keys = (*Settings.file_keys, "extends", "config")

    vehicle: Vehicle = Field(
        default_factory=lambda: load_named(Vehicle, "vehicle", "f450"),
        description="A shipped vehicle's name, a vehicle file, or the vehicle itself.",
    )
    link: LinkSettings = option(LinkSettings(), "Between the autopilot and the computer.")
    fleet: FleetSettings = option(FleetSettings(), "Other people's drones.")
    platform: PlatformSettings = option(PlatformSettings(), "What carries the pad.")
    wind: WindSettings = option(WindSettings(), "The air.")
    camera: CameraSettings = option(CameraSettings(), "The simulated bottom camera and its errors.")
    front_camera: CameraSettings = option(CameraSettings(), "The front one, which exists if flight.cameras has it.")
    markers: Tuple[Board, ...] = option((), "Upright boards, each with a pad on its face.")
    target: Optional[Target] = option(None, "Score the landing against a point before a marker, in place of a deck.")
    room: Room = option(Room(), "Walls, tables and people. The cameras do not see them.")
    faults: Tuple[Fault, ...] = option((), "Things that go wrong.")
    site: str = option("field", "Gazebo's scenery: field, room, or a .world file of your own.")
    start: Literal["ground", "air", "deck"] = option(
        "ground", "Take off from the ground or from a still deck, or skip the climb and begin at home."
    )
    pilot: Literal["none", "switch", "return", "land_item"] = option(
        "none", "A real firmware flies a mission of its own, and its pilot starts the landing in this way."
    )
    placement: Placement = option(Placement(), "How the drone is set down.")
    time_limit: float = number(150.0, "s", 1, 7200, "The flight is scored as a timeout after this.")
    flight: FlightSettings = Field(
        default_factory=lambda: FlightSettings(mission=MissionSettings(home=_STATION)),
        description="The flight stack's settings.",
    )

    @field_validator("vehicle", mode="before")
    @classmethod
    def _load_named_vehicle(cls, value: Any, info: ValidationInfo) -> Any:
        return follow_name(Vehicle, "vehicle", value, info)

    @model_validator(mode="after")
    def _pad_fits(self) -> Scenario:
        if self.platform.exists and (printed := self.platform.print_scale * self.flight.pad.size) > self.platform.size:
            sizes = f"the pad is {printed:g} m wide and the deck {self.platform.size:g} m"
            fix = "Raise platform.size, or use a smaller pad."
            raise Conflict(f"{sizes}. {fix}", ("platform", "size"), ("flight", "pad"))
        return self

    @model_validator(mode="after")
    def _target_has_marker(self) -> Scenario:
        if self.target and self.target.marker >= len(self.markers):
            cause = f"there is no marker {self.target.marker}, since 'markers' lists {len(self.markers)}"
            raise Conflict(f"{cause}. Add one, or count from 0.", ("target", "marker"), ("markers",), ("target",))
        if self.target and self.platform.exists:
            fix = "Set platform.path to none, or target to null."
            raise Conflict(f"a flight is scored on a deck or a target. {fix}", ("target",), ("platform", "path"))
        return self

    @model_validator(mode="after")
    def _take_off_is_clear(self) -> Scenario:
        if self.start == "ground" and self.platform.blocks_take_off:
            fix = "Move it further from [0, 0]."
            raise Conflict(f"the deck would stand on the drone before it takes off. {fix}", ("platform", "position"))
        reach = self.vehicle.arm + self.vehicle.rotor_radius + math.sqrt(2.0) * self.placement.position_error
        if self.start == "ground" and self.room.clearance(0.0, 0.0) <= reach:
            fix = f"Keep walls and tables more than {reach:.2f} m from [0, 0]."
            raise Conflict(f"the drone has no room to take off. {fix}", ("room",))
        return self

    @model_validator(mode="after")
    def _can_start(self) -> Scenario:
        if self.start == "deck" and (self.platform.path, self.platform.position) != ("still", (0.0, 0.0)):
            fix = "Give platform: {path: still, position: [0, 0]}."
            raise Conflict(f"the deck must stand still under the drone. {fix}", ("start",), ("platform",))
        if self.pilot == "switch" and not 6 <= self.flight.bridge.start.rc_channel <= 16:
            fix = "Set flight.bridge.start.rc_channel to one from 6 to 16."
            raise Conflict(f"the pilot's switch needs a free channel. {fix}", ("pilot",))
        return self

    @model_validator(mode="after")
    def _faults_can_happen(self) -> Scenario:
        for index, fault in enumerate(self.faults):
            key = ("faults", index, "kind")
            if fault.kind in OF_THE_DECK and not self.platform.exists:
                fix = "Remove the fault, or give platform.path."
                raise Conflict(f"a {fault.kind} needs a deck, and there is none. {fix}", key, ("platform", "path"))
            if fault.kind == "switch_back" and self.pilot == "none":
                raise Conflict("a switch_back needs a pilot. Remove the fault, or give pilot.", key, ("pilot",))
            if fault.kind == "gps_glitch" and "gps" not in self.vehicle.sensors.fitted:
                fix = "Remove the fault, or add gps to vehicle.sensors.fitted."
                raise Conflict(f"a gps_glitch needs a GPS, and the vehicle has none. {fix}", key, ("vehicle",))
        return self

    @model_validator(mode="after")
    def _sensors_are_fitted(self) -> Scenario:
        for name in self.flight.estimator.sensors:
            if name not in self.vehicle.sensors.fitted:
                fix = "Add it to vehicle.sensors.fitted, or take it out of flight.estimator.sensors."
                keys = ("flight", "estimator", "sensors"), ("vehicle", "sensors", "fitted"), ("vehicle",)
                raise Conflict(f"the estimator asks for {name}, which the vehicle does not have. {fix}", *keys)
        return self


def load_scenario(name: str = "rover", assignments: Sequence[str] = (), config: str = "") -> Scenario:
    """Load a shipped scenario or a file. Lay a flight config over it, and then `dotted.key=value` strings."""
    scenario = _load_file(locate("scenario", name))
    if config:
        scenario = _configured(scenario, locate("profile", config))
    return _amended(scenario, parse_assignments(assignments))


def scenario_label(name: str) -> str:
    """Return what results call a scenario: its name, or its file's without folder and suffix."""
    # It is printed, and names a folder.
    return "".join(char if char.isprintable() else "_" for char in Path(name).stem)


def _load_file(path: Path, children: tuple[Path, ...] = ()) -> Scenario:
    document = read_document(path)
    values = dict(document.values)
    if "extends" not in values:
        return _amended(Scenario(), document)
    parent_path = _follow(document, "extends", "scenario")
    del values["extends"]
    chain = (*children, path)
    if any(parent_path.samefile(child) for child in chain):
        loop = " extends ".join(file.name for file in (*chain, parent_path))
        raise document.error(("extends",), f"this makes a loop: {loop}. Remove it, or name another scenario.")
    if len(chain) > MAX_EXTENDS:
        raise document.error(("extends",), f"a chain may extend {MAX_EXTENDS} times at most. Join some of its files.")
    return _amended(_load_file(parent_path, chain), replace(document, values=values))


def _amended(base: Scenario, document: Document) -> Scenario:
    values = dict(document.values)
    if "config" in values:
        base = _configured(base, _follow(document, "config", "profile"))
        del values["config"]
    scenario = load(Scenario, replace(document, values=values), base)
    return scenario if "fleet.given" in _keys(values) else _noting(scenario, _keys(values))


def _configured(scenario: Scenario, path: Path) -> Scenario:
    # Whether its pad fits the deck is checked with the keys that follow.
    document = read_document(path)
    configured = scenario.model_copy(update={"flight": load(FlightSettings, document, scenario.flight)})
    return _noting(configured, _keys(document.values, "flight."))


def _keys(values: Any, prefix: str = "") -> list[str]:
    """Return the dotted key of each value."""
    if not isinstance(values, dict):
        return [prefix[:-1]]
    return [key for name, value in values.items() for key in _keys(value, f"{prefix}{name}.")]


def _noting(scenario: Scenario, keys: Sequence[str]) -> Scenario:
    """Keep these keys from being drawn by a fleet."""
    given = dict.fromkeys((*scenario.fleet.given, *(key for key in keys if key.startswith(_OF_THE_FLEET))))
    return scenario.model_copy(update={"fleet": scenario.fleet.model_copy(update={"given": tuple(given)})})


def _follow(document: Document, key: str, kind: str) -> Path:
    """Return the file that a key names."""
    name = document.values[key]
    if not isinstance(name, str):
        problem = "it has no value" if name is None else f"{quote(name)} will not do"
        raise document.error((key,), f"{problem}. Give one {kind}'s name or file.")
    try:
        return locate(kind, name, document.folder)
    except InputError as error:
        raise document.error((key,), str(error)) from None
