"""What a simulated second costs one process, beside version 1. The versions take turns, a few seeds at a time."""

from __future__ import annotations

from benchmarks.campaigns import COLUMNS, cells
from benchmarks.release import versions, work
from benchmarks.table import Measurement, markdown

SCENARIO, TURN = "rover-fast", 5


def measure(measurement: Measurement) -> str:
    seeds = measurement.seeds
    with versions() as roots:
        turns = [
            {name: work(root, "fly", SCENARIO, *seeds[first : first + TURN]) for name, root in roots.items()}
            for first in range(0, len(seeds), TURN)
        ]
    rows, costs = [], []
    for name in roots:
        own = [turn[name] for turn in turns]
        costs.append(sum(each["cpu"] for each in own) / sum(each["simulated"] for each in own))
        landings = cells([result for each in own for result in each["results"]])
        peak = max(each["megabytes"] for each in own)
        rows.append([name, f"{1e3 * costs[-1]:.0f} ms", f"{costs[-1] / costs[0]:.2f}", f"{peak:.0f} MB", *landings])
    return markdown([f"`{SCENARIO}`", "CPU for a simulated second", "Ratio", "Peak memory", *COLUMNS], rows)
