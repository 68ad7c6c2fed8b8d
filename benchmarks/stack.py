"""The stages' own CPU time, beside version 1, on the same recorded frames, states and goals.

Each step counts with the least that it took in a few runs, which leaves out the machine's noise.
"""

from __future__ import annotations

import tempfile
from pathlib import Path

import numpy as np

from benchmarks.release import versions, work
from benchmarks.table import Measurement, markdown

SCENARIO, RUNS = "rover-fast", 3
KINDS = {"state": "A state", "tracking": "A frame, tracking", "searching": "A frame, with the pad lost"}


def measure(measurement: Measurement) -> str:
    flown = 0.0
    with versions() as roots, tempfile.TemporaryDirectory() as folder:
        recording = Path(folder, "flight")
        steps: dict[str, list[tuple[str, float]]] = {name: [] for name in roots}
        for seed in measurement.seeds:
            flown += work(roots["Version 1"], "record", SCENARIO, seed, recording)
            runs = [
                {name: work(root, "replay", SCENARIO, recording) for name, root in roots.items()} for _ in range(RUNS)
            ]
            for name in roots:
                steps[name] += [tuple(min(same)) for same in zip(*(each[name] for each in runs))]

    rows, first = [], sum(spent for _, spent in steps["Version 1"])
    for name, own in steps.items():
        total, times = (
            sum(spent for _, spent in own),
            ([spent for each, spent in own if each == kind] for kind in KINDS),
        )
        cells = [f"{1e3 * np.median(each):.2f} ms, {max(each) / np.median(each):.1f} ×" for each in times]
        rows.append([name, f"{100 * total / flown:.1f} %", f"{total / first:.2f}", *cells])
    table = markdown(["", "Of one core", "Ratio", *KINDS.values()], rows)
    return f"{table}\n\nEach kind of step has its median, and its slowest as a multiple of that."
