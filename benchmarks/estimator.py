"""The navigation filter's errors and cost, on real logs and on simulated sensors: python benchmarks/estimator.py

The peer for cost is the plainest Kalman filter that could do the job: the same number of states, predicted at each
IMU sample and updated by each reading as it comes, with no models to evaluate and no rewinding.
"""

from __future__ import annotations

import os
import sys
import time
from pathlib import Path
from typing import Any

os.environ["OMP_NUM_THREADS"] = "1"
sys.path.append(str(Path(__file__).parents[1] / "test"))

import numpy as np
from support import flight_logs as logs
from support.navigation import INDOORS, OUTDOORS, Flight, feed, settings

from alight.core import kalman
from alight.core.readings import Inertial
from alight.estimation.navigation.belief import SIZE
from alight.estimation.navigation.navigator import Navigator
from alight.logs.log import Onboard

FORMS = ("kalman", "hinf", "fixed_gain")
SEEDS = range(1000, 1010)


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


def main() -> None:
    for form in FORMS:
        print(form)
        stated, best = logs.flow_against_gps((logs.GPS_DELAY, 0.3), filter=form)
        print(f"  quad_flow.bag without GPS: {stated:.3f} m/s RMS; {best:.3f} if GPS is 0.3 s late")
        _, flown, whole = logs.against_onboard(filter=form)
        print(f"  log171.bin: {flown:.3f} m/s RMS until the crash, {whole:.3f} with it")
        deviations = []
        for seed in SEEDS:
            flight = Flight(seed, duration=30, imu_rate=250, size=1.5, heading_offset=2.5, spikes=1 / 80)
            readings = flight.readings(INDOORS)
            estimates = feed(Navigator(settings(INDOORS, filter=form, rate=250.0)), readings)
            deviations.append(np.hstack(flight.errors(estimates[750:-150])[1:]).std(axis=0))
        print(f"  simulated hexa, worst σ of x, y, z and their rates: {(100 * np.max(deviations, axis=0)).round(1)} cm")
        for name, sensors in (("quad_flow.bag", OUTDOORS), ("log171.bin", ("gps", "baro"))):
            print(f"  CPU, {name}: {cost(logs.navigator_for(name, sensors, filter=form), logs.read(name)[0])}")
        print(f"  CPU, hexa at 250 Hz: {cost(Navigator(settings(INDOORS, filter=form, rate=250.0)), readings)}")
    drifts = logs.outage_drifts([*range(15), *range(15, 231, 5)])
    print("Drift in 30 s without GPS, by its start:", {start: round(drift, 1) for start, drift in drifts.items()})


if __name__ == "__main__":
    main()
