"""What the bridge sends, as MAVLink 2."""

from __future__ import annotations

from typing import Any, Protocol

from pymavlink.dialects.v20 import ardupilotmega as mavlink

from alight.core.frames import Array
from alight.vehicles.mavlink.firmware import PX4, Firmware
from alight.vehicles.mavlink.link import FORCE, VELOCITY_AND_YAW_RATE, AttitudeTarget, LandingTarget, OutsidePose
from alight.vehicles.mavlink.ned import from_ned, to_ned_quaternion, to_roll_pitch_yaw

AUTOPILOT = mavlink.MAV_COMP_ID_AUTOPILOT1


class Writer(Protocol):
    def write(self, data: bytes) -> Any:
        """Send one message, or drop it. It never blocks."""


class Sender:
    """A Link. It has a system id of its own, but speaks to ground stations as a part of the vehicle."""

    def __init__(self, port: Writer, system_id: int) -> None:
        self.firmware: Firmware | None = None
        self.now = 0.0
        self._own, self._as_vehicle = (
            mavlink.MAVLink(port, system_id, mavlink.MAV_COMP_ID_ONBOARD_COMPUTER) for _ in range(2)
        )
        self._target = 0, AUTOPILOT

    def address(self, vehicle_id: int, firmware: Firmware | None) -> None:
        self._target, self._as_vehicle.srcSystem, self.firmware = (vehicle_id, AUTOPILOT), vehicle_id, firmware

    def send_heartbeat(self) -> None:
        kind = mavlink.MAV_TYPE_ONBOARD_CONTROLLER, mavlink.MAV_AUTOPILOT_INVALID
        for sender in (self._own, self._as_vehicle) if self.firmware else (self._own,):
            sender.heartbeat_send(*kind, 0, 0, mavlink.MAV_STATE_ACTIVE)

    def send_timesync(self, answer: int, request: int) -> None:
        self._own.timesync_send(answer, request)

    def identify(self) -> None:
        if self.firmware:  # its heartbeat has told the rest
            self._command(mavlink.MAV_CMD_REQUEST_MESSAGE, mavlink.MAVLINK_MSG_ID_AUTOPILOT_VERSION)

    def read_parameters(self, names: tuple[str, ...]) -> None:
        for name in names:
            self._own.param_request_read_send(*self._target, name.encode(), -1)

    def request_streams(self, rates: dict[int, float]) -> None:
        """A rate of zero stops one."""
        for message, rate in rates.items():
            self._command(mavlink.MAV_CMD_SET_MESSAGE_INTERVAL, message, 1e6 / rate if rate else -1.0)

    def set_mode(self, mode: str) -> None:
        assert self.firmware is not None
        number = self.firmware.custom_mode(mode)
        parts = (number >> 16 & 0xFF, number >> 24) if self.firmware is PX4 else (number,)
        self._command(mavlink.MAV_CMD_DO_SET_MODE, mavlink.MAV_MODE_FLAG_CUSTOM_MODE_ENABLED, *parts)

    def arm(self) -> None:
        self._command(mavlink.MAV_CMD_COMPONENT_ARM_DISARM, 1)

    def take_off(self, height: float) -> None:
        self._command(mavlink.MAV_CMD_NAV_TAKEOFF, 0, 0, 0, 0, 0, 0, height)

    def force_disarm(self) -> None:
        self._command(mavlink.MAV_CMD_COMPONENT_ARM_DISARM, 0, FORCE)

    def send_velocity(self, velocity: Array, yaw_rate: float) -> None:
        unused, frame = (0.0, 0.0, 0.0), (mavlink.MAV_FRAME_LOCAL_NED, VELOCITY_AND_YAW_RATE)
        motion = (*unused, *from_ned(*velocity), *unused, 0.0, -yaw_rate)
        self._own.set_position_target_local_ned_send(self._milliseconds, *self._target, *frame, *motion)

    def send_attitude(self, target: AttitudeTarget) -> None:
        attitude = to_ned_quaternion(target.orientation), 0.0, 0.0, -target.yaw_rate, target.thrust
        self._own.set_attitude_target_send(self._milliseconds, *self._target, target.type_mask, *attitude)

    def send_landing_target(self, target: LandingTarget) -> None:
        unused, kind = (0.0, 0.0), mavlink.LANDING_TARGET_TYPE_VISION_FIDUCIAL
        sighting = (target.frame, *unused, target.distance, *unused, *from_ned(*target.position), (1, 0, 0, 0), kind)
        self._own.landing_target_send(max(0, round(target.stamp * 1e6)), 0, *sighting, position_valid=1)

    def send_pose(self, pose: OutsidePose) -> None:
        values = *from_ned(*pose.position), *to_roll_pitch_yaw(pose.orientation)
        self._own.vision_position_estimate_send(max(0, round(pose.stamp * 1e6)), *values)

    def send_text(self, text: str, severity: int) -> None:
        self._as_vehicle.statustext_send(severity, text.encode())

    @property
    def _milliseconds(self) -> int:
        return round(self.now * 1e3) % 2**32

    def _command(self, command: int, *values: float) -> None:
        self._own.command_long_send(*self._target, command, 0, *values, *[0.0] * (7 - len(values)))
