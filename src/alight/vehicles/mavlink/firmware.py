"""How PX4 and ArduCopter differ. Modes have the names that MAVROS gives them."""

from __future__ import annotations

from typing import NamedTuple, Sequence

# MAVLink's message ids
_HEARTBEAT, _RAW_IMU, _ATTITUDE, _ATTITUDE_QUATERNION = 0, 27, 30, 31
_LOCAL_POSITION_NED, _HIGHRES_IMU, _EXTENDED_SYS_STATE = 32, 105, 245
_GPS_RAW_INT, _SCALED_PRESSURE, _GLOBAL_POSITION_INT, _OPTICAL_FLOW_RAD, _DISTANCE_SENSOR = 24, 29, 33, 106, 132
_OWN_FIX = _GLOBAL_POSITION_INT, _GPS_RAW_INT  # to place a pad's beacon by; without the second, MAVROS says "no fix"

_ESTIMATOR_STATUS = 230  # ArduCopter needs none: it sends no position that is not valid

RC_CHANNELS, ATTITUDE_TARGET = 65, 83
GCS_ID = "SYSID_MYGCS"  # the system whose silence sets off ArduCopter's failsafe

STATE_RATE = 50.0  # Hz
HOLD_TRIES = 2  # an autopilot that refuses to hold this often cannot


class Firmware(NamedTuple):
    name: str
    mav_autopilot: int
    offboard_mode: str
    hold_mode: str
    land_mode: str
    precision_mode: str
    return_modes: tuple[str, ...]
    mission_mode: str
    modes: dict[int, str]  # by MAVLink's custom mode
    streams: dict[int, float]  # Hz by message id
    parameters: tuple[str, ...]  # those that decide what a setpoint means
    # Whether it climbs off the ground on setpoints, or needs a take-off command that a setpoint would cancel.
    takes_off_on_setpoints: bool
    sensor_streams: dict[str, dict[int, float]]  # what each of the estimator's sensors needs besides

    def custom_mode(self, name: str) -> int:
        return next(number for number, each in self.modes.items() if each == name)

    def streams_with(self, sensors: Sequence[str]) -> dict[int, float]:
        more = (stream for sensor in sensors for stream in self.sensor_streams.get(sensor, {}).items())
        return {**self.streams, **dict(more)}


_PX4_MAIN = {1: "MANUAL", 2: "ALTCTL", 3: "POSCTL", 5: "ACRO", 6: "OFFBOARD", 7: "STABILIZED"}
_PX4_AUTO = {2: "TAKEOFF", 3: "LOITER", 4: "MISSION", 5: "RTL", 6: "LAND", 8: "FOLLOW_TARGET", 9: "PRECLAND"}

PX4 = Firmware(
    name="px4",
    mav_autopilot=12,
    offboard_mode="OFFBOARD",
    hold_mode="AUTO.LOITER",
    land_mode="AUTO.LAND",
    precision_mode="AUTO.PRECLAND",
    return_modes=("AUTO.RTL",),
    mission_mode="AUTO.MISSION",
    modes={
        **{main << 16: name for main, name in _PX4_MAIN.items()},
        **{4 << 16 | sub << 24: f"AUTO.{name}" for sub, name in _PX4_AUTO.items()},
    },
    streams={
        **dict.fromkeys((_LOCAL_POSITION_NED, _ATTITUDE_QUATERNION, _HIGHRES_IMU), STATE_RATE),
        **dict.fromkeys((_EXTENDED_SYS_STATE, _ESTIMATOR_STATUS, *_OWN_FIX), 5.0),
    },
    parameters=(),
    takes_off_on_setpoints=True,
    sensor_streams={"gps": {_GPS_RAW_INT: 10.0}, "range": {_DISTANCE_SENSOR: 20.0}, "flow": {_OPTICAL_FLOW_RAD: 50.0}},
)

ARDUPILOT = Firmware(
    name="ardupilot",
    mav_autopilot=3,
    offboard_mode="GUIDED",
    hold_mode="BRAKE",  # LOITER would follow a throttle stick that was left down
    land_mode="LAND",
    precision_mode="LAND",
    return_modes=("RTL", "SMART_RTL"),
    mission_mode="AUTO",
    modes={
        **dict(enumerate(("STABILIZE", "ACRO", "ALT_HOLD", "AUTO", "GUIDED", "LOITER", "RTL", "CIRCLE"))),
        **{9: "LAND", 16: "POSHOLD", 17: "BRAKE", 21: "SMART_RTL"},
    },
    streams={
        **dict.fromkeys((_LOCAL_POSITION_NED, _ATTITUDE, _RAW_IMU), STATE_RATE),
        **dict.fromkeys((_EXTENDED_SYS_STATE, _HEARTBEAT, *_OWN_FIX), 5.0),
    },
    parameters=("GUID_OPTIONS", "WPNAV_SPEED_UP", "WPNAV_SPEED_DN"),
    takes_off_on_setpoints=False,
    sensor_streams={"range": {_DISTANCE_SENSOR: 20.0}, "baro": {_SCALED_PRESSURE: 10.0}},
)

FIRMWARES = {firmware.mav_autopilot: firmware for firmware in (PX4, ARDUPILOT)}
