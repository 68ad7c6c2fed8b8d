"""Joining a late detection with the vehicle's state at the time of its frame."""

from __future__ import annotations

import bisect
import math
from collections import deque
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from alight.core.frames import (
    Array,
    from_euler,
    from_quaternion,
    from_rotation_vector,
    skew,
    tilt_of,
    to_quaternion,
    yaw_of,
)
from alight.core.records import BOTTOM, FRONT, Detection, VehicleState
from alight.perception.mount import FRONT_MOUNT, Mount

MAX_DELAY = 2.0  # s: an older frame is of no use
_MAX_LEAD = 0.1  # s: how far a frame may be ahead of the newest state
_ANGULAR_ACCELERATION = 10.0  # rad/s², by which the attitude of such a frame may be wrong
# Nothing lands on a steeper deck: such a pose is a false marker or a wrong mount.
_MAX_PAD_TILT = math.radians(60.0)


class Sighting(NamedTuple):
    """The pad from the body's centre, along the world's axes, and where the body then was.

    The covariance is of the offset, then of small rotations. `lean` is the level part of the pad's normal.
    `view_heading` is that of the level camera that stands in for the real one. `row` is the pad's place down the
    image, and `flow` is how fast the camera's turn moves it there, both in focal lengths.
    """

    stamp: float
    offset: Array
    covariance: Array
    pad_heading: float
    lean: Array
    body_position: Array
    body_velocity: Array
    body_turn: Array
    world_from_body: Array
    view_heading: float
    row: float = 0.0
    flow: tuple[float, float] = (0.0, 0.0)


class StateHistory:
    """Remembers the vehicle's recent states, so that each frame is used at the time it was taken."""

    def __init__(self, mount: Mount, attitude_std: float, front_mount: Mount = FRONT_MOUNT) -> None:
        self.attitude_std = attitude_std
        mounts = {BOTTOM: mount, FRONT: front_mount}
        self._mounts = {name: (each.body_from_camera, np.array(each.position)) for name, each in mounts.items()}
        self.calibrate(0.0, np.zeros(3))
        self._front_yaw = math.radians(front_mount.yaw_deg)
        self._states: deque[VehicleState] = deque()

    def calibrate(self, delay: float, mount_error: Array) -> None:
        """Take how late the bottom camera's stamps are, and the small turn of its mount about the body's axes."""
        self.delay, self.mount_error, self._correction = delay, mount_error, from_rotation_vector(mount_error)

    def remember(self, state: VehicleState) -> None:
        if not math.isfinite(state.position.sum() + state.velocity.sum() + state.orientation.sum()):
            return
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
        bottom = detection.camera == BOTTOM
        stamp = detection.stamp - self.delay if bottom else detection.stamp
        usable = detection.has_pad and detection.orientation.any() and detection.camera in self._mounts
        state = self.state_at(stamp) if usable else None
        if state is None:
            return None
        position, world_from_body = state.position, state.world_from_body
        yaw = yaw_of(world_from_body)
        if not level:
            world_from_body = from_euler(yaw=yaw)
        body_from_camera, lens = self._mounts[detection.camera]
        world_from_camera = world_from_body @ (self._correction @ body_from_camera if bottom else body_from_camera)
        world_from_pad = world_from_camera @ from_quaternion(detection.orientation)
        if bottom and tilt_of(world_from_pad) > _MAX_PAD_TILT:
            return None
        offset = world_from_camera @ detection.position + world_from_body @ lens
        to_world, turned = np.zeros((6, 6)), np.vstack([-skew(offset), np.eye(3)])
        to_world[:3, :3] = to_world[3:, 3:] = world_from_camera
        extrapolation_std = _ANGULAR_ACCELERATION * max(0.0, stamp - self._states[-1].stamp) ** 2 / 2.0
        attitude_variance = self.attitude_std**2 + extrapolation_std**2
        covariance = to_world @ detection.covariance @ to_world.T + attitude_variance * turned @ turned.T
        heading = yaw_of(world_from_pad)
        motion = state.velocity, world_from_body @ state.angular_velocity, world_from_body
        view = self.view_heading(detection.camera, yaw)
        x, y = (detection.position[:2] / detection.position[2]).tolist()
        p, q, r = (state.angular_velocity @ body_from_camera).tolist()
        flow = p * x * y - q * (1.0 + x * x) + r * y, p * (1.0 + y * y) - q * x * y - r * x
        return Sighting(stamp, offset, covariance, heading, world_from_pad[:2, 2], position, *motion, view, y, flow)

    def state_at(self, stamp: float) -> VehicleState | None:
        """Return the body's state at a recent time."""
        index = bisect.bisect([state.stamp for state in self._states], stamp)
        if index == 0:
            return None
        before = self._states[index - 1]
        dt = stamp - before.stamp
        if dt > _MAX_LEAD:
            return None
        if index == len(self._states):
            turned = to_quaternion(before.world_from_body @ from_rotation_vector(before.angular_velocity * dt))
            return replace(before, stamp=stamp, position=before.position + before.velocity * dt, orientation=turned)
        after = self._states[index]
        share = dt / (after.stamp - before.stamp)
        same_sign = math.copysign(1.0, before.orientation @ after.orientation)
        return replace(
            before,
            stamp=stamp,
            position=before.position + share * (after.position - before.position),
            orientation=(1.0 - share) * before.orientation + share * same_sign * after.orientation,
            angular_velocity=before.angular_velocity + share * (after.angular_velocity - before.angular_velocity),
        )
