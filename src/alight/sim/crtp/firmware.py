"""The Crazyflie firmware's commander and supervisor: its setpoints, thrust lock, arming and watchdog."""

from __future__ import annotations

import math
import struct

import numpy as np

from alight.core.frames import clamp, from_euler, tilt_of, to_quaternion
from alight.core.records import Command, VehicleState
from alight.sim.crtp.high_level_commander import HighLevelCommander
from alight.vehicles.crazyflie.telemetry import SupervisorFlags

LEVEL_AFTER, CUT_AFTER = 0.5, 2.0  # s without a setpoint
_STILL_FLYING = 2.0  # s after the last thrust
_TUMBLED = math.radians(90.0)
_HEIGHT_GAIN, _MAX_CLIMB = 2.0, 1.1
_MIN_THRUST, _MAX_THRUST, _FULL_THRUST = 1000, 60000, 65535
_VELOCITY, _HOVER, _ATTITUDE = "velocity", "hover", "attitude"
# By packet type, with the sign of its yaw rate. Protocol 9 added the later two.
_OLD_TYPES = {1: (_VELOCITY, -1.0), 5: (_HOVER, -1.0)}
_NEW_TYPES = {**_OLD_TYPES, 8: (_VELOCITY, 1.0), 10: (_HOVER, 1.0)}


class CrazyflieFirmware:
    """It is built to need arming, as a brushless Crazyflie's is."""

    def __init__(self, protocol: int) -> None:
        self.armed = self.locked = False
        self._types = _NEW_TYPES if protocol > 8 else _OLD_TYPES
        self._thrust_locked = True
        self._setpoint: tuple[str, float, float, float, float] | None = None  # its kind, x, y, z and yaw rate
        self.last_setpoint = self._last_thrust = -math.inf
        self._flying = self._tumbled = False
        self.planner, self.streamed = HighLevelCommander(), False  # a streamed setpoint outranks the planner

    @property
    def info(self) -> SupervisorFlags:
        flags = {
            SupervisorFlags.CAN_ARM: not (self.armed or self.locked or self._tumbled),
            SupervisorFlags.ARMED | SupervisorFlags.CAN_FLY: self.armed,
            SupervisorFlags.FLYING: self._flying,
            SupervisorFlags.TUMBLED: self._tumbled,
            SupervisorFlags.LOCKED: self.locked,
        }
        return SupervisorFlags(sum(flag for flag, is_set in flags.items() if is_set))

    def arm(self, wanted: bool) -> bool:
        """Return whether it now is as wanted."""
        self.armed = wanted and not (self.locked or self._tumbled)
        return self.armed == wanted

    def take_attitude(self, now: float, data: bytes) -> None:
        """Take the commander's own packet. Its thrust counts only once a zero has been sent."""
        roll, pitch, yaw_rate, thrust = struct.unpack("<fffH", data)
        self._thrust_locked &= thrust != 0
        self._stream(now, None)
        if not self._thrust_locked and thrust >= _MIN_THRUST:
            share = min(thrust, _MAX_THRUST) / _FULL_THRUST
            self._setpoint = _ATTITUDE, math.radians(roll), -math.radians(pitch), share, -math.radians(yaw_rate)

    def take_generic(self, now: float, data: bytes) -> None:
        """Take a velocity or a hover setpoint. Any other type stops the motors, as an unknown one does."""
        setpoint = None
        if data[0] in self._types:
            kind, sign = self._types[data[0]]
            x, y, third, fourth = struct.unpack("<ffff", data[1:])
            z, yaw_rate = (third, fourth) if kind == _VELOCITY else (fourth, third)
            setpoint = kind, x, y, z, sign * math.radians(yaw_rate)
        self._stream(now, setpoint)

    def _stream(self, now: float, setpoint: tuple[str, float, float, float, float] | None) -> None:
        self.last_setpoint, self._setpoint, self.streamed = now, setpoint, True
        self.planner.stop()

    def command(self, now: float, state: VehicleState) -> Command | None:
        """Run the supervisor. Return what the controller is to fly, or None for stopped motors."""
        planned = self.planner.step(now, state)
        if not self.streamed:
            self.last_setpoint, self._setpoint = now, None if planned is None else (_VELOCITY, *planned)
        silence = now - self.last_setpoint
        self._tumbled = tilt_of(state.world_from_body) > _TUMBLED
        self.locked |= self._flying and silence > CUT_AFTER
        self.armed &= not (self.locked or self._tumbled)
        if self.armed and self._setpoint:
            self._last_thrust = now
        # Once it has begun to level out, only a new setpoint lets it count itself as landed.
        levelling = self._flying and silence > LEVEL_AFTER
        self._flying = self.armed and (levelling or now - self._last_thrust < _STILL_FLYING)
        if not (self.armed and self._setpoint):
            return None

        kind, x, y, z, yaw_rate = self._setpoint
        if levelling:  # whatever was asked of the height stays in force
            x = y = yaw_rate = 0.0
        if kind == _ATTITUDE:
            return Command(now, yaw_rate, to_quaternion(from_euler(x, y, state.yaw)), z)
        velocity = np.array([x, y, z])
        if kind == _HOVER:
            velocity[2] = clamp(_HEIGHT_GAIN * (z - state.position[2]), -_MAX_CLIMB, _MAX_CLIMB)
            velocity = from_euler(yaw=state.yaw) @ velocity
        if levelling:
            return Command(now, 0.0, to_quaternion(from_euler(yaw=state.yaw)), velocity=velocity)
        return Command(now, yaw_rate, velocity=velocity)
