"""Flies `indoor`, and measures the estimate and the flight against ground truth.

The estimate is judged from the end of the climb to the end of the hover, in the map's frame. Its height counts from
where the body stood. The intended path is the mission's points, from where the drone truly stood.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from alight.analysis.flight import run
from alight.core.frames import Array
from alight.core.records import Estimate
from alight.mission.plan import load_mission
from alight.sim.scenario import load_scenario
from alight.sim.simulation import Simulation
from benchmarks.table import Measurement, markdown

RECOVERY = 3.0  # s after a fault's end that are still counted as its effect
SHIFTS = np.arange(-0.1, 0.3, 0.002)  # s
PARTS = {"height": [2], "climb rate": [5], "position": [0, 1], "velocity": [3, 4]}


def fly(seed: int) -> tuple[dict[str, Any], dict[str, float]]:
    """Return the result, and the flight's figures if it got to the end of its hover."""
    scenario = load_scenario("indoor", ["flight.estimator.rate=250"])
    simulation = Simulation(scenario, seed)
    start, rows = simulation.world.drone.position, []

    def listen(now: float, record: Any) -> None:
        if isinstance(record, Estimate):  # against the truth of the moment at which the controller gets it
            drone = simulation.world.drone
            rows.append((now, *record.position, *record.velocity, *drone.position, *drone.velocity))

    result = run(simulation, "indoor", seed, [listen])
    if len(result["tasks"]) < 4:
        return result, {}
    _, path, hover, _ = result["tasks"]
    table = np.array(rows)
    table = table[(table[:, 0] >= path["start_s"]) & (table[:, 0] <= hover["end_s"])]
    times, estimate, truth = table[:, 0], table[:, 1:7] + np.array([0, 0, start[2], 0, 0, 0]), table[:, 7:]

    def clear_of(kind: str) -> Array:
        spans = [
            (at, fault.duration) for fault, at in zip(scenario.faults, simulation.faults.starts) if fault.kind == kind
        ]
        return ~np.any([times < 0, *((times >= at) & (times <= at + span + RECOVERY) for at, span in spans)], axis=0)

    figures, error = {}, estimate - truth
    for name, columns in PARTS.items():
        figures[f"σ {name}"] = error[:, columns].std(axis=0).max()
        figures[f"RMS {name}"] = np.sqrt((error[:, columns] ** 2).mean(axis=0)).max()
        if name in ("height", "climb rate"):
            figures[f"σ {name}, sonar working"] = error[clear_of("sonar_outage"), columns[0]].std()
        figures[f"lag of {name}"] = lag(times, estimate[:, columns], truth[:, columns])

    take_off, legs, *_ = load_mission(scenario.flight.mission.file, scenario.flight)
    corners = start + np.array([point for task in (take_off, legs) for _, point in task.places()])
    hovering = times >= hover["start_s"]
    off = np.where(hovering, np.linalg.norm(truth[:, :3] - corners[-1], axis=1), from_path(truth[:, :3], corners))
    for name, during in (("path", ~hovering), ("hover", hovering)):
        figures[f"off the {name}"] = off[during].max()
        figures[f"off the {name}, between pushes"] = off[during & clear_of("push")].max()
    return result, figures


def lag(times: Array, estimate: Array, truth: Array) -> float:
    """Return the delay of the truth that makes it most like the estimate."""

    def residual(shift: float) -> float:
        return sum(np.var(ours - np.interp(times - shift, times, true)) for ours, true in zip(estimate.T, truth.T))

    return min(SHIFTS, key=residual)


def from_path(points: Array, corners: Array) -> Array:
    distances = []
    for start, leg in zip(corners, np.diff(corners, axis=0)):
        along = np.clip((points - start) @ leg / (leg @ leg), 0.0, 1.0)
        distances.append(np.linalg.norm(points - start - np.outer(along, leg), axis=1))
    return np.min(distances, axis=0)


def measure(measurement: Measurement) -> str:
    flown = measurement.each_seed(fly)
    completed = sum(result["outcome"] == "completed" for result, _ in flown)
    flights = [figures for _, figures in flown if figures]
    rows = []
    for name in flights[0] if flights else ():
        values = [figures[name] for figures in flights]
        rows.append([name, f"{np.median(values):.3f}", f"{max(values, key=abs):.3f}"])
    near, near_between = (
        sum(max(each[f"off the path{suffix}"], each[f"off the hover{suffix}"]) <= 0.15 for each in flights)
        for suffix in ("", ", between pushes")
    )
    counts = (
        f"{completed} of {len(flown)} flights completed. {near} stayed within 15 cm of the path and the hover "
        f"throughout, and {near_between} between the pushes."
    )
    return f"{counts}\n\n{markdown(['In m, m/s or s, on the worse axis', 'Median flight', 'Worst flight'], rows)}"
