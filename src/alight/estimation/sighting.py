"""Joining a late detection with the vehicle's state at the time of its frame."""

from __future__ import annotations

import bisect
import math
from collections import deque
from typing import NamedTuple

import numpy as np

from alight.core.frames import Array, from_euler, from_quaternion, from_rotation_vector, skew, tilt_of, yaw_of
from alight.core.records import BOTTOM, FRONT, Detection, VehicleState
from alight.perception.camera import FRONT_MOUNT, Mount

MAX_DELAY = 2.0  # s: an older frame is of no use
_MAX_LEAD = 0.1  # s: how far a frame may be ahead of the newest state
# Nothing lands on a steeper deck: such a pose is a false marker or a wrong mount.
_MAX_PAD_TILT = math.radians(60.0)
_UPRIGHT_HEADING_STD = math.radians(10.0)  # a marker that is faced has two poses, and the fit may take either


class Sighting(NamedTuple):
    """The pad from the body's centre, along the world's axes, and where the body then was.

    `view_heading` is that of the level camera that stands in for the real one.
    """

    stamp: float
    offset: Array
    covariance: Array
    pad_heading: float
    pad_heading_variance: float
    body_position: Array
    view_heading: float


class Sightings:
    """Remembers the vehicle's recent states, so that each frame is used at the time it was taken."""

    def __init__(self, mount: Mount, attitude_std: float, front_mount: Mount = FRONT_MOUNT) -> None:
        self.attitude_std = attitude_std
        mounts = {BOTTOM: mount, FRONT: front_mount}
        self._mounts = {name: (each.body_from_camera, np.array(each.position)) for name, each in mounts.items()}
        self._front_yaw = math.radians(front_mount.yaw_deg)
        self._states: deque[VehicleState] = deque()

    def remember(self, state: VehicleState) -> None:
        if self._states and state.stamp <= self._states[-1].stamp:
            if state.stamp > self._states[0].stamp:
                return
            self._states.clear()  # time started again, as when a bag loops
        self._states.append(state)
        while self._states[0].stamp < state.stamp - MAX_DELAY:
            self._states.popleft()

    def view_heading(self, camera: str, yaw: float) -> float:
        return yaw + self._front_yaw if camera == FRONT else yaw

    def locate(self, detection: Detection, level: bool = True) -> Sighting | None:
        """Return None if the frame showed no pad, or no state is known for its time.

        Unless `level` is set, the body's tilt is ignored.
        """
        pose = self.pose_at(detection.stamp) if detection.has_pad and detection.camera in self._mounts else None
        if pose is None:
            return None
        position, world_from_body = pose
        yaw = yaw_of(world_from_body)
        if not level:
            world_from_body = from_euler(yaw=yaw)
        body_from_camera, lens = self._mounts[detection.camera]
        world_from_camera = world_from_body @ body_from_camera
        world_from_pad = world_from_camera @ from_quaternion(detection.orientation)
        upright = tilt_of(world_from_pad) > _MAX_PAD_TILT
        if upright and detection.camera == BOTTOM:
            return None
        offset = world_from_camera @ detection.position + world_from_body @ lens
        covariance = world_from_camera @ detection.covariance[:3, :3] @ world_from_camera.T
        covariance += self.attitude_std**2 * skew(offset) @ skew(offset).T
        up = world_from_camera[2]
        heading_variance = up @ detection.covariance[3:, 3:] @ up + self.attitude_std**2
        heading = yaw_of(world_from_pad)
        if upright:  # by its normal, so that it may hang any way up
            heading = math.atan2(world_from_pad[0, 2], -world_from_pad[1, 2])
            heading_variance += _UPRIGHT_HEADING_STD**2
        view = self.view_heading(detection.camera, yaw)
        return Sighting(detection.stamp, offset, covariance, heading, heading_variance, position, view)

    def pose_at(self, stamp: float) -> tuple[Array, Array] | None:
        """Return the body's position and rotation at a recent time."""
        index = bisect.bisect([state.stamp for state in self._states], stamp)
        if index == 0:
            return None
        before = self._states[index - 1]
        dt = stamp - before.stamp
        if dt > _MAX_LEAD:
            return None
        if index == len(self._states):
            turn = from_rotation_vector(before.angular_velocity * dt)
            return before.position + before.velocity * dt, before.world_from_body @ turn
        after = self._states[index]
        share = dt / (after.stamp - before.stamp)
        same_sign = math.copysign(1.0, before.orientation @ after.orientation)
        orientation = (1.0 - share) * before.orientation + share * same_sign * after.orientation
        return before.position + share * (after.position - before.position), from_quaternion(orientation)
