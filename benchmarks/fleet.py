"""The tables of other people's drones, which fly with nothing tuned."""

from __future__ import annotations

from typing import Sequence

import numpy as np
from scipy import optimize, signal

from alight.logs.result import Result
from alight.sim.autopilot import ANGLE_GAIN, RATE_GAIN
from alight.sim.scenario import load_scenario
from benchmarks.campaigns import COLUMNS, campaign, cells, set_flags
from benchmarks.table import Measurement, markdown

HOBBY_CAMERA = ["camera.fov_deg=62", "camera.rate=15", "camera.latency=0.12", "camera.readout=0.03"]
LONG_LEGS = ["vehicle.leg_height=0.25"]
DRONES = {
    "An attitude loop of 5 rad/s": ["vehicle.attitude_bandwidth=5"],
    "Commands and states each 50 ms late": ["link={command_delay: 0.05, state_delay: 0.05}"],
    "A hobby drone": [
        "vehicle={attitude_bandwidth: 8, vibration: 2.0}",
        "link={command_delay: 0.04, state_delay: 0.04}",
        *HOBBY_CAMERA,
    ],
    "Legs 13 cm longer than configured": LONG_LEGS,
    "Legs 25 cm shorter than configured": ["flight.mission.leg_height=0.37"],
}
FLEETS = {"`fleet`: a pad at 1 m/s": ["fleet"], "`fleet-still`: 5 m/s of wind": ["fleet-still"]}
TOLERANCE = 0.25


def fleet(measurement: Measurement) -> str:
    return _table({name: campaign(measurement, *arguments) for name, arguments in FLEETS.items()})


def ibvs(measurement: Measurement) -> str:
    return _table({"`fleet`, by IBVS": campaign(measurement, "fleet", *set_flags("flight.mission.guidance=ibvs"))})


def drones(measurement: Measurement) -> str:
    return _table({name: campaign(measurement, "rover", *set_flags(*changes)) for name, changes in DRONES.items()})


def turned_camera(measurement: Measurement) -> str:
    rows = []
    for turn in (90, 180, 270):
        trials = campaign(measurement, "rover", *set_flags(f"vehicle.mount.yaw_deg={turn}"))
        named = sum(each["outcome"] == "aborted" and f"yaw_deg to {turn};" in each["reason"] for each in trials)
        rows.append([f"{turn}°", f"{named} of {len(trials)}", f"{max(each['max_stray_m'] for each in trials):.1f} m"])
    return markdown(["Turn", "Aborted, with the right mount named", "Furthest from the pad"], rows)


def learning(measurement: Measurement) -> str:
    trials, rows = campaign(measurement, "fleet"), []
    for response in ("tilt", "thrust"):
        learnt = np.array([[each["learnt"][response][key] for key in ("delay_s", "lag_s")] for each in trials])
        truth = np.array([_true_response(each, response) for each in trials])
        ratios = np.column_stack([learnt / truth, learnt.sum(axis=1) / truth.sum(axis=1)])
        within = (np.abs(ratios - 1.0) <= TOLERANCE).sum(axis=0)
        rows.append([response.capitalize(), *(f"{count} of {len(trials)}" for count in within)])
    return markdown([f"Within {100 * TOLERANCE:.0f} % of the truth", "Delay", "Lag", "Their sum"], rows)


def _true_response(trial: Result, response: str) -> tuple[float, float]:
    """Return the drawn drone's delay and lag. Its tilt is of the third order, so those are fitted to a step."""
    drawn = trial["drawn"]
    vehicle = load_scenario("fleet").vehicle.model_copy(
        update={"attitude_bandwidth": drawn["vehicle.attitude_bandwidth"]}
    )
    link, rotors = drawn["link.command_delay"] + drawn["link.state_delay"], vehicle.rotor_lag / vehicle.agility
    if response == "thrust":
        return link, rotors
    rate, angle = vehicle.agility * RATE_GAIN, vehicle.agility * ANGLE_GAIN
    times, tilts = signal.step(
        ([rate * angle], [rotors, 1.0, rate, rate * angle]), T=np.linspace(0.0, 8.0 / angle, 400)
    )
    (delay, lag), _ = optimize.curve_fit(
        lambda time, delay, lag: -np.expm1(-np.maximum(time - delay, 0.0) / lag), times, tilts, (0.5 / angle,) * 2
    )
    return link + delay, lag


def _table(rows: dict[str, Sequence[Result]]) -> str:
    longest = {name: max(each["armed_on_deck_s"] for each in trials) for name, trials in rows.items()}
    flown = [[name, *cells(trials), f"{longest[name]:.1f} s"] for name, trials in rows.items()]
    return markdown(["", *COLUMNS, "Longest on the deck, armed"], flown)
