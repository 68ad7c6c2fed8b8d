"""The tables that are flown through the real nodes, by `scripts/run`, one seed after another."""

from __future__ import annotations

import json
import subprocess
import sys
from itertools import product
from typing import Sequence

from alight.core.errors import InputError
from alight.logs.result import RESULT_FILE, Result, describe
from benchmarks.campaigns import COLUMNS, cells
from benchmarks.pages import ROOT
from benchmarks.table import Measurement, markdown

RUN = ROOT / "scripts" / "run"
AUTOPILOTS = {"builtin": "Built-in", "px4": "PX4", "ardupilot": "ArduCopter", "ardrone": "AR.Drone's driver"}
FIRMWARES = ("px4", "ardupilot")
GUIDANCE = {"Alight": [], "The firmware's": ["set:=flight.mission.guidance=autopilot time_limit=90"]}


def fly(measurement: Measurement, *arguments: str) -> list[Result]:
    """Seeds that the folder already has a result for are not flown again."""
    trials = []
    for seed in measurement.seeds:
        out = measurement.folder(*arguments) / f"seed{seed}"
        if not (out / RESULT_FILE).exists():
            command = [str(RUN), f"seed:={seed}", f"out:={out}", *arguments]
            run = subprocess.run(command, capture_output=True, text=True, check=False)
            if not (out / RESULT_FILE).exists():
                raise InputError(f"seed {seed} ended without a result:\n{run.stdout}{run.stderr}")
        trials.append(json.loads((out / RESULT_FILE).read_text(encoding="utf-8")))
        print(describe(trials[-1]), file=sys.stderr)
    return trials


def builtin(measurement: Measurement) -> str:
    return _table(measurement, ["rover", "eight"], ["builtin"])


def parrot(measurement: Measurement) -> str:
    return _table(measurement, ["tour-ardrone"], ["ardrone"])


def firmwares(measurement: Measurement) -> str:
    return _table(measurement, ["breeze", "rover-fast", "eight", "highway"], FIRMWARES)


def firmwares_in_gazebo(measurement: Measurement) -> str:
    return _table(measurement, ["rover"], FIRMWARES, "gazebo")


def precision_landing(measurement: Measurement) -> str:
    rows = []
    for scenario, firmware, guidance in product(("breeze", "rover", "rover-fast"), FIRMWARES, GUIDANCE):
        trials = fly(measurement, f"scenario:={scenario}", f"autopilot:={firmware}", *GUIDANCE[guidance])
        rows.append([f"`{scenario}`", AUTOPILOTS[firmware], guidance, *cells(trials)])
    return markdown(["Scenario", "Firmware", "Guidance", *COLUMNS], rows)


def _table(measurement: Measurement, scenarios: Sequence[str], autopilots: Sequence[str], world: str = "mujoco") -> str:
    rows = []
    for scenario, autopilot in product(scenarios, autopilots):
        trials = fly(measurement, f"scenario:={scenario}", f"autopilot:={autopilot}", f"world:={world}")
        rows.append([f"`{scenario}`", AUTOPILOTS[autopilot], *cells(trials)])
    return markdown(["Scenario", "Autopilot", *COLUMNS], rows)
