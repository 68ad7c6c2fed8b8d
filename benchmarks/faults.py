"""The table in docs/safety.md: each kind of fault at a random moment of the approach to the rover.

    python benchmarks/faults.py [KIND...] [--trials 20] [--seed 1000] [--processes 2] [--set KEY=VALUE]...

A seed's moment is drawn evenly between first sight and first contact, as they are in its flight without a fault.
The table goes to standard output, and each flight's result to standard error.
"""

from __future__ import annotations

import argparse
import os
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import NamedTuple, Sequence

os.environ["OMP_NUM_THREADS"] = "1"

import cv2
import numpy as np

from alight.analysis.flight import run
from alight.logs.result import Result, describe
from alight.sim.scenario import load_scenario
from alight.sim.simulation import Simulation

PASSING = ("camera_blackout", "camera_freeze", "shadow", "glare", "pad_swerve", "gust", "gps_glitch", "link_loss")
KINDS = (*PASSING, "decoy_marker", "low_battery", "pilot_takeover")
OUTCOMES = ("landed", "aborted", "missed", "crashed", "timeout")


class Trial(NamedTuple):
    kind: str
    result: Result
    lead: float  # s by which the fault came before the undisturbed flight's contact
    struck: bool  # before this flight's own contact


def fly(seed: int, changes: Sequence[str]) -> tuple[Result, float, float]:
    """Return the result, and the times of first sight and first contact. They are infinite if there was none."""
    simulation = Simulation(load_scenario("rover", ["start=air", *changes]), seed)
    result = run(simulation, "rover", seed)
    seen, touchdown = simulation.scorer.first_detection, result["touchdown"]
    if seen is None:
        return result, np.inf, np.inf
    return result, seen, seen + touchdown["time_s"] if touchdown else np.inf


def fly_seed(kinds: Sequence[str], changes: Sequence[str], seed: int) -> list[Trial]:
    cv2.setNumThreads(1)
    plain, seen, contact = fly(seed, changes)
    if not np.isfinite(contact):
        raise SystemExit(f"Without a fault there is no approach to disturb: {describe(plain)}")
    trials = []
    for kind in kinds:
        start = round(np.random.default_rng([seed, KINDS.index(kind)]).uniform(seen, contact), 2)
        fault = f"faults=[{{kind: {kind}, at: {start}}}]"
        result, _, touched = fly(seed, [*changes, fault])
        print(f"{fault}, {contact - start:.2f} s before contact: {describe(result)}", file=sys.stderr, flush=True)
        trials.append(Trial(kind, result, contact - start, start < touched))
    return trials


def row(kind: str, trials: Sequence[Trial]) -> str:
    counts = Counter(trial.result["outcome"] for trial in trials)
    errors = [trial.result["touchdown"]["error_m"] for trial in trials if trial.result["outcome"] == "landed"]
    harmed = [trial for trial in trials if trial.result["outcome"] in ("missed", "crashed")]
    cells = [
        f"`{kind}`",
        "yes" if kind in PASSING else "no",
        f"{sum(trial.struck for trial in trials)} of {len(trials)}",
        *(str(counts[outcome]) for outcome in OUTCOMES),
        f"{100 * max(errors):.1f} cm" if errors else "",
        ", ".join(f"{trial.result['seed']} ({trial.lead:.2f} s)" for trial in harmed),
    ]
    return f"| {' | '.join(cells)} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("kinds", nargs="*", metavar="KIND", help=f"any of {', '.join(KINDS)}; all by default")
    parser.add_argument("--trials", type=int, default=20, help="seeds for each kind")
    parser.add_argument("--seed", type=int, default=1000, help="the first seed")
    parser.add_argument("--processes", type=int, default=2)
    parser.add_argument("--set", action="append", default=[], metavar="KEY=VALUE", help="change the scenario")
    options = parser.parse_args()
    if unknown := [kind for kind in options.kinds if kind not in KINDS]:
        parser.error(f"there is no fault called {unknown[0]}. Choose from {', '.join(KINDS)}.")
    if min(options.trials, options.processes) < 1 or options.seed < 0:
        parser.error("--trials and --processes must be at least 1, and --seed at least 0.")
    kinds, seeds = list(dict.fromkeys(options.kinds or KINDS)), range(options.seed, options.seed + options.trials)
    with ProcessPoolExecutor(options.processes) as pool:
        trials = [trial for each in pool.map(partial(fly_seed, kinds, options.set), seeds) for trial in each]
    heads = ["Fault", "Passing", "Struck before contact", *map(str.capitalize, OUTCOMES), "Worst error"]
    heads.append("Seeds missed or crashed (fault's lead on contact)")
    print(f"Simulated `rover`, seeds {seeds[0]} to {seeds[-1]}, MuJoCo and the built-in autopilot.\n")
    print(f"| {' | '.join(heads)} |\n{'|---' * len(heads)}|")
    for kind in kinds:
        print(row(kind, [trial for trial in trials if trial.kind == kind]))


if __name__ == "__main__":
    main()
