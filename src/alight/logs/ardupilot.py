"""ArduPilot's .bin, from 3.3 on."""

from __future__ import annotations

import math
from pathlib import Path
from typing import ClassVar, Iterator

from alight.core.frames import from_euler, to_quaternion
from alight.core.readings import Flow, GpsFix, GpsVelocity, Pressure, Range
from alight.logs import dataflash
from alight.logs.autopilot import BEST_QUALITY, DOWNWARD, Attitude, AutopilotLog, Convert, Fields, ImuRow, Row, enu, flu
from alight.logs.bag import Warn
from alight.logs.log import Onboard

_FIX_3D, _RANGE_GOOD = 3, 4
_FLOW_PERIOD = 0.1  # s: flow is logged as rates, ten times a second


def _imu(stamp: float, row: Fields) -> ImuRow:
    return ImuRow(stamp, flu(row["GyrX"], row["GyrY"], row["GyrZ"]), flu(row["AccX"], row["AccY"], row["AccZ"]))


def _attitude(stamp: float, row: Fields) -> Attitude:
    roll, pitch, yaw = (math.radians(row[name]) for name in ("Roll", "Pitch", "Yaw"))
    return Attitude(stamp, tuple(to_quaternion(from_euler(roll, -pitch, math.pi / 2.0 - yaw)).tolist()))


def _fix(stamp: float, row: Fields) -> GpsFix | None:
    return GpsFix(stamp, row["Lat"], row["Lng"], row["Alt"]) if row["Status"] >= _FIX_3D else None


def _velocity(stamp: float, row: Fields) -> GpsVelocity | None:
    speed, course = row["Spd"], math.radians(row["GCrs"])
    velocity = enu(speed * math.cos(course), speed * math.sin(course), row["VZ"] or math.nan)  # 0 if it has none
    return GpsVelocity(stamp, velocity) if row["Status"] >= _FIX_3D else None


def _flow(stamp: float, row: Fields) -> Flow:
    flow, rotation = (flu(row[f"{name}X"], row[f"{name}Y"]) * _FLOW_PERIOD for name in ("flow", "body"))
    return Flow(stamp, _FLOW_PERIOD, flow, rotation, row["Qual"] / BEST_QUALITY)


def _range(stamp: float, row: Fields) -> Range | None:
    """Before 4.0 one message held two range finders, with no status."""
    if row.get("Orient", row.get("Orient1", DOWNWARD)) != DOWNWARD:
        return None
    if "Dist1" in row:
        return Range(stamp, row["Dist1"]) if row["Dist1"] > 0.0 else None
    return Range(stamp, row["Dist"] if row["Stat"] == _RANGE_GOOD else math.nan)


def _onboard(stamp: float, row: Fields) -> Onboard:
    return Onboard(stamp, enu(row["PN"], row["PE"], row["PD"]), enu(row["VN"], row["VE"], row["VD"]))


class ArduPilotLog(AutopilotLog):
    kind = "ArduPilot log"
    sources: ClassVar[dict[str, dict[str, Convert]]] = {
        "imu": dict.fromkeys(("IMU", "IMU2", "IMU3"), _imu),
        "attitude": dict.fromkeys(("ATT", "XKF1", "NKF1", "EKF1", "AHR2"), _attitude),
        "gps": dict.fromkeys(("GPS", "GPS2"), _fix),
        "gps_velocity": dict.fromkeys(("GPS", "GPS2"), _velocity),
        "flow": {"OF": _flow},
        "baro": dict.fromkeys(("BARO", "BAR2"), lambda stamp, row: Pressure(stamp, row["Press"])),
        "range": {"RFND": _range},
        "onboard": dict.fromkeys(("XKF1", "NKF1", "EKF1"), _onboard),
    }

    def __init__(self, path: Path, warn: Warn) -> None:
        super().__init__(path, warn)
        given = (self.parameters.get(name) for name in ("GPS1_DELAY_MS", "GPS_DELAY_MS", "EKF_VEL_DELAY"))
        # Where the parameter is 0 the driver knows the lag, which is 0.12 s for a u-blox M8 or later.
        usual = 120.0 if "XKF1" in self.names else 220.0
        self.delays = {"gps": next(filter(None, given), usual) * 1e-3, "flow": 0.01, "baro": 0.06, "range": 0.025}

    def rows(self, names: set[str]) -> Iterator[Row]:
        for name, fields in dataflash.read_messages(self, {*names, "PARM"}):
            if name == "PARM":
                self.parameters[dataflash.text(fields.get("Name", b""))] = fields.get("Value", 0.0)
            else:
                # In the oldest GPS message TimeMS is the time of the week, and T the time since boot.
                micros = fields["TimeUS"] if "TimeUS" in fields else (fields.get("T") or fields.get("TimeMS", 0)) * 1e3
                instance = fields.get("I") or fields.get("C") or fields.get("Instance", 0)
                yield Row(name, instance, micros * 1e-6, fields)
