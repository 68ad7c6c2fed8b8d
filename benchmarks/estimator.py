"""The navigation filter's errors and cost, on real logs and on simulated sensors.

The peer for cost is the plainest Kalman filter that could do the job: the same number of states, predicted at each
IMU sample and updated by each reading as it comes, with no models to evaluate and no rewinding.
"""

from __future__ import annotations

import sys
import time
from pathlib import Path
from typing import Any

sys.path.append(str(Path(__file__).parents[1] / "test"))

import numpy as np
from support import flight_logs as logs
from support.navigation import INDOORS, OUTDOORS, Flight, feed, settings

from alight.core import kalman
from alight.core.readings import Inertial
from alight.estimation.navigation.belief import SIZE
from alight.estimation.navigation.navigator import Navigator
from alight.logs.log import Onboard
from benchmarks.table import Measurement, markdown

FORMS = ("kalman", "hinf", "fixed_gain")


def plain(readings: list[Any]) -> None:
    identity, one = np.eye(SIZE), np.ones(1)
    belief = kalman.Gaussian(np.zeros(SIZE), identity)
    for reading in readings:
        if isinstance(reading, Inertial):
            belief = kalman.predict(belief, identity, identity)
        elif not isinstance(reading, Onboard):
            belief = kalman.update(belief, one, identity[:1], identity[:1, :1]).belief


def cost(navigator: Navigator, readings: list[Any]) -> str:
    start = time.process_time()
    feed(navigator, readings)
    middle = time.process_time()
    plain(readings)
    ours, peers = middle - start, time.process_time() - middle
    return f"{1e3 * ours / (readings[-1].stamp - readings[0].stamp):.1f} ms/s, {ours / peers:.2f} of the peer's"


def figures(form: str, seeds: range) -> dict[str, str]:
    stated, later = logs.flow_against_gps((logs.GPS_DELAY, 0.3), filter=form)
    _, flown, whole = logs.against_onboard(filter=form)
    deviations = []
    for seed in seeds:
        flight = Flight(seed, duration=30, imu_rate=250, size=1.5, heading_offset=2.5, spikes=1 / 80)
        readings = flight.readings(INDOORS)
        estimates = feed(Navigator(settings(INDOORS, filter=form, rate=250.0)), readings)
        deviations.append(np.hstack(flight.errors(estimates[750:-150])[1:]).std(axis=0))
    position, velocity = 100 * np.max(deviations, axis=0).reshape(2, 3).max(axis=1)
    found = {
        "`quad_flow.bag` without GPS, RMS from the GPS's velocity": f"{stated:.3f} m/s",
        "The same, if the GPS is 0.3 s late": f"{later:.3f} m/s",
        "`log171.bin`, RMS from the on-board velocity until the crash": f"{flown:.3f} m/s",
        "The same, with the crash": f"{whole:.3f} m/s",
        "Simulated indoor sensors, worst σ of position and velocity": f"{position:.1f} cm, {velocity:.1f} cm/s",
        "CPU, simulated indoor sensors at 250 Hz": cost(
            Navigator(settings(INDOORS, filter=form, rate=250.0)), readings
        ),
    }
    for name, sensors in (("quad_flow.bag", OUTDOORS), ("log171.bin", ("gps", "baro"))):
        found[f"CPU, `{name}`"] = cost(logs.navigator_for(name, sensors, filter=form), logs.read(name)[0])
    return found


def measure(measurement: Measurement) -> str:
    columns = [figures(form, measurement.seeds) for form in FORMS]
    rows = [[name, *(column[name] for column in columns)] for name in columns[0]]
    for label, starts in (("before 15 s", range(15)), ("from 15 s on", range(15, 231, 5))):
        drifts = logs.outage_drifts(starts).values()
        span = f"{min(drifts):.1f} to {max(drifts):.1f} m"
        rows.append([f"`quad_flow.bag`, drift in a 30 s GPS outage that starts {label}", span, "", ""])
    return markdown(["", *(f"`{form}`" for form in FORMS)], rows)
