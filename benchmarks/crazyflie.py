"""Fly the scenario `crazyflie` through real cflib and the simulated endpoint, as it is and with each fault."""

import contextlib
import io
from collections import Counter

from alight.runtime.crazyflie import CrazyflieEnvironment, fly_and_land
from alight.runtime.loop import FlightLoop
from alight.sim.crtp.camera_source import SimulatedCameraSource
from alight.sim.crtp.crazyflie import SimCrazyflie
from alight.sim.scenario import load_scenario
from alight.sim.scoring import Score
from benchmarks.table import Measurement, markdown

OUTCOMES = ("landed", "aborted", "missed", "crashed", "timeout")
FAULTS = {
    "none": "",
    "link lost for 0.3 s": "kind: link_loss, duration: 0.3",
    "link lost for 1.5 s": "kind: link_loss, duration: 1.5",
    "link lost for good": "kind: link_loss, duration: 100",
    "link fades out over 3 s": "kind: link_fade",
    "low battery": "kind: low_battery",
    "video lost": "kind: camera_blackout, duration: 100",
}


def fly(fault: str, seed: int) -> Score:
    scenario = load_scenario("crazyflie", [f"faults=[{{{fault}, at: 2, within: 12}}]"] if fault else [])
    with contextlib.closing(SimCrazyflie(scenario.vehicle, seed, protocol=(12, 7)[seed % 2])) as crazyflie:
        source = SimulatedCameraSource(scenario, seed, crazyflie)
        with contextlib.closing(CrazyflieEnvironment(source, scenario.flight.crazyflie)) as environment:
            loop = FlightLoop(environment, scenario.flight)
            fly_and_land(loop, environment)
            while source.simulation.scorer.score is None:
                loop.wait(0.1)
    return source.simulation.scorer.score


def measure(measurement: Measurement) -> str:
    rows = []
    for name, fault in FAULTS.items():
        with contextlib.redirect_stdout(io.StringIO()):  # cflib prints
            scores = [fly(fault, seed) for seed in measurement.seeds]
        counts = Counter(score.outcome for score in scores)
        errors = [100.0 * score.touchdown.error_m for score in scores if score.outcome == "landed"]
        worst = f"{max(errors):.1f} cm" if errors else "–"
        rows.append([name.capitalize(), *(counts[outcome] for outcome in OUTCOMES), worst])
    return markdown(["Fault", *map(str.capitalize, OUTCOMES), "Worst error"], rows)
