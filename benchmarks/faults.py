"""Each kind of fault at a random moment of the approach to the rover.

A seed's moment is drawn evenly between first sight and first contact, as they are in its flight without a fault.
"""

from __future__ import annotations

import sys
from collections import Counter
from typing import NamedTuple, Sequence

import numpy as np

from alight.analysis.flight import run
from alight.core.errors import InputError
from alight.logs.result import Result, describe
from alight.sim.faults import LASTING
from alight.sim.scenario import load_scenario
from alight.sim.simulation import Simulation
from benchmarks.table import Measurement, markdown

TRANSIENT = ("camera_blackout", "camera_freeze", "shadow", "glare", "pad_swerve", "gust", "gps_glitch", "link_loss")
KINDS = (*TRANSIENT, "decoy_marker", *LASTING, "slow_states", "position_lost", "accelerometer_lost", "gps_drift")
OUTCOMES = ("landed", "aborted", "missed", "crashed", "timeout")


class Trial(NamedTuple):
    kind: str
    result: Result
    lead: float  # s by which the fault came before the undisturbed flight's contact
    in_time: bool  # it began before this flight's own contact


def fly(seed: int, changes: Sequence[str]) -> tuple[Result, float, float]:
    """Return the result, and the times of first sight and first contact. They are infinite if there was none."""
    simulation = Simulation(load_scenario("rover", ["start=air", *changes]), seed)
    result = run(simulation, "rover", seed)
    seen, touchdown = simulation.scorer.first_detection, result["touchdown"]
    if seen is None:
        return result, np.inf, np.inf
    return result, seen, seen + touchdown["time_s"] if touchdown else np.inf


def fly_seed(seed: int) -> list[Trial]:
    plain, seen, contact = fly(seed, [])
    if not np.isfinite(contact):
        raise InputError(f"without a fault there is no approach to disturb: {describe(plain)}.")
    trials = []
    for kind in KINDS:
        start = round(np.random.default_rng([seed, KINDS.index(kind)]).uniform(seen, contact), 2)
        fault = f"faults=[{{kind: {kind}, at: {start}}}]"
        result, _, touched = fly(seed, [fault])
        print(f"{fault}, {contact - start:.2f} s before contact: {describe(result)}", file=sys.stderr, flush=True)
        trials.append(Trial(kind, result, contact - start, start < touched))
    return trials


def row(kind: str, trials: Sequence[Trial]) -> list[str]:
    counts = Counter(trial.result["outcome"] for trial in trials)
    errors = [trial.result["touchdown"]["error_m"] for trial in trials if trial.result["outcome"] == "landed"]
    harmed = [trial for trial in trials if trial.result["outcome"] in ("missed", "crashed")]
    return [
        f"`{kind}`",
        f"{sum(trial.in_time for trial in trials)} of {len(trials)}",
        *(str(counts[outcome]) for outcome in OUTCOMES),
        f"{100 * max(errors):.1f} cm" if errors else "",
        ", ".join(f"{trial.result['seed']} ({trial.lead:.2f} s)" for trial in harmed),
    ]


def measure(measurement: Measurement) -> str:
    trials = [trial for each in measurement.each_seed(fly_seed) for trial in each]
    headings = ["Fault", "Began before contact", *map(str.capitalize, OUTCOMES), "Worst error"]
    headings.append("Seeds that missed or crashed (time from fault to contact)")
    return markdown(headings, [row(kind, [trial for trial in trials if trial.kind == kind]) for kind in KINDS])
