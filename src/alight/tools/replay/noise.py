"""Each sensor's noise from its spectrum, and its delay from how well it fits the IMU.

Musacchio's thesis takes the mean level of a spectrum up to 1 Hz, the band in which a multirotor moves. That counts the
motion as noise, so here the motion is taken out first.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from alight.core.errors import InputError
from alight.core.frames import Array, clamp
from alight.core.settings import bounds, describe, unit
from alight.estimation.navigation.settings import MAX_LATENESS, EstimatorSettings
from alight.logs.log import Log
from alight.logs.validator import EntryValidator
from alight.tools.replay.residuals import EARLIEST, LATEST, SHORTEST, SPAN, SensorResidual, stretches
from alight.tools.replay.streaming import EvenSample, json_number, periodogram

# Each of a stretch's residuals, and the setting that it gives.
KEYS = {
    "imu": "imu.noise",
    "gps": "gps.noise",
    "gps_altitude": "gps.vertical_noise",
    "gps_velocity": "gps.velocity_noise",
    "flow": "flow.noise",
    "baro": "baro.noise",
    "range": "range.noise",
}
_TIMED = {"gps_velocity": "gps", "flow": "flow", "baro": "baro", "range": "range"}
_FREQUENCIES = np.arange(1, 10 * SPAN + 1) / SPAN  # Hz
_IMU_BAND = 3.0  # Hz and up: above the manoeuvres
_BAND = (0.25, 1.0)  # Hz: below it, a sensor cannot be told from the drift of the integrated IMU
_IMU_SHARE = 0.3  # of the power: where the IMU's noise is more, the band moves up
_OUTLIER_FACTOR = 4.0  # times the upper quartile: a stretch with more power, such as of a crash, is left out
_BARO_AVERAGE = 0.1  # s: its setting is of a mean over this long
_DELAYS = np.linspace(EARLIEST, LATEST, 29)
# A delay is given if those 4 steps from it leave 2 % more power, and the rise is significant.
_COMPARE_STEPS, _MIN_RISE, _MIN_CHI_SQUARED = 4, 0.02, 30.0


class _Power(NamedTuple):
    """Densities at _FREQUENCIES, two-sided, and NaN beyond half the sensor's rate."""

    density: Array
    imu_gain: Array  # what the accelerometer's density is multiplied by on its way into it
    period: float


def measure(log: Log, topics: dict[str, str], settings: EstimatorSettings) -> dict[str, Any]:
    """Return what was found by setting. The log is read twice: for the delays, and then for the spectra."""
    delays = _find_delays(log, topics, settings)
    powers: dict[str, EvenSample[_Power]] = {name: EvenSample(256) for name in KEYS}
    validator = EntryValidator()
    for stretch in stretches(validator(log.read(topics)), settings):
        for name, key in KEYS.items():
            sensor = key.partition(".")[0]
            usual = getattr(getattr(settings, sensor), "delay", 0.0)
            if residual := getattr(stretch, name)(delays.get(sensor, usual)):
                powers[name].add(_power(residual))
    for warning in validator.warnings():
        log.warn(warning)
    if not powers["imu"].items:
        raise InputError(f"{log.path} has no {SHORTEST:g} s without a gap in its IMU. Name a longer log.")

    found: dict[str, Any] = {}
    accelerometer = _level(_mean(powers["imu"].items), _IMU_BAND, math.inf, 0.0)
    for name, key in KEYS.items():
        if not powers[name].items:
            if name in topics:
                log.warn(f"{name}: too few usable readings to find its noise.")
            continue
        power = _mean(powers[name].items)
        density = accelerometer if name == "imu" else _sensor_level(power, accelerometer)
        period = 1.0 if name == "imu" else max(power.period, _BARO_AVERAGE) if name == "baro" else power.period
        found[key] = {
            **_setting(key, math.sqrt(density / period)),
            "density": json_number(math.sqrt(density)),
            "rate_hz": json_number(1.0 / power.period),
            "stretches": len(powers[name].items),
        }
    found.update({f"{sensor}.delay": _setting(f"{sensor}.delay", delay) for sensor, delay in delays.items()})
    return dict(sorted(found.items()))


def nested(found: dict[str, Any]) -> dict[str, dict[str, float]]:
    """Return the values in the shape of the estimator's settings."""
    groups: dict[str, dict[str, float]] = {}
    for key, each in found.items():
        group, _, name = key.partition(".")
        groups.setdefault(group, {})[name] = each["value"]
    return groups


def _setting(key: str, value: float) -> dict[str, Any]:
    field = dict(describe(EstimatorSettings))[key]
    return {"value": float(f"{clamp(value, *(bounds(field) or (0.0, math.inf))):.3g}"), "unit": unit(field)}


def _find_delays(log: Log, topics: dict[str, str], settings: EstimatorSettings) -> dict[str, float]:
    """Each stretch has a noise level of its own, so the likelihood is in the logarithm of its power."""
    timed = {name: sensor for name, sensor in _TIMED.items() if name in topics}
    timed.update({"gps": "gps"} if "gps" in topics and "gps_velocity" not in topics else {})
    costs, counts = {name: np.zeros(len(_DELAYS)) for name in timed}, dict.fromkeys(timed, 0)
    for stretch in stretches(EntryValidator()(log.read(topics)), settings):
        for name in timed:
            residuals = [getattr(stretch, name)(delay) for delay in _DELAYS]
            if all(residuals):
                counts[name] += (size := residuals[0].values.size)
                costs[name] += size * np.log([np.mean(each.values**2) + 1e-12 for each in residuals])
    delays = {}
    for name, cost in costs.items():
        best = int(np.argmin(cost))
        if 0 < best < len(cost) - 1:
            rise = (
                min(cost[max(best - _COMPARE_STEPS, 0)], cost[min(best + _COMPARE_STEPS, len(cost) - 1)]) - cost[best]
            )
            if rise > max(_MIN_CHI_SQUARED, _MIN_RISE * counts[name]):
                curve, slope, _ = np.polyfit(_DELAYS[best - 1 : best + 2], cost[best - 1 : best + 2] - cost[best], 2)
                delays[timed[name]] = round(clamp(float(-slope / curve / 2.0), 0.0, MAX_LATENESS), 3)
                continue
        log.warn(f"{timed[name]}: the motion in this log does not show its delay, which is left as it is.")
    return delays


def _power(residual: SensorResidual) -> _Power:
    density = np.mean([periodogram(column) for column in residual.values.T], axis=0) * residual.period
    bins = np.maximum(np.rint(_FREQUENCIES * residual.period * len(residual.values)).astype(int), 1)
    density = np.append(density, math.nan)[np.minimum(bins, len(density))]
    gain = (residual.scale**2 if residual.order else 0.0) / (math.tau * _FREQUENCIES) ** (2 * residual.order)
    return _Power(density, gain, residual.period)


def _mean(powers: list[_Power]) -> _Power:
    densities, gains, periods = (np.array(column) for column in zip(*powers))
    totals = np.nanmean(densities, axis=1)
    kept = totals <= _OUTLIER_FACTOR * np.sort(totals)[3 * (len(totals) - 1) // 4]
    counts = np.isfinite(densities[kept]).sum(axis=0)
    density = np.nansum(densities[kept], axis=0) / np.where(counts, counts, math.nan)
    return _Power(density, gains[kept].mean(axis=0), float(np.median(periods)))


def _sensor_level(power: _Power, accelerometer: float) -> float:
    if not power.imu_gain.any():
        return _level(power, 0.0, _BAND[1], 0.0)
    clear = (power.imu_gain * accelerometer < _IMU_SHARE * power.density) & (_BAND[0] <= _FREQUENCIES)
    low = _FREQUENCIES[clear][0] if clear.any() else math.inf
    return _level(power, low, max(_BAND[1], 3.0 * low), accelerometer)


def _level(power: _Power, low: float, high: float, accelerometer: float) -> float:
    """Return the mean density in a band, less the IMU's share. A band beyond the sensor's rate is moved down."""
    observed = np.isfinite(power.density)
    band = observed & (min(low, _FREQUENCIES[observed][-1] / 2.0) <= _FREQUENCIES) & (high >= _FREQUENCIES)
    density = float(power.density[band].mean())
    return max(density - accelerometer * float(power.imu_gain[band].mean()), density / 2.0)
