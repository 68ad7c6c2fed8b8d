"""What the autopilot says, from MAVLink's messages to the bridge's observations and the stack's records."""

from __future__ import annotations

import math
import struct
from functools import partial
from typing import Any, Iterator

import numpy as np
from pymavlink.dialects.v20 import ardupilotmega as mavlink

from alight.core.frames import GRAVITY, Array
from alight.core.readings import Inertial, OwnFix
from alight.core.sensor_topics import sensor_topics
from alight.runtime.mavlink.companion import Companion
from alight.vehicles.mavlink.clock_sync import ClockSync
from alight.vehicles.mavlink.conversions import ImuSample
from alight.vehicles.mavlink.firmware import PX4
from alight.vehicles.mavlink.link import CRITICAL, EMERGENCY, Heartbeat
from alight.vehicles.mavlink.ned import from_frd, from_ned, from_ned_quaternion, from_roll_pitch_yaw
from alight.vehicles.mavlink.sensors import readings_of
from alight.vehicles.mavlink.versions import Version


class Receiver:
    """It is given the messages of its own vehicle alone. Each kind has a method of that name."""

    def __init__(self, companion: Companion, sync: ClockSync) -> None:
        self.wants_own_fix = False  # to place a pad's beacon by
        self._companion, self._autopilot, self._sync = companion, companion.autopilot, sync
        self._wanted = set(sensor_topics(self._autopilot.sensors))
        self._force = np.zeros(3)  # as MAVROS gives it until its stream comes
        self._latest = -math.inf

    def receive(self, now: float, message: Any) -> Iterator[Any]:
        if handle := getattr(self, f"_on_{message.get_type().lower()}", None):
            yield from handle(now, message) or ()
        if self._wanted or self.wants_own_fix:
            for reading in readings_of(message, partial(self._sync.stamp, now)):
                if type(reading) in self._wanted or (self.wants_own_fix and isinstance(reading, OwnFix)):
                    yield reading

    def _on_heartbeat(self, now: float, beat: Any) -> None:
        if self._autopilot.firmware is None or self._autopilot.firmware.mav_autopilot != beat.autopilot:
            self._autopilot.observe_identity(beat.autopilot)
        modes = self._autopilot.firmware.modes if self._autopilot.firmware else {}
        armed = bool(beat.base_mode & mavlink.MAV_MODE_FLAG_SAFETY_ARMED)
        mode = modes.get(beat.custom_mode, f"mode {beat.custom_mode}")
        self._companion.bridge.observe_heartbeat(
            Heartbeat(now, armed, mode, beat.system_status in (CRITICAL, EMERGENCY))
        )

    def _on_extended_sys_state(self, now: float, state: Any) -> None:
        self._autopilot.observe_landed_state(now, state.landed_state)

    def _on_sys_status(self, now: float, status: Any) -> None:
        self._autopilot.observe_battery(now, status.battery_remaining / 100.0)
        self._autopilot.observe_sensors(status.onboard_control_sensors_enabled, status.onboard_control_sensors_health)

    def _on_autopilot_version(self, now: float, version: Any) -> None:
        self._autopilot.version = Version.of(version.flight_sw_version)

    def _on_estimator_status(self, now: float, status: Any) -> None:
        valid = mavlink.ESTIMATOR_POS_HORIZ_REL | mavlink.ESTIMATOR_POS_HORIZ_ABS
        self._autopilot.observe_validity(bool(status.flags & valid))

    def _on_statustext(self, now: float, said: Any) -> None:
        self._autopilot.observe_text((self._autopilot.complaint if said.chunk_seq else "") + said.text, said.severity)

    def _on_param_value(self, now: float, parameter: Any) -> None:
        value = parameter.param_value
        if self._autopilot.firmware is PX4 and parameter.param_type != mavlink.MAV_PARAM_TYPE_REAL32:
            (value,) = struct.unpack("<i", struct.pack("<f", value))  # PX4 sends an integer's own bytes
        self._autopilot.parameters[parameter.param_id] = value

    def _on_rc_channels(self, now: float, radio: Any) -> None:
        pulses = [getattr(radio, f"chan{number}_raw") for number in range(1, min(radio.chancount, 18) + 1)]
        self._companion.bridge.starts.observe_channels(now, pulses)

    def _on_attitude_target(self, now: float, target: Any) -> None:
        self._companion.observe_thrust(now, target.thrust)

    def _on_highres_imu(self, now: float, imu: Any) -> None:
        self._force = from_frd(imu.xacc, imu.yacc, imu.zacc)

    def _on_raw_imu(self, now: float, imu: Any) -> None:
        if self._autopilot.firmware is not PX4:
            self._force = 1e-3 * GRAVITY * from_frd(imu.xacc, imu.yacc, imu.zacc)

    def _on_local_position_ned(self, now: float, motion: Any) -> None:
        stamp = self._sync.stamp(now, 1e-3 * motion.time_boot_ms)
        position, velocity = from_ned(motion.x, motion.y, motion.z), from_ned(motion.vx, motion.vy, motion.vz)
        self._companion.observe_motion(stamp, position, velocity)

    def _on_attitude_quaternion(self, now: float, attitude: Any) -> Iterator[Any]:
        yield from self._turn(now, attitude, from_ned_quaternion(attitude.q1, attitude.q2, attitude.q3, attitude.q4))

    def _on_attitude(self, now: float, attitude: Any) -> Iterator[Any]:
        angles = attitude.roll, attitude.pitch, attitude.yaw
        if self._autopilot.firmware is not PX4 and np.isfinite(angles).all():
            yield from self._turn(now, attitude, from_roll_pitch_yaw(*angles))

    def _turn(self, now: float, attitude: Any, orientation: Array) -> Iterator[Any]:
        stamp = self._sync.stamp(now, 1e-3 * attitude.time_boot_ms)
        if stamp <= self._latest:
            return
        rates = from_frd(attitude.rollspeed, attitude.pitchspeed, attitude.yawspeed)
        self._latest, imu = stamp, ImuSample(stamp, orientation, rates, self._force)
        if Inertial in self._wanted:
            yield Inertial(*imu)
        if state := self._companion.observe_imu(now, imu):
            yield state
