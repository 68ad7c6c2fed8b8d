"""ArduCopter, over its JSON interface. It derives its own GPS, barometer and compass from the pose it is sent."""

from __future__ import annotations

import json
import socket
import struct
from itertools import count
from pathlib import Path
from typing import Any, Mapping

import numpy as np

from alight.core.frames import Array, to_quaternion
from alight.core.records import Mode
from alight.sim.earth import ALTITUDE, LATITUDE, LONGITUDE
from alight.sim.sitl.raw_sensors import RawReading
from alight.sim.sitl.relay import LOOPBACK, udp_socket
from alight.sim.sitl.sitl import Sitl

_PHYSICS_PORT, _RADIO_PORT, _MAVLINK_PORT = 9002, 5501, 14540
_SERVOS = struct.Struct("<HHI4H")  # magic, frame rate, frame count, and the first four pulse widths
_POLL = 0.2  # s
_FLOAT = 9  # MAVLink's type of a parameter


class ArduCopter(Sitl):
    name, step, boot_time = "ardupilot", 0.002, 45.0
    modes = {4: Mode.FOLLOWING, 17: Mode.HOLDING, 9: Mode.LANDING, 6: Mode.LANDING}  # noqa: RUF012
    gains = "ATC_ANG_RLL_P", "ATC_ANG_PIT_P"
    rate_gains = "ATC_RAT_RLL_P", "ATC_RAT_PIT_P", "ATC_RAT_RLL_I", "ATC_RAT_PIT_I"
    yaw_gains, thrust_gains = ("ATC_RAT_YAW_P", "ATC_RAT_YAW_I"), ("MOT_THST_HOVER", "PSC_ACCZ_P", "PSC_ACCZ_I")

    def _claim_port(self, direct: bool) -> int:
        return _MAVLINK_PORT

    def _start(self, program: Path, parameters: Mapping[str, float]) -> None:
        self._socket = self._resources.enter_context(udp_socket(_PHYSICS_PORT))
        self._socket.settimeout(_POLL)
        self._address: Any = None
        self._frame, self._has_gps = -1, True
        defaults = self._folder / "defaults.parm"
        defaults.write_text("".join(f"{name} {value:g}\n" for name, value in parameters.items()), encoding="utf-8")
        options = {
            "--model": f"JSON:{LOOPBACK}",
            "--home": f"{LATITUDE},{LONGITUDE},{ALTITUDE},0",
            "--defaults": defaults.name,
            "--serial0": f"udpclient:{LOOPBACK}:{_MAVLINK_PORT}",
        }
        self._spawn([program, *(word for option in options.items() for word in option)])

    def _exchange(self, now: float, reading: RawReading) -> Array:
        if self._address:
            x, y, z, w = to_quaternion(reading.ned_from_frd).tolist()
            state = {
                "timestamp": now,
                "imu": {"gyro": reading.angular_velocity.tolist(), "accel_body": reading.specific_force.tolist()},
                "position": reading.position.tolist(),
                "quaternion": [w, x, y, z],
                "velocity": reading.velocity.tolist(),
                "no_time_sync": 1,
            }
            self._socket.sendto(f"\n{json.dumps(state, separators=(',', ':'))}\n".encode(), self._address)
        pulses = np.array(self._next_pulses())
        self.armed = bool(pulses.max() > 1000)  # armed motors never stand still
        return np.maximum(pulses - 1000, 0) / 1000.0

    def _next_pulses(self) -> list[int]:
        polls = count(1)
        while True:
            try:
                packet, self._address = self._socket.recvfrom(128)
            except socket.timeout:
                self._check_alive(next(polls) * _POLL)
                continue
            _, _, frame, *pulses = _SERVOS.unpack_from(packet)
            if frame != self._frame:  # it repeats itself while it waits
                self._frame = frame
                return pulses

    def _fly_as_pilot(self, since: float | None, channels: list[int]) -> None:
        if self._has_gps == ("position_lost" in self._faults):
            self._has_gps = not self._has_gps
            self.relay.pilot.param_set_send(self.system_id, 1, b"SIM_GPS_DISABLE", not self._has_gps, _FLOAT)
        # Throttle down to arm, centred in flight. The mode switch goes from STABILIZE to LOITER.
        channels[2], channels[4] = 1500 if self.armed else 1000, 2000 if since is None else 1000
        self._socket.sendto(struct.pack("<16H", *channels), (LOOPBACK, _RADIO_PORT))
