"""The flight stack's own share of one core, without the simulator.

All stages and the mission are counted, over simulated flights in one process, from the first frame to the last.
The camera drops some, so the time is scaled up to a full 30 a second. The peer, timed in the same run, is OpenCV's
ArUco detector as it comes, on the same frames.
"""

from __future__ import annotations

import os
import time
from collections import Counter
from typing import Any

import cv2

from alight.analysis.flight import run
from alight.core.records import Detection, Frame
from alight.perception.dictionaries import dictionary
from alight.sim.scenario import Scenario, load_scenario
from alight.sim.simulation import Simulation
from benchmarks.table import Measurement, markdown

RATE = 30.0  # frames a second
PHASES = ("searching", "tracking")  # by whether a frame showed the pad


class Timed(Simulation):
    """Adds up the CPU time between the simulator's steps, a frame at a time."""

    def __init__(self, scenario: Scenario, seed: int) -> None:
        super().__init__(scenario, seed)
        self.totals: Counter[tuple[str, str]] = Counter()
        self._peer = cv2.aruco.ArucoDetector(dictionary(scenario.flight.pad.dictionary))
        self._entry: Counter[str] = Counter()
        self._phase = ""
        self._left = time.process_time()

    def step(self) -> list[Any]:
        self._entry["stack"] += time.process_time() - self._left
        records = super().step()
        for frame in (record for record in records if isinstance(record, Frame)):
            self.totals.update({(self._phase, name): value for name, value in self._entry.items()})
            start = time.process_time()
            self._peer.detectMarkers(frame.image)
            self._entry = Counter(frames=1, peer=time.process_time() - start)
        self._left = time.process_time()
        return records

    def receive(self, record: Any) -> None:
        if isinstance(record, Detection):
            self._phase = PHASES[record.has_pad]
        super().receive(record)


def measure(measurement: Measurement) -> str:
    os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    scenario = load_scenario("rover")
    totals: Counter[tuple[str, str]] = Counter()
    for seed in measurement.seeds:
        simulation = Timed(scenario, seed)
        run(simulation, "rover", seed)
        totals.update(simulation.totals)

    rows = []
    for label, phases in (*((phase, [phase]) for phase in PHASES), ("whole flight", PHASES)):
        frames, stack, peer = (sum(totals[phase, column] for phase in phases) for column in ("frames", "stack", "peer"))
        if frames:
            shares = (f"{100 * RATE * spent / frames:.1f} %" for spent in (stack, peer))
            rows.append([label.capitalize(), frames, *shares, f"{stack / peer:.2f}"])
    return markdown(["Phase", "Frames", "Stack, of one core", "OpenCV's detector alone", "Ratio"], rows)
