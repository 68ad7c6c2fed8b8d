"""The README's picture, from one simulated flight: python -m benchmarks.picture FILE [SCENARIO [SEED]]"""

from __future__ import annotations

import sys
from typing import Any

import matplotlib.style
import numpy as np
from matplotlib.figure import Figure

from alight.analysis.flight import run
from alight.core.records import Detection, Frame
from alight.logs.result import describe
from alight.logs.truth import Truth
from alight.perception.drawing import draw_detection
from alight.reports.plots import DRONE, PAD, STYLE, TOUCHDOWN
from alight.sim.scenario import load_scenario
from alight.sim.simulation import Simulation

HEIGHTS = (np.inf, 2.6, 1.0, 0.25)  # m over the pad: each view is the first sighting from below one
BADGE = {"color": "white", "weight": "bold", "ha": "center", "bbox": {"boxstyle": "circle", "fc": DRONE, "ec": "white"}}


def main(file: str, scenario: str = "eight", seed: str = "1000") -> None:
    simulation = Simulation(load_scenario(scenario, ["start=air"]), int(seed))
    truths: list[Truth] = []
    frames: dict[float, Frame] = {}
    views: list[tuple[float, Any]] = []

    def watch(now: float, record: Any) -> None:
        if isinstance(record, Truth):
            truths.append(record)
        elif isinstance(record, Frame):
            frames[record.stamp] = record
        elif isinstance(record, Detection):
            image, height = frames.pop(record.stamp).image, (truths[-1].position - truths[-1].pad_position)[2]
            if record.markers and len(views) < len(HEIGHTS) and height < HEIGHTS[len(views)]:
                views.append((record.stamp, draw_detection(image, record, simulation.camera.calibration)[..., ::-1]))

    result = run(simulation, scenario, int(seed), [watch])
    if result["outcome"] != "landed":
        sys.exit(describe(result))
    truths = [truth for truth in truths if truth.stamp <= views[0][0] + result["touchdown"]["time_s"]]
    times = np.array([truth.stamp for truth in truths]) - views[0][0]
    drone, pad = (np.array([getattr(truth, name) for truth in truths]) for name in ("position", "pad_position"))
    heights, offsets = (drone - pad)[:, 2], np.hypot(*(drone - pad)[:, :2].T)

    with matplotlib.style.context(["default", STYLE]):
        figure = Figure(figsize=(14, 6), layout="constrained")
        top, bottom = figure.subfigures(2)
        plan, descent, error = bottom.subplots(1, 3)
        plan.plot(*pad[:, :2].T, color=PAD, lw=4, label="Pad")
        plan.set(xlabel="East (m)", ylabel="North (m)")
        plan.set_aspect("equal", "datalim")
        descent.set(xlabel="Time from first sight (s)", ylabel="Height over the pad (m)")
        error.set(xlabel="Time from first sight (s)", ylabel="Horizontal error (m)", yscale="log")
        error.yaxis.set_major_formatter("{x:g}")
        curves = {plan: drone[:, :2].T, descent: (times, heights), error: (times, offsets)}
        for axes, (x, y) in curves.items():
            axes.plot(x, y, color=DRONE, label="Drone")
            axes.plot(x[-1], y[-1], "o", color=TOUCHDOWN, label="Touchdown")
        for number, ((stamp, image), view) in enumerate(zip(views, top.subplots(1, len(views))), 1):
            index = np.searchsorted(times, stamp - views[0][0])
            view.imshow(image)
            view.set_title(f"{heights[index]:.1f} m above the pad, {offsets[index]:.2f} m off", size=11)
            view.text(36, 46, number, **BADGE)
            view.set_axis_off()
            for axes, (x, y) in curves.items():
                axes.plot(x[index], y[index], ".", color=DRONE)
                axes.annotate(number, (x[index], y[index]), (0, 12), textcoords="offset points", size=8, **BADGE)
        plan.legend(frameon=False)
        bottom.suptitle(f"Simulated: {scenario}, seed {seed}")
        figure.savefig(file, dpi=110)


if __name__ == "__main__":
    main(*sys.argv[1:])
