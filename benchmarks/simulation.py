"""How fast, and in how much memory, one process flies on one core: python benchmarks/simulation.py [SCENARIO]

The peer, timed in the same run, is OpenCV's ArUco detector as it comes, on the same flight's frames.
"""

from __future__ import annotations

import os
import resource
import sys
import time
from typing import Any

os.environ["OMP_NUM_THREADS"] = "1"

import cv2

from alight.analysis.flight import run
from alight.core.records import Frame
from alight.perception.pad import dictionary
from alight.sim.scenario import load_scenario
from alight.sim.simulation import Simulation

SEEDS = (1000, 1001, 1002)


def main(name: str = "rover") -> None:
    os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    cv2.setNumThreads(1)
    scenario = load_scenario(name)
    peer = cv2.aruco.ArucoDetector(dictionary(scenario.flight.pad.dictionary))
    peer_time = simulated = 0.0

    def time_peer(now: float, record: Any) -> None:
        nonlocal peer_time
        if isinstance(record, Frame):
            start = time.process_time()
            peer.detectMarkers(record.image)
            peer_time += time.process_time() - start

    start = time.process_time()
    for seed in SEEDS:
        simulation = Simulation(scenario, seed)
        print(f"seed {seed}: {run(simulation, name, seed, [time_peer])['outcome']}")
        simulated += simulation.now
    own_time = time.process_time() - start - peer_time

    print(f"{simulated:.0f} s simulated in {own_time:.1f} s of CPU: {simulated / own_time:.1f} times real time")
    print(f"Simulator and stack together cost {own_time / peer_time:.2f} times what OpenCV's detector alone does")
    print(f"Peak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB")


if __name__ == "__main__":
    main(*sys.argv[1:])
