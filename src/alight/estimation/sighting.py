"""Joining a late detection with the vehicle's state at the time of its frame."""

from __future__ import annotations

import bisect
import math
from collections import deque
from typing import NamedTuple

import numpy as np

from alight.core.frames import Array, from_quaternion, from_rotation_vector, skew, tilt_of, yaw_of
from alight.core.records import Detection, VehicleState
from alight.perception.camera import Mount

MAX_DELAY = 2.0  # s: an older frame is of no use
_MAX_LEAD = 0.1  # s: how far a frame may be ahead of the newest state
# Nothing lands on a steeper deck: such a pose is a false marker or a wrong mount.
_MAX_PAD_TILT = math.radians(60.0)


class Sighting(NamedTuple):
    """The pad from the body's centre, along the world's axes, and where the body then was."""

    stamp: float
    offset: Array
    covariance: Array
    pad_heading: float
    pad_heading_variance: float
    body_position: Array
    body_heading: float


class Sightings:
    """Remembers the vehicle's recent states, so that each frame is used at the time it was taken."""

    def __init__(self, mount: Mount, attitude_std: float) -> None:
        self._body_from_camera = mount.body_from_camera
        self._lens = np.array(mount.position)
        self._attitude_variance = attitude_std**2
        self._states: deque[VehicleState] = deque()

    def remember(self, state: VehicleState) -> None:
        if self._states and state.stamp <= self._states[-1].stamp:
            if state.stamp > self._states[0].stamp:
                return
            self._states.clear()  # time started again, as when a bag loops
        self._states.append(state)
        while self._states[0].stamp < state.stamp - MAX_DELAY:
            self._states.popleft()

    def locate(self, detection: Detection) -> Sighting | None:
        """Return None if the frame showed no pad, or no state is known for its time."""
        pose = self.pose_at(detection.stamp) if detection.has_pad else None
        if pose is None:
            return None
        position, world_from_body = pose
        world_from_camera = world_from_body @ self._body_from_camera
        world_from_pad = world_from_camera @ from_quaternion(detection.orientation)
        if tilt_of(world_from_pad) > _MAX_PAD_TILT:
            return None
        offset = world_from_camera @ detection.position + world_from_body @ self._lens
        covariance = world_from_camera @ detection.covariance[:3, :3] @ world_from_camera.T
        covariance += self._attitude_variance * skew(offset) @ skew(offset).T
        up = world_from_camera[2]
        heading_variance = up @ detection.covariance[3:, 3:] @ up + self._attitude_variance
        headings = yaw_of(world_from_pad), yaw_of(world_from_body)
        return Sighting(detection.stamp, offset, covariance, headings[0], heading_variance, position, headings[1])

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
