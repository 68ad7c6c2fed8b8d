"""Other people's drones: each seed draws one, and the flight code is told what its owner could know without flying."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from alight.core.documents import Document
from alight.core.frames import limit_length
from alight.core.settings import load, load_named
from alight.sim.airframe import Vehicle
from alight.sim.faults import Fault, draw_faults
from alight.sim.scenario import Scenario

_MASSES, _BANDWIDTHS = (0.7, 12.0), (5.0, 15.0)  # kg, rad/s
_RANGES = {
    "vehicle.thrust_to_weight": (1.7, 4.0),
    "vehicle.thrust_sag": (0.0, 0.1),
    "vehicle.thrust_curve": (0.0, 0.3),
    "vehicle.leg_height": (0.08, 0.35),
    "vehicle.vibration": (0.3, 2.5),
    "link.command_delay": (0.01, 0.06),
    "link.state_delay": (0.005, 0.06),
    "link.state_rate": (25.0, 50.0),
    "camera.fov_deg": (60.0, 100.0),
    "camera.rate": (15.0, 30.0),
    "camera.exposure": (0.002, 0.01),
    "camera.latency": (0.05, 0.15),
    "camera.unreported_delay": (0.0, 0.1),
    "camera.readout": (0.0, 0.03),
    "camera.shake_deg": (0.0, 0.1),
    "platform.print_scale": (0.92, 1.05),
    "platform.slope_deg": (0.0, 5.0),
}
_MAX_LENS_OFFSET, _MIN_LENS_HEIGHT = 0.15, 0.06  # m from the centre, and over the feet
_LENS_ERROR, _LEG_ERROR, _HOVER_ERROR = 0.015, 0.03, 0.15  # m, m and a share: how well the owner knows them
_STREAM = 12  # the first that Simulation does not use


def for_seed(scenario: Scenario, seed: int) -> tuple[Scenario, dict[str, Any]]:
    """Return the scenario with this seed's drone, and what was drawn, by dotted key."""
    if not scenario.fleet.draw:
        return scenario, {}
    rng = np.random.default_rng([seed, _STREAM])
    drawn: dict[str, Any] = {}

    def adopt(values: dict[str, Any]) -> Scenario:
        free = {key: _rounded(value) for key, value in values.items() if not scenario.fleet.fixes(key)}
        drawn.update(free)
        return load(Scenario, Document(_nested(drawn), "the fleet"), scenario)

    ranges = {key: rng.uniform(*limits) for key, limits in _RANGES.items()}
    mass = math.exp(rng.uniform(*np.log(_MASSES)))
    fov_deg = scenario.camera.fov_deg if scenario.fleet.fixes("camera.fov_deg") else ranges["camera.fov_deg"]
    lens = {"camera.mount_error_deg": 3.0, "camera.k1": _distortion(scenario.camera.k1, fov_deg)}
    vehicle = adopt({**ranges, **lens, "vehicle.mass": mass}).vehicle
    # A mass that is given has already replaced that of the shape.
    shape = load_named(Vehicle, "vehicle", "f450") if scenario.fleet.fixes("vehicle.mass") else scenario.vehicle
    adopt({**_scaled(shape, vehicle.mass), "vehicle.attitude_bandwidth": _bandwidth(vehicle.mass, rng)})
    drone = adopt(_mount(vehicle.leg_height, rng))
    reset = Fault(kind="heading_reset", above=round(rng.uniform(1.0, 3.0), 2), size=round(rng.uniform(0.0, 20.0), 1))
    drone = adopt(_told(drone.vehicle, seed, rng))
    faults = [reset] if all(fault.kind != reset.kind for fault in drone.faults) else []
    faults += draw_faults(scenario.fleet.faults, scenario.fleet.fault_times, rng)
    if faults:
        drawn["faults"] = [
            each.model_dump(include={"kind", "at", "above", "size"}, exclude_none=True) for each in faults
        ]
    return drone.model_copy(update={"faults": (*drone.faults, *faults)}), drawn


def _scaled(nominal: Vehicle, mass: float) -> dict[str, Any]:
    """Return the same shape at another mass."""
    scale = (mass / nominal.mass) ** (1.0 / 3.0)
    powers = {"arm": 1, "rotor_radius": 1, "foot_span": 1, "torque_ratio": 1, "drag_area": 2, "inertia": 5}
    return {f"vehicle.{name}": np.array(getattr(nominal, name)) * scale**power for name, power in powers.items()}


def _bandwidth(mass: float, rng: np.random.Generator) -> float:
    """Heavier drones are slower. The scatter is reflected at the ends, so that the draw stays uniform."""
    heaviness = float(np.interp(math.log(mass), np.log(_MASSES), (0.0, 1.0)))
    slowness = 1.0 - abs(1.0 - abs(heaviness + rng.uniform(-0.25, 0.25)))
    return _BANDWIDTHS[1] - slowness * (_BANDWIDTHS[1] - _BANDWIDTHS[0])


def _mount(leg_height: float, rng: np.random.Generator) -> dict[str, Any]:
    """The lens is anywhere below the centre that keeps it off the ground."""
    direction = rng.normal(size=3)
    x, y, z = direction / np.linalg.norm(direction) * rng.uniform(0.0, _MAX_LENS_OFFSET)
    position = x, y, -min(abs(z), max(leg_height - _MIN_LENS_HEIGHT, 0.0))
    return {"vehicle.mount.position": position, "vehicle.mount.yaw_deg": 90.0 * rng.integers(4)}


def _distortion(k1: float, fov_deg: float) -> float:
    """Wider than 90°, a lens with the usual distortion would soon fold over before the image's corners."""
    return k1 / max(1.0, math.tan(math.radians(fov_deg) / 2.0) ** 2)


def _told(vehicle: Vehicle, seed: int, rng: np.random.Generator) -> dict[str, Any]:
    lens_error = limit_length(rng.uniform(-_LENS_ERROR, _LENS_ERROR, 3), _LENS_ERROR)
    leg_error, reach_error = rng.uniform(-_LEG_ERROR, _LEG_ERROR, 2)
    hover = vehicle.hover_command(vehicle.true_mass(np.random.default_rng([seed, 1])))
    return {
        "flight.mount.position": vehicle.mount.position + lens_error,
        "flight.mount.yaw_deg": vehicle.mount.yaw_deg,
        "flight.mission.leg_height": vehicle.leg_height + leg_error,
        "flight.mission.foot_reach": vehicle.foot_span / math.sqrt(2.0) + reach_error,
        "flight.control.hover_thrust": hover * (1.0 + rng.uniform(-_HOVER_ERROR, _HOVER_ERROR)),
    }


def _rounded(value: Any) -> Any:
    return [_rounded(each) for each in value] if np.ndim(value) else float(f"{value:.4g}")


def _nested(values: dict[str, Any]) -> dict[str, Any]:
    tree: dict[str, Any] = {}
    for key, value in values.items():
        *groups, name = key.split(".")
        branch = tree
        for group in groups:
            branch = branch.setdefault(group, {})
        branch[name] = value
    return tree
