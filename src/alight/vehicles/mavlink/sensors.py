"""The autopilot's sensors, from MAVLink's messages to the estimator's readings."""

from __future__ import annotations

import cmath
import math
from typing import Any, Callable, Iterator

import numpy as np

from alight.core.frames import join
from alight.core.readings import Flow, GpsFix, GpsVelocity, OwnFix, Pressure, Range, Reading

Stamper = Callable[[float], float]  # from the autopilot's clock, in seconds

_FIX_3D, _UNKNOWN, _DOWNWARDS, _BEST_QUALITY = 3, 65535, 25, 255
_HAS_PRESSURE = 1 << 9  # in HIGHRES_IMU's fields


def readings_of(message: Any, stamp: Stamper) -> Iterator[Reading]:
    if read := _READERS.get(message.get_type()):
        yield from read(message, stamp)


def _gps(gps: Any, stamp: Stamper) -> Iterator[Reading]:
    if gps.fix_type < _FIX_3D:
        return
    time, deviations = stamp(1e-6 * gps.time_usec), (1e-3 * each or math.nan for each in (gps.h_acc, gps.v_acc))
    yield GpsFix(time, 1e-7 * gps.lat, 1e-7 * gps.lon, 1e-3 * gps.alt, *deviations)
    if _UNKNOWN not in (gps.vel, gps.cog):
        yield GpsVelocity(time, join(cmath.rect(0.01 * gps.vel, math.radians(90.0 - 0.01 * gps.cog)), math.nan))


def _own_fix(fix: Any, stamp: Stamper) -> Iterator[Reading]:
    if fix.lat or fix.lon:
        yield OwnFix(stamp(1e-3 * fix.time_boot_ms), 1e-7 * fix.lat, 1e-7 * fix.lon, 1e-3 * fix.alt)


def _imu_pressure(imu: Any, stamp: Stamper) -> Iterator[Reading]:
    if imu.fields_updated & _HAS_PRESSURE:
        yield Pressure.of(stamp(1e-6 * imu.time_usec), imu.abs_pressure)


def _pressure(baro: Any, stamp: Stamper) -> Iterator[Reading]:
    yield Pressure.of(stamp(1e-3 * baro.time_boot_ms), baro.press_abs)


def _range(echo: Any, stamp: Stamper) -> Iterator[Reading]:
    if echo.orientation == _DOWNWARDS:
        heard = max(echo.min_distance, 1) <= echo.current_distance < echo.max_distance
        yield Range(stamp(1e-3 * echo.time_boot_ms), 0.01 * echo.current_distance if heard else math.nan)


def _flow(flow: Any, stamp: Stamper) -> Iterator[Reading]:
    rotation = flow.integrated_xgyro, -flow.integrated_ygyro
    yield Flow(
        stamp(1e-6 * flow.time_usec),
        1e-6 * flow.integration_time_us,
        np.array([flow.integrated_x, -flow.integrated_y]),
        np.array(rotation if any(rotation) else (math.nan, math.nan)),
        flow.quality / _BEST_QUALITY,
        flow.distance if flow.distance > 0.0 else math.nan,
    )


_READERS: dict[str, Callable[[Any, Stamper], Iterator[Reading]]] = {
    "GPS_RAW_INT": _gps,
    "GLOBAL_POSITION_INT": _own_fix,
    "HIGHRES_IMU": _imu_pressure,
    "SCALED_PRESSURE": _pressure,
    "DISTANCE_SENSOR": _range,
    "OPTICAL_FLOW_RAD": _flow,
}
