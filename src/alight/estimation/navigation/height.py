"""What the barometer, the range finder and the GPS's altitude say of the height."""

from __future__ import annotations

import math

import numpy as np

from alight.estimation.navigation import belief as at
from alight.estimation.navigation.belief import Belief, Residual, Z, row
from alight.estimation.navigation.gate import Outcome, Verdict, anchor, judge, trust
from alight.estimation.navigation.imu_integrator import rotate

_AXES = ("z",)
_OVER = {offset: row((Z, 1.0), (offset, 1.0))[None] for offset in (at.BARO, at.GPS_Z)}
_ABOVE = {level: row((Z, 1.0), (level, -1.0))[None] for level in (at.GROUND, at.FLOOR)}
_CLIMB = row((at.VZ, 1.0))[None]
_LIFT_OFF = 0.6  # m; a first echo from nearer than this may be of the ground that it stood on
_CONFIRMING_TIME, _CONFIRMING_SPEED = 0.6, 3.0  # s, m/s
_LOST_CLIMB = 1.0  # m/s


def pressure_height(pascals: float) -> float:
    """Return the height in the standard atmosphere."""
    return 44330.77 * (1.0 - math.pow(pascals / 101325.0, 0.190263))


def fuse_baro(belief: Belief, height: float) -> list[Outcome]:
    baro = belief.settings.baro
    return [_fuse_altitude(belief, "baro", at.BARO, height, baro.noise, baro.gate, baro.patience)]


def fuse_gps_altitude(belief: Belief, altitude: float, deviation: float) -> Outcome:
    gps = belief.settings.gps
    return _fuse_altitude(belief, "gps_altitude", at.GPS_Z, altitude, deviation, gps.gate, gps.patience)


def fuse_climb(belief: Belief, climb: float, deviation: float) -> Outcome:
    residual = Residual("gps_climb", np.array([climb - belief.mean[at.VZ]]), _CLIMB, np.array([[deviation**2]]))
    outcome = judge(belief, residual, ("vz",), belief.settings.gps.gate, belief.settings.gps.patience)
    if outcome.verdict is Verdict.RESET:
        belief.adopt(residual, at.VZ)
    return outcome


def _fuse_altitude(
    belief: Belief, channel: str, offset: int, height: float, deviation: float, gate: float, patience: float
) -> Outcome:
    """A jump that lasts is the sensor's own, as when a door opens, if another vouches for the height."""
    value = height - belief.mean[Z] - belief.mean[offset]
    residual = Residual(channel, np.array([value]), _OVER[offset], np.array([[deviation**2]]))
    if channel not in belief.believed:
        return anchor(belief, residual, _AXES, offset)
    outcome = judge(belief, residual, _AXES, gate, patience)
    if outcome.verdict is Verdict.RESET:
        if any(belief.age(other) < 1.0 for other in ("range", "baro", "gps_altitude") if other != channel):
            belief.adopt(residual, offset)
        else:
            belief.adopt(residual, Z)
            belief.loosen(_LOST_CLIMB, at.VZ)
    return outcome


def fuse_range(belief: Belief, distance: float) -> list[Outcome]:
    settings, attitude = belief.settings.range, belief.moment.world_from_body
    upright = attitude[2][2]
    if upright < math.cos(math.radians(settings.max_tilt_deg)):
        return []
    height = distance * upright - rotate(attitude, settings.position)[2]
    slant = (distance * math.radians(belief.settings.imu.tilt_error_deg)) ** 2 * max(1.0 - upright**2, 0.0)
    noise = np.array([[settings.noise**2 + slant]])

    def above(level: int) -> Residual:
        return Residual("range", np.array([height - belief.mean[Z] + belief.mean[level]]), _ABOVE[level], noise)

    residual = above(at.GROUND)
    if "range" not in belief.believed:
        return _first_echo(belief, residual, height)

    outcome = judge(belief, residual, _AXES, settings.gate, settings.patience)
    if outcome.verdict is Verdict.REJECTED:
        run = belief.strays = (*belief.strays, float(residual.values[0]))[-settings.step_readings :]
        if len(run) < settings.step_readings or max(run) - min(run) > settings.gate * math.sqrt(outcome.spread[0, 0]):
            return [outcome]
        _change_level(belief, residual, above(at.FLOOR))
        outcome = outcome._replace(verdict=Verdict.RESET)
    elif outcome.verdict is Verdict.RESET:
        belief.adopt(residual, at.GROUND)
        belief.loosen(_LOST_CLIMB, at.VZ)
    belief.strays = ()
    return [outcome]


def _first_echo(belief: Belief, residual: Residual, height: float) -> list[Outcome]:
    """Find the ground. A sonar is deaf until after lift-off, and by then the barometer has let the height wander."""
    settings, now = belief.settings.range, belief.moment.stamp
    last, belief.first_echo = belief.first_echo, (now, height)
    if now - last[0] > _CONFIRMING_TIME or abs(height - last[1]) > _CONFIRMING_SPEED * (now - last[0]):
        return []  # it may be a spike
    if last[1] < _LIFT_OFF and belief.variance(Z) > settings.noise**2 and belief.fuse(residual, settings.gate)[0]:
        trust(belief, "range")
        return []
    return [anchor(belief, residual, _AXES, at.GROUND)]


def _change_level(belief: Belief, over_ground: Residual, over_floor: Residual) -> None:
    """Move the ground and not the drone. Finding the floor again undoes what error each table's edge left."""
    if belief.has_floor and belief.fuse(over_floor, belief.settings.range.gate)[0]:
        belief.duplicate(at.FLOOR, at.GROUND)
        belief.has_floor = False
    else:
        if not belief.has_floor or belief.mean[at.GROUND] < belief.mean[at.FLOOR]:
            belief.duplicate(at.GROUND, at.FLOOR)
            belief.has_floor = True
        belief.adopt(over_ground, at.GROUND)
    trust(belief, "range")
