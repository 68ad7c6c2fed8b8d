"""Alight's records in each firmware's terms, and its estimate in Alight's."""

from __future__ import annotations

from typing import Mapping, NamedTuple

import numpy as np

from alight.core.frames import GRAVITY, UP, Array, clamp, from_quaternion, length
from alight.core.records import Command, Detection, VehicleState
from alight.estimation.state_history import StateHistory
from alight.perception.mount import Mount
from alight.vehicles.mavlink.firmware import PX4, Firmware
from alight.vehicles.mavlink.link import AttitudeTarget, LandingTarget
from alight.vehicles.mavlink.versions import value_of

_IGNORE_ROLL_AND_PITCH_RATES = 3
_THRUST_AS_THRUST = 8  # in GUID_OPTIONS
_MAX_GAP = 0.3  # s: streams that a ground station has cut to 4 Hz still join
# MAVLink's numbers. The constants in mavros_msgs/LandingTarget are one too high.
_FRAME_LOCAL_NED, _FRAME_BODY_FRD = 1, 12


class ImuSample(NamedTuple):
    stamp: float
    orientation: Array
    angular_velocity: Array
    specific_force: Array


def vehicle_state(stamp: float, position: Array, velocity: Array, imu: ImuSample) -> VehicleState | None:
    """Join the attitude with a position and velocity (ENU) from `stamp`. None if either is unfit.

    These are carried to the attitude's moment, since it changes too quickly to be carried to theirs.
    """
    dt = imu.stamp - stamp
    if abs(dt) > _MAX_GAP or not length(imu.orientation) > 0.5:
        return None
    change = (from_quaternion(imu.orientation).dot(imu.specific_force) - GRAVITY * UP) * dt
    state = VehicleState(imu.stamp, position + (velocity + change / 2.0) * dt, velocity + change, *imu[1:])
    return state if state.is_finite else None


def attitude_target(
    command: Command, state: VehicleState, firmware: Firmware, parameters: Mapping[str, float]
) -> AttitudeTarget:
    if firmware is PX4:
        return AttitudeTarget(_IGNORE_ROLL_AND_PITCH_RATES, command.orientation, command.yaw_rate, command.thrust)
    if int(parameters["GUID_OPTIONS"]) & _THRUST_AS_THRUST:
        # ArduCopter adds its own boost for the tilt.
        thrust = command.thrust * state.world_from_body[2, 2]
    else:
        # Otherwise 0.5 holds the height, and 0 and 1 are its fastest descent and climb, in cm/s.
        climb = 100.0 * command.velocity[2]
        thrust = 0.5 + 0.5 * climb / (
            value_of("WPNAV_SPEED_UP" if climb > 0.0 else "WPNAV_SPEED_DN", parameters) or 1.0
        )
    # It takes the three body rates together or not at all.
    return AttitudeTarget(0, command.orientation, command.yaw_rate, clamp(float(thrust), 0.0, 1.0))


class LandingTargets:
    """Turns detections into LANDING_TARGET, for the autopilot's own precision landing."""

    def __init__(self, mount: Mount) -> None:
        self._mount = mount
        self._history = StateHistory(mount, attitude_std=0.0)

    def observe_state(self, state: VehicleState) -> None:
        self._history.remember(state)

    def convert(self, detection: Detection, firmware: Firmware) -> LandingTarget | None:
        sighting = self._history.locate(detection)
        if sighting is None:
            return None
        distance = length(sighting.offset)
        if firmware is PX4:
            return LandingTarget(detection.stamp, _FRAME_LOCAL_NED, sighting.body_position + sighting.offset, distance)
        # From the body's centre, so PLND_CAM_POS stays zero. ArduCopter allows for the delay itself, by PLND_LAG.
        forward, left, up = self._mount.body_from_camera @ detection.position + self._mount.position
        return LandingTarget(detection.stamp, _FRAME_BODY_FRD, np.array([-left, forward, up]), distance)
