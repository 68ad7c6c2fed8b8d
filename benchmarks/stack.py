"""The flight stack's own share of one core, without the simulator: python benchmarks/stack.py [SCENARIO [FLIGHTS]]

All stages and the mission are counted, over simulated flights in one process, from the first frame to the last.
The camera drops some, so the time is scaled up to a full 30 a second. The peer, timed in the same run, is OpenCV's
ArUco detector as it comes, on the same frames.
"""

from __future__ import annotations

import os
import sys
import time
from collections import Counter
from typing import Any

os.environ["OMP_NUM_THREADS"] = "1"

import cv2

from alight.analysis.flight import run
from alight.core.records import Detection, Frame
from alight.perception.pad import dictionary
from alight.sim.scenario import Scenario, load_scenario
from alight.sim.simulation import Simulation

FIRST_SEED = 1000
RATE = 30.0  # frames a second
PHASES = ("searching", "tracking")  # by whether a frame showed the pad


class Timed(Simulation):
    """Books the CPU time between the simulator's steps, a frame at a time."""

    def __init__(self, scenario: Scenario, seed: int) -> None:
        super().__init__(scenario, seed)
        self.books: Counter[tuple[str, str]] = Counter()
        self._peer = cv2.aruco.ArucoDetector(dictionary(scenario.flight.pad.dictionary))
        self._entry: Counter[str] = Counter()
        self._phase = ""
        self._left = time.process_time()

    def step(self) -> list[Any]:
        self._entry["stack"] += time.process_time() - self._left
        records = super().step()
        for frame in (record for record in records if isinstance(record, Frame)):
            self.books.update({(self._phase, name): value for name, value in self._entry.items()})
            start = time.process_time()
            self._peer.detectMarkers(frame.image)
            self._entry = Counter(frames=1, peer=time.process_time() - start)
        self._left = time.process_time()
        return records

    def receive(self, record: Any) -> None:
        if isinstance(record, Detection):
            self._phase = PHASES[record.has_pad]
        super().receive(record)


def main(name: str = "rover", flights: str = "3") -> None:
    os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    cv2.setNumThreads(1)
    scenario = load_scenario(name)
    books: Counter[tuple[str, str]] = Counter()
    for seed in range(FIRST_SEED, FIRST_SEED + int(flights)):
        simulation = Timed(scenario, seed)
        print(f"seed {seed}: {run(simulation, name, seed)['outcome']}")
        books.update(simulation.books)

    print("| Phase | Frames | Stack, of one core | OpenCV's detector alone | Ratio |\n" + "|---" * 5 + "|")
    for label, phases in (*((phase, [phase]) for phase in PHASES), ("whole flight", PHASES)):
        frames, stack, peer = (sum(books[phase, column] for phase in phases) for column in ("frames", "stack", "peer"))
        if frames:
            shares = f"{RATE * stack / frames:.1%} | {RATE * peer / frames:.1%}"
            print(f"| {label} | {frames} | {shares} | {stack / peer:.2f} |")


if __name__ == "__main__":
    main(*sys.argv[1:])
