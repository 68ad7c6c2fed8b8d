"""The tables of a link that is lost over the deck, and of the fleet with faults."""

from __future__ import annotations

from collections import Counter
from functools import partial
from typing import Sequence

import numpy as np

from alight.analysis.flight import apart, run, simulated
from alight.logs.result import Result
from alight.sim.faults import LASTING
from alight.sim.scenario import load_scenario
from benchmarks.campaigns import campaign, set_flags
from benchmarks.faults import OUTCOMES
from benchmarks.firmwares import FIRMWARES
from benchmarks.table import Measurement, markdown

HEIGHTS, WINDOW = (0.05, 2.0), 0.3  # m of the feet over the deck
_UNFLOWN = ("link_loss", "pilot_takeover")  # during these Alight does not fly the vehicle


def link_loss(measurement: Measurement) -> str:
    rows = []
    for name, title in FIRMWARES.items():
        flights = measurement.each_seed(partial(apart, name, _lose_link, name))
        for low in (False, True):
            group = [result for height, result in flights if (height <= WINDOW) == low]
            touched = sum(each["touchdown"] is not None for each in group)
            rows.append([title, f"{'Up to' if low else 'Above'} {WINDOW} m", len(group), touched, *_counts(group)])
    return markdown(["Firmware", "Lost at", "Flights", "Touched the deck", *map(str.capitalize, OUTCOMES)], rows)


def _lose_link(firmware: str, seed: int) -> tuple[float, Result]:
    """The heights are even in their logarithm, so that many are in the window."""
    height = float(np.exp(np.random.default_rng(seed).uniform(*np.log(HEIGHTS))))
    below = height + load_scenario("rover-fast").vehicle.leg_height
    scenario = load_scenario("rover-fast", [f"faults=[{{kind: link_loss, below: {below:.3f}, duration: 3600}}]"])
    with simulated(scenario, seed, firmware, "mujoco") as simulation:
        return height, run(simulation, "rover-fast", seed)


def two_faults(measurement: Measurement) -> str:
    groups: dict[str, list[Result]] = {"Passing faults": [], "A low battery, or the pilot": [], "In the window": []}
    passing, lasting, in_window = groups.values()
    for result in campaign(measurement, "fleet", *set_flags("fleet.faults=2")):
        faults = result.get("faults", [])
        if any(each["kind"] in _UNFLOWN and each["over_deck"] and each["clearance_m"] <= WINDOW for each in faults):
            in_window.append(result)
        else:
            (lasting if any(each["kind"] in LASTING for each in faults) else passing).append(result)
    rows = [[name, len(group), *_counts(group), _harmed(group)] for name, group in groups.items()]
    return markdown(["Flights with", "Flights", *map(str.capitalize, OUTCOMES), "Seeds that missed or crashed"], rows)


def _counts(results: Sequence[Result]) -> list[int]:
    counts = Counter(each["outcome"] for each in results)
    return [counts[outcome] for outcome in OUTCOMES]


def _harmed(results: Sequence[Result]) -> str:
    return ", ".join(str(each["seed"]) for each in results if each["outcome"] in ("missed", "crashed"))
