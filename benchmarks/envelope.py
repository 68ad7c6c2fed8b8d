"""The table and the picture in docs/envelope.md: python benchmarks/envelope.py FOLDER [TRIALS] [FLAG of campaign]...

Each sweep is a campaign in its own folder under FOLDER, so the same command resumes, or adds seeds. The table goes to
standard output, and the picture to FOLDER/envelope.png.
"""

from __future__ import annotations

import json
import subprocess
import sys
from pathlib import Path
from typing import Any, NamedTuple, Sequence

import matplotlib.style
import numpy as np
from matplotlib.figure import Figure

from alight.analysis.campaign.summary import describe_interval
from alight.reports.plots import DRONE, PAD, STYLE

FIRST_SEED = 1000
FAILURES = ("aborted", "timeout", "missed", "crashed", "error")


class Sweep(NamedTuple):
    title: str
    unit: str
    scenario: str
    key: str
    values: tuple[float, ...]
    changes: tuple[str, ...] = ()


# A pad gains 1 m/s each second, so the lead-in is long enough for it to pass at its full speed.
SWEEPS = {
    "sight": Sweep("Speed, by sight", "m/s", "rover", "platform.speed", (4, 6, 8, 10, 12), ("platform.lead_in=80",)),
    "beacon": Sweep(
        "Speed, with a beacon", "m/s", "highway", "platform.speed", (15, 17, 19), ("platform.lead_in=200",)
    ),
    "wind": Sweep("Wind", "m/s", "rover-fast", "wind.speed", (6, 9, 12, 15, 18)),
    "delay": Sweep("Camera delay", "s", "rover-fast", "camera.latency", (0.2, 0.3, 0.35, 0.4)),
    "hidden": Sweep("Delay that stamps hide", "s", "rover-fast", "camera.unreported_delay", (0.05, 0.1, 0.2, 0.3)),
}


def fly(sweep: Sweep, folder: Path, flags: Sequence[str]) -> list[dict[str, Any]]:
    """Return a summary for each value."""
    command = [sys.executable, "-m", "alight", "campaign", sweep.scenario, "--json", "--out", str(folder), *flags]
    command += ["--seed", str(FIRST_SEED), "--sweep", f"{sweep.key}={','.join(map(str, sweep.values))}"]
    command += [word for change in ("start=air", *sweep.changes) for word in ("--set", change)]
    campaign = subprocess.run(command, stdout=subprocess.PIPE, check=False)
    if campaign.returncode:
        sys.exit(campaign.returncode)
    return [cell["summary"] for cell in json.loads(campaign.stdout)["cells"]]


def rows(sweep: Sweep, summaries: Sequence[dict[str, Any]]) -> list[str]:
    lines = []
    for value, summary in zip(sweep.values, summaries):
        errors = (summary["error_m"][name] for name in ("median", "max"))
        cells = [
            "" if lines else sweep.title,
            f"{value:g} {sweep.unit}",
            f"{summary['landed']} of {summary['trials']}",
            describe_interval(summary),
            *("" if error is None else f"{100 * error:.1f} cm" for error in errors),
            ", ".join(f"{summary[outcome]} {outcome}" for outcome in FAILURES if summary[outcome]),
        ]
        lines.append(f"| {' | '.join(cells)} |")
    return lines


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


def main(folder: str, trials: str = "20", *flags: str) -> None:
    results = {sweep: fly(sweep, Path(folder, name), ["--trials", trials, *flags]) for name, sweep in SWEEPS.items()}
    print("| Sweep | At | Landed | 95 % interval | Median error | Worst | The rest |\n" + "|---" * 7 + "|")
    print("\n".join(line for sweep, summaries in results.items() for line in rows(sweep, summaries)))
    draw(results, Path(folder, "envelope.png"))


if __name__ == "__main__":
    main(*sys.argv[1:])
