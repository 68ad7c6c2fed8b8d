"""Running `alight campaign` for a row, and the columns that every table of landings has."""

from __future__ import annotations

import json
import shlex
import subprocess
import sys
from typing import Any, Sequence

from alight.analysis.campaign.summary import OUTCOMES, summarise
from alight.core.errors import InputError
from alight.logs.result import Result
from benchmarks.table import Measurement

COLUMNS = ("Landed", "Otherwise", "Median error", "95th percentile", "Worst", "Median time")


def alight(*arguments: object) -> dict[str, Any]:
    """Return what a command prints with --json."""
    words = [*map(str, arguments), "--json"]
    print(shlex.join(["alight", *words]), file=sys.stderr)
    done = subprocess.run([sys.executable, "-m", "alight", *words], stdout=subprocess.PIPE, check=False)
    if done.returncode not in (0, 1) or not done.stdout:  # 1 is a result too, such as gains that miss a limit
        raise InputError(f"alight {words[0]} ended with status {done.returncode}. Fix what it reported above.")
    return json.loads(done.stdout)


def set_flags(*assignments: str) -> list[str]:
    return [word for assignment in assignments for word in ("--set", assignment)]


def campaign(measurement: Measurement, *arguments: str) -> list[Result]:
    """Return the trials of `alight campaign` with these arguments."""
    seeds, out = measurement.seeds, measurement.folder(*arguments)
    return alight("campaign", *arguments, "--seed", seeds[0], "--trials", len(seeds), "--out", out)["trials"]


def cells(trials: Sequence[Result]) -> list[str]:
    """Return the cells under COLUMNS. A dash is a statistic that flights without a landing make infinite."""
    summary = summarise(trials)
    others = [f"{summary[outcome]} {outcome}" for outcome in OUTCOMES if outcome != "landed" and summary[outcome]]
    errors, time = [summary["error_m"][name] for name in ("median", "p95", "max")], summary["time_s"]["median"]
    return [
        f"{summary['landed']} of {summary['trials']}",
        ", ".join(others),
        *("–" if error is None else f"{100 * error:.1f} cm" for error in errors),
        "–" if time is None else f"{time:.1f} s",
    ]
