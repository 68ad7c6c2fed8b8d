"""How fast, and in how much memory, one process flies on one core.

The peer, timed in the same run, is OpenCV's ArUco detector as it comes, on the same flight's frames.
"""

from __future__ import annotations

import os
import resource
import time
from typing import Any

import cv2

from alight.analysis.flight import run
from alight.core.records import Frame
from alight.perception.dictionaries import dictionary
from alight.sim.scenario import load_scenario
from alight.sim.simulation import Simulation
from benchmarks.table import Measurement, markdown

SCENARIO = "rover"


def measure(measurement: Measurement) -> str:
    os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    scenario = load_scenario(SCENARIO)
    peer = cv2.aruco.ArucoDetector(dictionary(scenario.flight.pad.dictionary))
    peer_time = simulated = 0.0

    def time_peer(now: float, record: Any) -> None:
        nonlocal peer_time
        if isinstance(record, Frame):
            start = time.process_time()
            peer.detectMarkers(record.image)
            peer_time += time.process_time() - start

    start = time.process_time()
    for seed in measurement.seeds:
        simulation = Simulation(scenario, seed)
        run(simulation, SCENARIO, seed, [time_peer])
        simulated += simulation.now
    own_time = time.process_time() - start - peer_time
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    row = [f"`{SCENARIO}`", f"{simulated / own_time:.1f}", f"{own_time / peer_time:.2f}", f"{peak:.0f} MB"]
    return markdown(["Scenario", "Times real time", "CPU time, over that of OpenCV's detector", "Peak memory"], [row])
