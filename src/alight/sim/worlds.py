"""The worlds that a flight can be simulated in."""

from __future__ import annotations

from alight.core.errors import InputError, quote, suggest
from alight.sim.gazebo.server import find_gazebo, find_site
from alight.sim.scenario import Scenario

WORLDS = ("mujoco", "gazebo")


def check_world(name: str, scenario: Scenario) -> None:
    """Raise InputError unless this world is here, and has this scenario's site."""
    if name not in WORLDS:
        raise InputError(f"there is no world called {quote(name)}. {suggest(name, WORLDS)}")
    if name == "gazebo":
        if scenario.vehicle.rotor_count != 4:
            raise InputError("vehicle.rotor_count: Gazebo has a model of a quadrotor only. Use the world mujoco.")
        if not scenario.room.is_empty or not scenario.platform.exists:
            raise InputError("Gazebo needs a platform, and does not build a scenario's room. Use the world mujoco.")
        if not scenario.flight.cameras:
            raise InputError("flight.cameras: Gazebo does not start without a camera. Use the world mujoco.")
        if any(fault.kind == "decoy_marker" for fault in scenario.faults):
            raise InputError("faults: Gazebo has no model of a decoy_marker. Use the world mujoco.")
        if (
            scenario.fleet.draw
            or scenario.camera.readout
            or scenario.camera.shake_deg
            or scenario.platform.print_scale != 1
        ):
            cause = "Gazebo has no rolling shutter, shake or scaled print, and so no fleet"
            raise InputError(f"{cause}. Use the world mujoco.")
        find_site(scenario.site)
        find_gazebo()
