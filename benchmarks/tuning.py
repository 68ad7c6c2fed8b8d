"""Steps of the default gains, and of `alight tune`'s gains on an airframe with twice the mass and motor lag."""

from __future__ import annotations

import tempfile
from typing import Any, Sequence

from benchmarks.campaigns import alight, campaign, cells, set_flags
from benchmarks.table import Measurement, markdown

HEAVY = set_flags("vehicle.mass=3.0", "vehicle.rotor_lag=0.08")
FIGURES = {
    "1 m across, overshoot": ("horizontal_position", "overshoot_percent", "%"),
    "1 m up, overshoot": ("vertical_position", "overshoot_percent", "%"),
    "45° of yaw, overshoot": ("yaw", "overshoot_percent", "%"),
    "Yaw settles in": ("yaw", "settling_s", "s"),
}


def tune(*arguments: object) -> dict[str, Any]:
    with tempfile.TemporaryDirectory() as out:
        return alight("tune", *arguments, "--out", out)


def worst_steps(seeds: Sequence[int], flags: Sequence[str]) -> list[str]:
    tunings = [tune(*flags, "--method", "keep", "--seed", seed)["modules"] for seed in seeds]
    worst = []
    for module, key, unit in FIGURES.values():
        values = [tuning[module]["after"][key] for tuning in tunings]
        worst.append("–" if None in values else f"{max(values):.1f} {unit}")
    return worst


def measure(measurement: Measurement) -> str:
    gains = measurement.folder("heavy") / "gains.yaml"
    if not gains.exists():
        alight("tune", *HEAVY, "--out", gains.parent)
    rows = [
        [label, *worst_steps(measurement.seeds, flags), cells(campaign(measurement, "rover", *flags))[0]]
        for label, flags in (("`f450`, default gains", []), ("Heavy, tuned gains", [*HEAVY, "--config", str(gains)]))
    ]
    return markdown(["Airframe", *FIGURES, "Landed on `rover`"], rows)
