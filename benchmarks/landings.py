"""The tables in which each row is one campaign."""

from __future__ import annotations

import numpy as np

from benchmarks.campaigns import COLUMNS, campaign, cells, set_flags
from benchmarks.table import Measurement, markdown

SCENARIOS = {
    "calm": "a still pad",
    "breeze": "5 m/s of wind",
    "rover-fast": "a pad at 2 m/s",
    "stop-and-go": "it brakes and turns at random",
    "eight": "a figure of eight at 15 km/h",
    "ship": "it heaves and rolls, in 6 m/s of wind",
    "highway": "50 km/h, with a beacon",
}
LAWS = {
    "Look-ahead": [],
    "Alight's IBVS": set_flags("flight.mission.guidance=ibvs"),
    "`rover-thesis`": ["--config", "rover-thesis"],
    "`ibvs-thesis`": ["--config", "ibvs-thesis"],
}
PADS = {0: ["platform.path=still", "platform.speed=0"], 1: ["platform.speed=1"], 2: ["platform.speed=2"]}
# The shorter waits only make a failure cheaper to fly.
LAW_CONDITIONS = set_flags(
    "start=air",
    "wind.speed=0",
    "flight.mission={max_attempts: 2, search_timeout: 15, descent_timeout: 20, home_timeout: 8}",
)


def landings(measurement: Measurement) -> str:
    return _table(measurement, ["Scenario"], {(f"`{name}`: {words}",): [name] for name, words in SCENARIOS.items()})


def late_frames(measurement: Measurement) -> str:
    changes = "camera.latency=0.2", "camera.dropout=0.3"
    return _table(measurement, ["`rover-fast` with"], {(f"`{c}`",): ["rover-fast", "--set", c] for c in changes})


def light(measurement: Measurement) -> str:
    # The profile's home is over the take-off place, and the scenarios' pads are 4 m east of that.
    changes = set_flags("camera={width: 320, height: 240, rate: 15}", "flight.mission.home=[4, 0, 3.28]")
    rows = {(f"`{name}`",): [name, "--config", "light", *changes] for name in ("breeze", "rover")}
    return _table(measurement, ["Scenario"], rows)


def laws(measurement: Measurement) -> str:
    rows = {
        (law, f"{speed} m/s"): ["rover", *flags, *set_flags(*pad), *LAW_CONDITIONS]
        for law, flags in LAWS.items()
        for speed, pad in PADS.items()
    }
    rows["The scenario `rover-pid`", "1 m/s"] = ["rover-pid", *LAW_CONDITIONS]
    return _table(measurement, ["Law", "Pad"], rows)


def worlds(measurement: Measurement) -> str:
    rows = {
        (f"`{name}`", world): [name, "--world", world.lower()]
        for name in ("calm", "rover")
        for world in ("MuJoCo", "Gazebo")
    }
    return _table(measurement, ["Scenario", "World"], rows)


def crazyflie(measurement: Measurement) -> str:
    trials = campaign(measurement, "crazyflie")
    yaws = [abs(trial["touchdown"]["yaw_error_deg"]) for trial in trials if trial["outcome"] == "landed"]
    heading = f"{np.median(yaws):.1f}°, {max(yaws):.1f}°" if yaws else "–"
    return markdown([*COLUMNS, "Heading error: median, worst"], [[*cells(trials), heading]])


def _table(measurement: Measurement, headings: list[str], rows: dict[tuple[str, ...], list[str]]) -> str:
    """`rows` has the arguments of `alight campaign`, by the cells that go under `headings`."""
    flown = [[*labels, *cells(campaign(measurement, *arguments))] for labels, arguments in rows.items()]
    return markdown([*headings, *COLUMNS], flown)
