"""The navigation filter on real logs, with default settings and the delays that `alight replay` assumes."""

import copy
from functools import lru_cache

import numpy as np
from support.navigation import OUTDOORS, feed
from support.real_data import real_file

from alight.core.readings import GpsFix, GpsVelocity
from alight.estimation.navigation.horizontal import east_north
from alight.estimation.navigation.navigator import Navigator
from alight.estimation.navigation.settings import EstimatorSettings
from alight.logs.log import Onboard
from alight.logs.opening import open_log

GPS_DELAY = 0.23  # s, as the source of quad_flow.bag states it
CRASH = 227.0  # s into log171.bin


@lru_cache(maxsize=None)
def read(name):
    log = open_log(real_file(f"flights/{name}"), lambda warning: None)
    return list(log.read(log.choose(None, {}))), {sensor: {"delay": delay} for sensor, delay in log.delays.items()}


def navigator_for(name, sensors, **changes):
    return Navigator(EstimatorSettings(sensors=sensors, **read(name)[1], **changes))


def horizontal(records, quantity, times):
    stamps, values = [each.stamp for each in records], np.array([getattr(each, quantity) for each in records])
    return np.column_stack([np.interp(times, stamps, values[:, axis]) for axis in (0, 1)])


def velocity_rms(estimates, references, delay=0.0):
    errors = horizontal(estimates, "velocity", [each.stamp - delay for each in references])
    errors -= [each.velocity[:2] for each in references]
    return float(np.sqrt((errors**2).sum(axis=1).mean()))


def flow_against_gps(delays=(GPS_DELAY,), **changes):
    entries, _ = read("quad_flow.bag")
    estimates = feed(navigator_for("quad_flow.bag", OUTDOORS[1:], **changes), entries)
    velocities = [each for each in entries if isinstance(each, GpsVelocity)]
    return [velocity_rms(estimates, velocities, delay) for delay in delays]


def outage_drifts(starts):
    """Return how far from GPS the estimate strays in the 30 s without it from each start."""
    entries, _ = read("quad_flow.bag")
    navigator, fixes = navigator_for("quad_flow.bag", OUTDOORS, rate=10.0), [e for e in entries if type(e) is GpsFix]
    drifts, done = {}, -1.0
    for start in starts:
        feed(navigator, [each for each in entries if done <= each.stamp < start])
        done, during = start, [each for each in entries if start <= each.stamp < start + 30.0]
        estimates = feed(copy.deepcopy(navigator), [each for each in during if type(each) not in (GpsFix, GpsVelocity)])
        withheld = [each for each in during if type(each) is GpsFix]
        errors = horizontal(estimates, "position", [each.stamp - GPS_DELAY for each in withheld])
        errors -= [east_north(each, fixes[0]) for each in withheld]
        drifts[start] = float(np.linalg.norm(errors - errors[1], axis=1).max())
    return drifts


def against_onboard(**changes):
    """Return the estimates on log171.bin, and their RMS from the first fix to the crash, and to the end."""
    entries, _ = read("log171.bin")
    estimates = feed(navigator_for("log171.bin", ("gps", "baro"), **changes), entries)
    fixed = next(each.stamp for each in entries if isinstance(each, GpsFix))
    onboard = [each for each in entries if isinstance(each, Onboard) and each.stamp > fixed]
    flown = [each for each in onboard if each.stamp < CRASH]
    return estimates, velocity_rms(estimates, flown), velocity_rms(estimates, onboard)
