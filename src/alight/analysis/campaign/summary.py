"""The statistics of a campaign's trials."""

from __future__ import annotations

import math
import statistics
from collections import Counter
from typing import Any, Sequence

from alight.logs.result import SUCCESSES, Result

JOURNAL_FILE = "trials.jsonl"
ERROR = "error"  # not a verdict on the flight: the trial raised an exception, or killed each worker that tried it
OUTCOMES = ("landed", "completed", "aborted", "missed", "crashed", "timeout", ERROR)
_Z = statistics.NormalDist().inv_cdf(0.975)


# Not scipy.stats, whose slow import every worker and `alight report` would wait for.
def wilson(successes: int, trials: int) -> tuple[float, float]:
    """Return Wilson's 95 % confidence interval of a rate. It stays valid at 0 and 100 %, where landings tend to be."""
    centre = successes + _Z**2 / 2.0
    spread = _Z * math.sqrt(successes * (trials - successes) / trials + _Z**2 / 4.0)
    return max(0.0, (centre - spread) / (trials + _Z**2)), min(1.0, (centre + spread) / (trials + _Z**2))


def summarise(trials: Sequence[Result]) -> dict[str, Any]:
    """A trial that did not land counts as an infinite error and time; an infinite statistic is None."""
    outcomes = Counter(trial["outcome"] for trial in trials)
    summary: dict[str, Any] = {"trials": len(trials), **{outcome: outcomes[outcome] for outcome in OUTCOMES}}
    successes = sum(outcomes[outcome] for outcome in SUCCESSES)
    shares = successes / len(trials), *wilson(successes, len(trials))
    summary["success"] = {name: round(share, 4) for name, share in zip(("rate", "low", "high"), shares)}
    for key in ("error_m", "time_s"):
        measured = (trial["touchdown"][key] if trial["outcome"] == "landed" else None for trial in trials)
        values = sorted(math.inf if value is None else value for value in measured)
        # The percentile is by nearest rank, so it is always a flight that happened.
        found = {
            "median": statistics.median(values),
            "p95": values[math.ceil(0.95 * len(values)) - 1],
            "max": values[-1],
        }
        summary[key] = {name: round(value, 4) if math.isfinite(value) else None for name, value in found.items()}
    return summary


def describe_summary(summary: dict[str, Any]) -> str:
    def show(key: str, statistic: str, scale: float, unit: str) -> str:
        value = summary[key][statistic]
        return "infinite" if value is None else f"{scale * value:.1f} {unit}"

    interval = f"{describe_interval(summary)} at 95 % confidence"
    if summary["completed"] and not summary["landed"]:
        return f"{summary['completed']} of {summary['trials']} completed their mission, {interval}"
    return (
        f"{summary['landed']} of {summary['trials']} landed, {interval}; error {show('error_m', 'median', 100, 'cm')} "
        f"median, {show('error_m', 'p95', 100, 'cm')} at the 95th percentile; "
        f"median time {show('time_s', 'median', 1, 's')}"
    )


def describe_interval(summary: dict[str, Any]) -> str:
    return f"{100 * summary['success']['low']:.1f} to {100 * summary['success']['high']:.1f} %"
