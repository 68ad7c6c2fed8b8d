"""Many seeded flights, on every core, and their statistics."""

from __future__ import annotations

import math
import multiprocessing
import os
import signal
import statistics
from collections import Counter
from concurrent.futures import ProcessPoolExecutor, as_completed
from contextlib import closing
from typing import Any, Iterator, Sequence

import cv2

from alight.analysis.flight import run
from alight.analysis.result import Result
from alight.sim.scenario import Scenario
from alight.sim.simulation import Simulation

OUTCOMES = ("landed", "completed", "aborted", "missed", "crashed", "timeout")


def run_trials(
    scenario: Scenario, label: str, seeds: Sequence[int], jobs: int | None = None, world: str = "mujoco"
) -> Iterator[Result]:
    """Yield each seed's result as it ends. A trial is the very flight that `alight fly` makes of its seed."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    context = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(min(jobs or cores, len(seeds)), context, _prepare_worker) as pool:
        trials = [pool.submit(_trial, scenario, label, seed, world) for seed in seeds]
        try:
            for trial in as_completed(trials):
                yield trial.result()
        finally:
            for trial in trials:
                trial.cancel()


def summarise(trials: Sequence[Result]) -> dict[str, Any]:
    """A trial that did not land counts as an infinite error and time; an infinite statistic is None."""
    outcomes = Counter(trial["outcome"] for trial in trials)
    summary: dict[str, Any] = {"trials": len(trials), **{outcome: outcomes[outcome] for outcome in OUTCOMES}}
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


def _prepare_worker() -> None:
    cv2.setNumThreads(1)
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # Ctrl-C ends it at once, without a traceback


def _trial(scenario: Scenario, label: str, seed: int, world: str) -> Result:
    with closing(Simulation(scenario, seed, world=world)) as simulation:
        return run(simulation, label, seed)
