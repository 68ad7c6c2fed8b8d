"""The table in docs/theses.md: three laws on the same seeds, in one process: python benchmarks/laws.py [TRIALS]

The table goes to standard output, and each flight's result to standard error.
"""

from __future__ import annotations

import os
import statistics
import sys
from collections import Counter

os.environ["OMP_NUM_THREADS"] = "1"

import cv2

from alight.analysis.flight import run
from alight.logs.result import Result, describe
from alight.sim.scenario import Scenario, load_scenario
from alight.sim.simulation import Simulation

FIRST_SEED = 1000
LAWS = {"Alight": "", "Rover thesis": "rover-thesis", "IBVS thesis": "ibvs-thesis"}
PADS = {
    "0": ["platform.path=still", "platform.speed=0"],
    "1": ["platform.speed=1"],
    "2": ["platform.speed=2"],
}
# The shorter waits only make a failure cheaper to fly.
CONDITIONS = [
    "start=air",
    "wind.speed=0",
    "flight.mission={max_attempts: 2, search_timeout: 15, descent_timeout: 20, home_timeout: 8}",
]


def fly(scenario: Scenario, label: str, trials: int) -> list[Result]:
    results = []
    for seed in range(FIRST_SEED, FIRST_SEED + trials):
        results.append(run(Simulation(scenario, seed), label, seed))
        print(describe(results[-1]), file=sys.stderr, flush=True)
    return results


def cells(results: list[Result]) -> list[str]:
    """Return the outcomes, and then the error and time of the flights that landed."""
    landings = [result["touchdown"] for result in results if result["outcome"] == "landed"]
    others = Counter(result["outcome"] for result in results if result["outcome"] != "landed")
    outcomes = [f"{len(landings)}/{len(results)}", ", ".join(f"{n} {name}" for name, n in others.most_common()) or "–"]
    if not landings:
        return [*outcomes, "–", "–", "–"]
    errors = [100 * landing["error_m"] for landing in landings]
    time = statistics.median(landing["time_s"] for landing in landings)
    return [*outcomes, f"{statistics.median(errors):.1f}", f"{max(errors):.1f}", f"{time:.1f}"]


def main(trials: int = 10) -> None:
    cv2.setNumThreads(1)
    rows = [
        (law, speed, load_scenario("rover", [*CONDITIONS, *pad], config))
        for law, config in LAWS.items()
        for speed, pad in PADS.items()
    ]
    rows.append(("`rover-pid`", "1", load_scenario("rover-pid", CONDITIONS)))
    print("| Law | Pad, m/s | Landed | Otherwise | Median error, cm | Worst error, cm | Median time, s |")
    print("|---" * 7 + "|")
    for law, speed, scenario in rows:
        results = fly(scenario, f"{law} at {speed} m/s", trials)
        print("|", " | ".join([law, speed, *cells(results)]), "|", flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
