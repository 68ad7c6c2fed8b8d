"""PX4's .ulg, under the names that its releases have given to each message and field."""

from __future__ import annotations

import math
from pathlib import Path
from typing import ClassVar, Iterator

from alight.core.readings import Flow, GpsFix, GpsVelocity, Pressure, Range
from alight.logs import ulog
from alight.logs.autopilot import (
    BEST_QUALITY,
    DOWNWARD,
    Attitude,
    AutopilotLog,
    Convert,
    Fields,
    ImuRow,
    Row,
    enu,
    enu_from_flu,
    flu,
    known,
)
from alight.logs.bag import Warn
from alight.logs.log import Onboard

# The parameter that holds each sensor's delay in ms, and PX4's default for it.
_DELAYS = {
    "gps": ("EKF2_GPS_DELAY", 110.0),
    "flow": ("EKF2_OF_DELAY", 20.0),
    "baro": ("EKF2_BARO_DELAY", 0.0),
    "range": ("EKF2_RNG_DELAY", 5.0),
}
_FIX_3D = 3
_NO_SAMPLE = 0x7FFFFFFF


def _vector(row: Fields, name: str, size: int = 3) -> list[float]:
    return [row[f"{name}[{index}]"] for index in range(size)]


def _sampled(stamp: float, row: Fields) -> float:
    """Return when it was measured, if the message says."""
    sampled = row.get("timestamp_sample", 0) * 1e-6
    return sampled if 0.0 <= stamp - sampled < 0.5 and sampled else stamp


def _imu(stamp: float, row: Fields) -> ImuRow:
    return ImuRow(stamp, flu(*_vector(row, "gyro_rad")), flu(*_vector(row, "accelerometer_m_s2")))


def _attitude(stamp: float, row: Fields) -> Attitude:
    return Attitude(_sampled(stamp, row), enu_from_flu(*_vector(row, "q", 4)))


def _fix(stamp: float, row: Fields) -> GpsFix | None:
    if "latitude_deg" in row:
        place = row["latitude_deg"], row["longitude_deg"], row["altitude_msl_m"]
    else:
        place = row["lat"] * 1e-7, row["lon"] * 1e-7, row["alt"] * 1e-3
    return GpsFix(stamp, *place, known(row["eph"]), known(row["epv"])) if row["fix_type"] >= _FIX_3D else None


def _velocity(stamp: float, row: Fields) -> GpsVelocity | None:
    if row["fix_type"] < _FIX_3D or not row.get("vel_ned_valid", True):
        return None
    return GpsVelocity(stamp, enu(row["vel_n_m_s"], row["vel_e_m_s"], row["vel_d_m_s"]), known(row["s_variance_m_s"]))


def _flow(stamp: float, row: Fields) -> Flow:
    if "pixel_flow[0]" in row:
        flow, rotation = _vector(row, "pixel_flow", 2), _vector(row, "delta_angle", 2)
        duration, distance = row["integration_timespan_us"], row["distance_m"]
    else:
        flow = [row[f"pixel_flow_{axis}_integral"] for axis in "xy"]
        rotation = [row[f"gyro_{axis}_rate_integral"] for axis in "xy"]
        duration, distance = row["integration_timespan"], row["ground_distance_m"]
    turned = flu(*rotation) if any(rotation) and row.get("delta_angle_available", True) else flu(math.nan, math.nan)
    quality = row["quality"] / BEST_QUALITY
    return Flow(_sampled(stamp, row), duration * 1e-6, flu(*flow), turned, quality, known(distance))


def _range(stamp: float, row: Fields) -> Range | None:
    # The releases that had no signal_quality also wrote 8 for a sensor that looks down.
    if row["orientation"] != DOWNWARD and (row["orientation"] != 8 or "signal_quality" in row):
        return None
    in_range = row["min_distance"] <= row["current_distance"] < row["max_distance"] and row.get("signal_quality") != 0
    return Range(stamp, row["current_distance"] if in_range else math.nan)


def _pressure_at(stamp: float, row: Fields) -> Pressure | None:
    """The oldest releases log the height in the standard atmosphere, with each sample of the IMU."""
    if row["baro_timestamp_relative"] == _NO_SAMPLE:
        return None
    pascals = 101325.0 * math.pow(1.0 - row["baro_alt_meter"] / 44330.8, 5.25588)
    return Pressure((row["timestamp"] + row["baro_timestamp_relative"]) * 1e-6, pascals)


def _raw_pressure(stamp: float, row: Fields) -> Pressure:
    """It was in hPa before it was in Pa."""
    return Pressure(_sampled(stamp, row), row["pressure"] * (100.0 if row["pressure"] < 2000.0 else 1.0))


def _onboard(stamp: float, row: Fields) -> Onboard:
    def valid(name: str, flag: str) -> float:
        return row[name] if row[flag] else math.nan

    position = enu(valid("x", "xy_valid"), valid("y", "xy_valid"), valid("z", "z_valid"))
    velocity = enu(valid("vx", "v_xy_valid"), valid("vy", "v_xy_valid"), valid("vz", "v_z_valid"))
    return Onboard(_sampled(stamp, row), position, velocity)


class Px4Log(AutopilotLog):
    kind = "PX4 log"
    sources: ClassVar[dict[str, dict[str, Convert]]] = {
        "imu": {"sensor_combined": _imu},
        "attitude": {"vehicle_attitude": _attitude},
        "gps": dict.fromkeys(("vehicle_gps_position", "sensor_gps"), _fix),
        "gps_velocity": dict.fromkeys(("vehicle_gps_position", "sensor_gps"), _velocity),
        "flow": dict.fromkeys(("vehicle_optical_flow", "optical_flow", "sensor_optical_flow"), _flow),
        "baro": {
            "vehicle_air_data": lambda stamp, row: Pressure(_sampled(stamp, row), row["baro_pressure_pa"]),
            "sensor_combined": _pressure_at,
            "sensor_baro": _raw_pressure,
        },
        "range": {"distance_sensor": _range},
        "onboard": {"vehicle_local_position": _onboard},
    }

    def __init__(self, path: Path, warn: Warn) -> None:
        super().__init__(path, warn)
        self.delays = {sensor: self.parameters.get(*parameter) * 1e-3 for sensor, parameter in _DELAYS.items()}

    def rows(self, names: set[str]) -> Iterator[Row]:
        return ulog.read_rows(self, names)
