"""The timed work of the tables that compare versions. It uses only what every version has, and prints JSON."""

from __future__ import annotations

import json
import pickle
import resource
import sys
import time
from pathlib import Path
from typing import Any

import cv2

from alight.analysis.flight import run
from alight.core import records
from alight.mission.stack import Stack
from alight.sim.scenario import load_scenario
from alight.sim.simulation import Simulation

_INPUTS = {"Frame": "frame", "VehicleState": "state", "VehicleStatus": "status", "Goal": "goal", "Focus": "focus"}


def fly(name: str, *seeds: str) -> dict[str, Any]:
    """Time whole flights, with their set-up."""
    start, simulated, results = time.process_time(), 0.0, []
    for seed in map(int, seeds):
        simulation = Simulation(load_scenario(name), seed)
        results.append(run(simulation, name, seed))
        simulated += simulation.now
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    return {"cpu": time.process_time() - start, "simulated": simulated, "results": results, "megabytes": peak}


def record(name: str, seed: str, path: str) -> float:
    """Keep what the stages took during a flight. Return how long that was."""
    simulation, inputs = Simulation(load_scenario(name), int(seed)), []

    def keep(now: float, record: Any) -> None:
        if type(record).__name__ in _INPUTS and not (simulation.mission and simulation.mission.state == "landed"):
            inputs.append(record)

    run(simulation, name, int(seed), [keep])
    Path(path).write_bytes(pickle.dumps((simulation.camera.calibration, inputs)))
    return inputs[-1].stamp - inputs[0].stamp


def replay(name: str, path: str) -> list[tuple[str, float]]:
    """Return the kind and the CPU time of each step of the stages, on what `record` kept."""
    camera, inputs = pickle.loads(Path(path).read_bytes())
    given: list[Any] = []
    stack, steps, seen = Stack(load_scenario(name).flight, given.append), [], False
    for each in inputs:
        kind = _INPUTS[type(each).__name__]
        arguments = (each, camera) if kind == "frame" else (each,)
        if kind == "frame":
            each.image.sum()  # a camera has just written it, so it is not in the slowest memory
        observe, start = getattr(stack, f"observe_{kind}"), time.thread_time()
        observe(*arguments)
        spent = time.thread_time() - start
        if kind == "frame":
            was_seen, seen = seen, any(isinstance(one, records.Detection) and one.has_pad for one in given)
            kind = "tracking" if was_seen and seen else "searching"
        steps.append((kind, spent))
        given.clear()
    return steps


if __name__ == "__main__":
    cv2.setNumThreads(1)
    json.dump({"fly": fly, "record": record, "replay": replay}[sys.argv[1]](*sys.argv[2:]), sys.stdout)
