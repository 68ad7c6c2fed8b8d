"""Measurement models for the height: the barometer, the range finder and the GPS's altitude."""

from __future__ import annotations

import math

import numpy as np

from alight.estimation.navigation import belief as idx
from alight.estimation.navigation.belief import Belief, Residual, Z, row
from alight.estimation.navigation.gate import Outcome, Verdict, fuse_or_reject, initialise, mark_accepted
from alight.estimation.navigation.imu_integrator import rotate

_AXES = ("z",)
_OVER = {offset: row((Z, 1.0), (offset, 1.0))[None] for offset in (idx.BARO, idx.GPS_Z)}
_ABOVE = {level: row((Z, 1.0), (level, -1.0))[None] for level in (idx.GROUND, idx.FLOOR)}
_CLIMB = row((idx.VZ, 1.0))[None]
_LIFT_OFF = 0.6  # m; a first echo from nearer than this may be of the ground that it stood on
_CONFIRMING_TIME, _CONFIRMING_SPEED = 0.6, 3.0  # s, m/s
_RESET_CLIMB_STD = 1.0  # m/s


def pressure_height(pascals: float) -> float:
    """Return the height in the standard atmosphere."""
    return 44330.77 * (1.0 - math.pow(pascals / 101325.0, 0.190263))


def fuse_baro(belief: Belief, height: float) -> list[Outcome]:
    baro = belief.settings.baro
    return [_fuse_altitude(belief, "baro", idx.BARO, height, baro.noise, baro.gate, baro.patience)]


def fuse_gps_altitude(belief: Belief, altitude: float, deviation: float) -> Outcome:
    gps = belief.settings.gps
    return _fuse_altitude(belief, "gps_altitude", idx.GPS_Z, altitude, deviation, gps.gate, gps.patience)


def fuse_climb(belief: Belief, climb: float, deviation: float) -> Outcome:
    residual = Residual("gps_climb", np.array([climb - belief.mean[idx.VZ]]), _CLIMB, np.array([[deviation**2]]))
    outcome = fuse_or_reject(belief, residual, ("vz",), belief.settings.gps.gate, belief.settings.gps.patience)
    if outcome.verdict is Verdict.RESET:
        belief.reset_to(residual, idx.VZ)
    return outcome


def _fuse_altitude(
    belief: Belief, channel: str, offset: int, height: float, deviation: float, gate: float, patience: float
) -> Outcome:
    """A jump that lasts is the sensor's own, as when a door opens, if another sensor confirms the height."""
    value = height - belief.mean[Z] - belief.mean[offset]
    residual = Residual(channel, np.array([value]), _OVER[offset], np.array([[deviation**2]]))
    if channel not in belief.last_accepted:
        return initialise(belief, residual, _AXES, offset)
    outcome = fuse_or_reject(belief, residual, _AXES, gate, patience)
    if outcome.verdict is Verdict.RESET:
        if any(belief.age(other) < 1.0 for other in ("range", "baro", "gps_altitude") if other != channel):
            belief.reset_to(residual, offset)
        else:
            belief.reset_to(residual, Z)
            belief.inflate(_RESET_CLIMB_STD, idx.VZ)
    return outcome


def fuse_range(belief: Belief, distance: float) -> list[Outcome]:
    settings, attitude = belief.settings.range, belief.imu_state.world_from_body
    cos_tilt = attitude[2][2]
    if cos_tilt < math.cos(math.radians(settings.max_tilt_deg)):
        return []
    height = distance * cos_tilt - rotate(attitude, settings.position)[2]
    slant = (distance * math.radians(belief.settings.imu.tilt_error_deg)) ** 2 * max(1.0 - cos_tilt**2, 0.0)
    noise = np.array([[settings.noise**2 + slant]])

    def above(level: int) -> Residual:
        return Residual("range", np.array([height - belief.mean[Z] + belief.mean[level]]), _ABOVE[level], noise)

    residual = above(idx.GROUND)
    if "range" not in belief.last_accepted:
        return _first_echo(belief, residual, height)

    outcome = fuse_or_reject(belief, residual, _AXES, settings.gate, settings.patience)
    if outcome.verdict is Verdict.REJECTED:
        run = belief.range_outliers = (*belief.range_outliers, float(residual.values[0]))[-settings.step_readings :]
        if len(run) < settings.step_readings or max(run) - min(run) > settings.gate * math.sqrt(
            outcome.innovation_covariance[0, 0]
        ):
            return [outcome]
        _change_level(belief, residual, above(idx.FLOOR))
        outcome = outcome._replace(verdict=Verdict.RESET)
    elif outcome.verdict is Verdict.RESET:
        belief.reset_to(residual, idx.GROUND)
        belief.inflate(_RESET_CLIMB_STD, idx.VZ)
    belief.range_outliers = ()
    return [outcome]


def _first_echo(belief: Belief, residual: Residual, height: float) -> list[Outcome]:
    """Find the ground. A sonar has no echo until after lift-off, and by then the height has drifted."""
    settings, now = belief.settings.range, belief.imu_state.stamp
    last, belief.first_echo = belief.first_echo, (now, height)
    if now - last[0] > _CONFIRMING_TIME or abs(height - last[1]) > _CONFIRMING_SPEED * (now - last[0]):
        return []  # it may be a spike
    if last[1] < _LIFT_OFF and belief.variance(Z) > settings.noise**2 and belief.fuse(residual, settings.gate)[0]:
        mark_accepted(belief, "range")
        return []
    return [initialise(belief, residual, _AXES, idx.GROUND)]


def _change_level(belief: Belief, over_ground: Residual, over_floor: Residual) -> None:
    """Move the ground and not the drone. Finding the floor again undoes what error each table's edge left."""
    if belief.has_floor and belief.fuse(over_floor, belief.settings.range.gate)[0]:
        belief.duplicate(idx.FLOOR, idx.GROUND)
        belief.has_floor = False
    else:
        if not belief.has_floor or belief.mean[idx.GROUND] < belief.mean[idx.FLOOR]:
            belief.duplicate(idx.GROUND, idx.FLOOR)
            belief.has_floor = True
        belief.reset_to(over_ground, idx.GROUND)
    mark_accepted(belief, "range")
