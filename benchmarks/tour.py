"""Flies the tour, and measures its waypoints by the drone's own estimate and its front approach by ground truth."""

from __future__ import annotations

import math
from functools import partial
from itertools import chain
from typing import Any

import numpy as np

from alight.analysis.flight import run
from alight.core.frames import length, wrap
from alight.core.records import MissionStatus, VehicleState
from alight.logs.truth import Truth
from alight.mission import tasks
from alight.mission.plan import load_mission
from alight.sim.scenario import load_scenario
from alight.sim.simulation import Simulation
from benchmarks.campaigns import COLUMNS, cells
from benchmarks.table import Measurement, markdown


def fly(name: str, seed: int) -> tuple[dict[str, Any], list[tuple[float, float]], float]:
    """Return the result, each waypoint's errors in metres and degrees, and the distance from the upright marker."""
    scenario = load_scenario(name)
    plan = load_mission(scenario.flight.mission.file, scenario.flight)
    latest: dict[type, Any] = {}
    ends: dict[int, dict[type, Any]] = {}

    def listen(now: float, record: Any) -> None:
        latest[type(record)] = record
        if isinstance(record, MissionStatus) and record.task > 1:
            ends.setdefault(record.task - 1, dict(latest))

    result = run(Simulation(scenario, seed), name, seed, [listen])
    errors, distance, point, yaw = [], math.nan, np.zeros(3), 0.0
    for number, end in ends.items():
        task, state = plan[number - 1], end[VehicleState]
        if isinstance(task, (tasks.GoTo, tasks.Rotate)):
            point = np.array(getattr(task, "position", point))
            yaw = yaw if task.yaw_deg is None else math.radians(task.yaw_deg)
            off = length(state.position - end[MissionStatus].origin - point)
            errors.append((off, abs(math.degrees(wrap(state.yaw - yaw)))))
        elif isinstance(task, tasks.Approach) and task.camera == "front":
            distance = length(end[Truth].position - scenario.markers[0].position)
    return result, errors, distance


def measure(measurement: Measurement) -> str:
    rows = []
    for name in ("tour", "tour-circle", "tour-ardrone"):
        results, errors, distances = zip(*measurement.each_seed(partial(fly, name)))
        metres, degrees = np.max([(0.0, 0.0), *chain(*errors)], axis=0)
        front = f"{np.nanmin(distances):.2f} to {np.nanmax(distances):.2f} m"
        rows.append([f"`{name}`", *cells(results), f"{100 * metres:.1f} cm, {degrees:.1f}°", front])
    return markdown(["Scenario", *COLUMNS, "Worst waypoint", "Front approach ends at"], rows)
