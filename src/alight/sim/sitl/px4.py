"""PX4, over MAVLink's HIL messages."""

from __future__ import annotations

import fcntl
import math
import os
import select
import socket
from collections import deque
from contextlib import ExitStack, suppress
from itertools import count
from pathlib import Path
from typing import Mapping

import numpy as np
from pymavlink.dialects.v20 import common as mavlink

from alight.core.errors import InputError
from alight.core.frames import Array, length
from alight.core.records import Mode
from alight.sim.earth import ALTITUDE, LATITUDE, LONGITUDE, pascals
from alight.sim.sitl.raw_sensors import RawReading
from alight.sim.sitl.relay import LOOPBACK
from alight.sim.sitl.sitl import Sitl

_PHYSICS_PORT = 4560  # plus the instance
_FIRST_MAVLINK_PORT, _MAVLINK_PORT = 14540, 14549  # the second is for every instance from the tenth
_INSTANCES = range(20, 250)  # a user's own begin at 0
_POLL = 0.2  # s
_IMU, _COMPASS_AND_BAROMETER = 0b111111, 0b1_1011_1100_0000  # HIL_SENSOR's fields
_SLOW_STEPS, _GPS_STEPS = 5, 25  # 50 Hz and 10 Hz; a fix is one such period late
_FIELD, _FIELD_STD = np.array([0.2152, 0.0125, 0.4330]), 0.002  # gauss, NED, at the world's origin
_HEIGHT_STD = 0.1  # m, of the barometer
_EARTH_RADIUS = 6_371_000.0  # m, as PX4 takes it
_POSITION_MODE = 3
_SWITCH_TIMES = (0.3, 0.33)  # s after the first stick input, between which the pilot flips the switch


def _custom_mode(main: int, sub: int = 0) -> int:
    return main << 16 | sub << 24


class Px4(Sitl):
    name, step, boot_time = "px4", 0.004, 15.0
    modes = {  # noqa: RUF012
        _custom_mode(6): Mode.FOLLOWING,
        _custom_mode(4, 3): Mode.HOLDING,
        **dict.fromkeys((_custom_mode(4, sub) for sub in (5, 6, 9)), Mode.LANDING),
    }
    gains = "MC_ROLL_P", "MC_PITCH_P", "MPC_XY_P"
    rate_gains, yaw_gains, thrust_gains = ("MC_ROLLRATE_K", "MC_PITCHRATE_K"), ("MC_YAWRATE_K",), ("MPC_THR_HOVER",)

    def _claim_port(self, direct: bool) -> int:
        """PX4 keeps a lock and a socket for each instance in /tmp, which no network namespace hides."""
        self._instance = 0
        if not direct:  # MAVROS talks to system 1, which is the first instance
            return _FIRST_MAVLINK_PORT
        for self._instance in _INSTANCES:
            with ExitStack() as claim, suppress(OSError):
                lock = os.open(f"/tmp/alight-px4-{self._instance}", os.O_RDONLY | os.O_CREAT | os.O_NOFOLLOW, 0o644)
                claim.callback(os.close, lock)
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
                if os.fstat(lock).st_uid == os.geteuid():  # PX4's own files are that user's too
                    self._resources.enter_context(claim.pop_all())
                    self.system_id = self._instance + 1
                    return _MAVLINK_PORT
        raise InputError(f"all {len(_INSTANCES)} instances of PX4 are in use. Fly fewer at once, with --jobs.")

    def _start(self, program: Path, parameters: Mapping[str, float]) -> None:
        listener = self._resources.enter_context(socket.create_server((LOOPBACK, _PHYSICS_PORT + self._instance)))
        environment = {name: value for name, value in os.environ.items() if not name.startswith("PX4_")}
        environment.update({f"PX4_PARAM_{name}": f"{value:g}" for name, value in parameters.items()})
        environment.update(PX4_SIM_MODEL="none_iris", PX4_SIM_HOST_ADDR=LOOPBACK)
        self._spawn([program, "-d", "-i", self._instance, "-w", self._folder, program.parents[1] / "etc"], environment)
        self._await(listener)
        self._socket = self._resources.enter_context(listener.accept()[0])
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._hil = mavlink.MAVLink(self._socket.makefile("wb", buffering=0), 1, 51)
        self._steps = count()
        self._fixes: deque[RawReading] = deque(maxlen=2)
        self._in_step = False
        self._commands = np.zeros(4)

    def _exchange(self, now: float, reading: RawReading) -> Array:
        step, microseconds = next(self._steps), round(now * 1e6)
        try:
            if step % _GPS_STEPS == 0:
                self._fixes.append(reading)
                self._send_fix(microseconds, self._fixes[0])
            self._send_sensors(microseconds, reading, slow=step % _SLOW_STEPS == 0)
            self._receive_commands()
        except ConnectionError:
            self._process.wait(5.0)
            self._check_alive(math.inf)
        return self._commands

    def _receive_commands(self) -> None:
        # While it boots it answers nothing, and needs time to pass. From its first answer on, it answers each step.
        while self._await(self._socket) if self._in_step else select.select([self._socket], [], [], self.step)[0]:
            data = self._socket.recv(4096)
            if not data:
                raise ConnectionError
            answers = [m for m in self._hil.parse_buffer(data) or () if m.get_type() == "HIL_ACTUATOR_CONTROLS"]
            if answers:
                self._in_step = True
                self.armed = bool(answers[-1].mode & mavlink.MAV_MODE_FLAG_SAFETY_ARMED)
                self._commands = np.array(answers[-1].controls[:4])
                return

    def _await(self, source: socket.socket) -> bool:
        polls = count(1)
        while not select.select([source], [], [], _POLL)[0]:
            self._check_alive(next(polls) * _POLL)
        return True

    def _send_sensors(self, microseconds: int, reading: RawReading, slow: bool) -> None:
        field, altitude = _FIELD, ALTITUDE
        if slow:
            field = _FIELD @ reading.ned_from_frd + self.rng.normal(0.0, _FIELD_STD, 3)
            altitude += self.rng.normal(-reading.position[2], _HEIGHT_STD)
        hectopascals = pascals(altitude) / 100.0
        vectors = np.concatenate([reading.specific_force, reading.angular_velocity, field]).tolist()
        fields = _IMU | _COMPASS_AND_BAROMETER if slow else _IMU
        self._hil.hil_sensor_send(microseconds, *vectors, hectopascals, 0.0, altitude, 15.0, fields)

    def _send_fix(self, microseconds: int, reading: RawReading) -> None:
        north, east, down = reading.position.tolist()
        velocity = 100.0 * reading.velocity
        self._hil.hil_gps_send(
            microseconds,
            fix_type=0 if "position_lost" in self._faults else 3,
            lat=round(1e7 * (LATITUDE + math.degrees(north / _EARTH_RADIUS))),
            lon=round(1e7 * (LONGITUDE + math.degrees(east / _EARTH_RADIUS / math.cos(math.radians(LATITUDE))))),
            alt=round(1e3 * (ALTITUDE - down)),
            eph=70,
            epv=100,
            vel=round(length(velocity[:2])),
            vn=round(velocity[0]),
            ve=round(velocity[1]),
            vd=round(velocity[2]),
            cog=65535,
            satellites_visible=14,
        )

    def _fly_as_pilot(self, since: float | None, channels: list[int]) -> None:
        if self._switch_channel:
            self.relay.pilot.rc_channels_override_send(self.system_id, 1, *channels)
        if since is not None:
            self.relay.pilot.manual_control_send(self.system_id, 0, 0, 500, 0, 0)
            if _SWITCH_TIMES[0] <= since < _SWITCH_TIMES[1]:
                self.relay.pilot.set_mode_send(
                    self.system_id, mavlink.MAV_MODE_FLAG_CUSTOM_MODE_ENABLED, _custom_mode(_POSITION_MODE)
                )
