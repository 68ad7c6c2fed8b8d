"""Flies the tour, and measures its waypoints by the drone's own estimate and its front approach by ground truth.

python benchmarks/tour.py [SCENARIO] [TRIALS] [FIRST_SEED]
"""

from __future__ import annotations

import math
import sys
from typing import Any

import cv2
import numpy as np

from alight.analysis.campaign.summary import summarise
from alight.analysis.flight import run
from alight.core.frames import length, wrap
from alight.core.records import MissionStatus, VehicleState
from alight.logs.truth import Truth
from alight.mission import tasks
from alight.mission.plan import load_mission
from alight.sim.scenario import load_scenario
from alight.sim.simulation import Simulation


def measure(name: str, seed: int) -> tuple[dict[str, Any], list[tuple[float, float]], float]:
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


def main(name: str = "tour", trials: str = "20", first: str = "1000") -> None:
    cv2.setNumThreads(1)
    flights = []
    for seed in range(int(first), int(first) + int(trials)):
        result, _, distance = flight = measure(name, seed)
        flights.append(flight)
        print(f"{seed}: {result['outcome']}, {distance:.3f} m from the marker; {result['reason']}", flush=True)
    metres, degrees = np.max([error for _, errors, _ in flights for error in errors], axis=0)
    distances = [distance for *_, distance in flights]
    print(summarise([result for result, *_ in flights]))
    print(f"Simulated. Waypoints within {100 * metres:.1f} cm and {degrees:.2f}°.")
    print(f"The front approach ended {np.min(distances):.3f} to {np.max(distances):.3f} m from the marker.")


if __name__ == "__main__":
    main(*sys.argv[1:])
