"""Sweeps of speed, wind and delay, as a table and as the picture docs/images/envelope.png."""

from __future__ import annotations

from pathlib import Path
from typing import Any, NamedTuple

import matplotlib.style
import numpy as np
from matplotlib.figure import Figure

from alight.analysis.campaign.summary import describe_interval, summarise
from alight.reports.plots import DRONE, PAD, STYLE
from benchmarks.campaigns import COLUMNS, campaign, cells, set_flags
from benchmarks.pages import ROOT
from benchmarks.table import Measurement, markdown


class Sweep(NamedTuple):
    title: str
    unit: str
    scenario: str
    key: str
    values: tuple[float, ...]
    changes: tuple[str, ...] = ()


# A pad gains 1 m/s each second, so the lead-in is long enough for it to pass at its full speed.
SWEEPS = (
    Sweep("Speed, by sight", "m/s", "rover", "platform.speed", (4, 6, 8, 10, 12), ("platform.lead_in=80",)),
    Sweep("Speed, with a beacon", "m/s", "highway", "platform.speed", (15, 17, 19), ("platform.lead_in=200",)),
    Sweep("Wind", "m/s", "rover-fast", "wind.speed", (6, 9, 12, 15, 18)),
    Sweep("Camera delay", "s", "rover-fast", "camera.latency", (0.2, 0.3, 0.35, 0.4)),
    Sweep("Unreported delay", "s", "rover-fast", "camera.unreported_delay", (0.05, 0.1, 0.2, 0.3)),
)


def draw(results: dict[Sweep, list[dict[str, Any]]], path: Path) -> None:
    with matplotlib.style.context(["default", STYLE]):
        figure = Figure(figsize=(12, 4.6), layout="constrained")
        grid = figure.subplots(2, len(results), sharex="col", sharey="row")
        for (sweep, summaries), (rates, errors) in zip(results.items(), grid.T):
            rate, low, high = (
                100 * np.array([each["success"][name] for each in summaries]) for name in ("rate", "low", "high")
            )
            rates.errorbar(
                sweep.values, rate, [rate - low, high - rate], fmt="o-", color=DRONE, elinewidth=1, capsize=3
            )
            rates.set(title=sweep.title, ylim=(-4, 104))
            medians = np.array([each["error_m"]["median"] for each in summaries], dtype=float)
            errors.plot(sweep.values, 100 * medians, "o-", color=PAD)
            errors.set(xlabel=sweep.unit, xticks=sweep.values)
        grid[0, 0].set_ylabel("Landed (%)")
        grid[1, 0].set(ylabel="Median error (cm)", ylim=(0, None))
        figure.suptitle("Simulated landings, with 95 % confidence intervals")
        figure.savefig(path, dpi=90)


def measure(measurement: Measurement) -> str:
    rows, summaries = [], {}
    for sweep in SWEEPS:
        for value in sweep.values:
            flags = set_flags("start=air", *sweep.changes, f"{sweep.key}={value}")
            trials = campaign(measurement, sweep.scenario, *flags)
            summary = summarise(trials)
            summaries.setdefault(sweep, []).append(summary)
            rows.append([sweep.title, f"{value:g} {sweep.unit}", *cells(trials), describe_interval(summary)])
    draw(summaries, ROOT / "docs" / "images" / "envelope.png")
    picture = "![The share that landed and the median error, over speed, wind and delay](../images/envelope.png)"
    return f"{picture}\n\n{markdown(['Sweep', 'At', *COLUMNS, 'Landed, 95 % interval'], rows)}"
