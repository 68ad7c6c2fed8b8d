"""Joining a late detection with the vehicle's state at the time of its frame."""

from __future__ import annotations

import bisect
import math
from typing import NamedTuple

import numpy as np

from alight.core.frames import (
    Array,
    from_euler,
    from_quaternion,
    from_rotation_vector,
    identity,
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
        self._states: list[VehicleState] = []
        self._stamps: list[float] = []

    def calibrate(self, delay: float, mount_error: Array) -> None:
        """Take how late the bottom camera's stamps are, and the small turn of its mount about the body's axes."""
        self.delay, self.mount_error = delay, mount_error
        self.body_from_camera = from_rotation_vector(mount_error).dot(self._mounts[BOTTOM][0])

    def remember(self, state: VehicleState) -> None:
        stamps, states = self._stamps, self._states
        if not (
            state.is_finite or math.isfinite(state.position.sum() + state.velocity.sum() + state.orientation.sum())
        ):
            return
        if stamps and state.stamp <= stamps[-1]:
            if state.stamp > stamps[0]:
                return
            del stamps[:], states[:]  # time started again, as when a bag loops
        stamps.append(state.stamp)
        states.append(state)
        while stamps[0] < state.stamp - MAX_DELAY:
            del stamps[0], states[0]

    def view_heading(self, camera: str, yaw: float) -> float:
        return yaw + self._front_yaw if camera == FRONT else yaw

    def locate(self, detection: Detection, level: bool = True) -> Sighting | None:
        """Return None if the frame showed no pad, or no state is known for its time.

        Unless `level` is set, the body's tilt is ignored.
        """
        bottom = detection.camera == BOTTOM
        stamp = detection.stamp - self.delay if bottom else detection.stamp
        usable = detection.has_pad and any(detection.orientation.tolist()) and detection.camera in self._mounts
        state = self.state_at(stamp) if usable else None
        if state is None:
            return None
        world_from_body, yaw = state.world_from_body, state.yaw
        if not level:
            world_from_body = from_euler(yaw=yaw)
        body_from_camera, lens = self._mounts[detection.camera]
        world_from_camera = world_from_body.dot(self.body_from_camera if bottom else body_from_camera)
        world_from_pad = world_from_camera.dot(from_quaternion(detection.orientation))
        if bottom and tilt_of(world_from_pad) > _MAX_PAD_TILT:
            return None
        offset = world_from_camera.dot(detection.position) + world_from_body.dot(lens)

        to_world, turned = np.zeros((6, 6)), np.concatenate([skew(-offset), identity(3)])
        to_world[:3, :3] = to_world[3:, 3:] = world_from_camera
        extrapolation_std = _ANGULAR_ACCELERATION * max(0.0, stamp - self._stamps[-1]) ** 2 / 2.0
        attitude_variance = self.attitude_std**2 + extrapolation_std**2
        covariance = to_world.dot(detection.covariance).dot(to_world.T) + attitude_variance * turned.dot(turned.T)
        pad = yaw_of(world_from_pad), world_from_pad[:2, 2]
        body = state.position, state.velocity, world_from_body.dot(state.angular_velocity), world_from_body
        right, down, depth = detection.position.tolist()
        x, y = right / (depth or math.nan), down / (depth or math.nan)
        p, q, r = state.angular_velocity.dot(body_from_camera).tolist()
        flow = p * x * y - q * (1.0 + x * x) + r * y, p * (1.0 + y * y) - q * x * y - r * x
        return Sighting(stamp, offset, covariance, *pad, *body, self.view_heading(detection.camera, yaw), y, flow)

    def from_body(self, detection: Detection) -> Array:
        """Return where the bottom camera puts the pad, in the body's frame."""
        return self.body_from_camera.dot(detection.position) + self._mounts[BOTTOM][1]

    def state_at(self, stamp: float) -> VehicleState | None:
        """Return the body's state at a recent time."""
        index = bisect.bisect(self._stamps, stamp)
        if index == 0:
            return None
        before = self._states[index - 1]
        dt = stamp - before.stamp
        if dt > _MAX_LEAD:
            return None
        if index == len(self._states):
            position, turning = before.position + before.velocity * dt, before.angular_velocity
            orientation = to_quaternion(before.world_from_body.dot(from_rotation_vector(turning * dt)))
        else:
            after = self._states[index]
            share = dt / (after.stamp - before.stamp)
            signed_share = math.copysign(share, before.orientation.dot(after.orientation))
            position = before.position + share * (after.position - before.position)
            orientation = (1.0 - share) * before.orientation + signed_share * after.orientation
            turning = before.angular_velocity + share * (after.angular_velocity - before.angular_velocity)
        return VehicleState(stamp, position, before.velocity, orientation, turning, before.specific_force)

    def poses_at(self, stamps: Array) -> tuple[Array, Array]:
        """Return the body's positions and attitudes at many times, in their shape. Where none is known they are NaN."""
        states = [*self._states, self.state_at(self._stamps[-1] + _MAX_LEAD - 1e-9) or self._states[-1]]
        times = np.array([state.stamp for state in states])
        places = np.interp(stamps, times, np.arange(len(times)))
        before = np.minimum(places.astype(int), len(times) - 2)
        known = (times[0] <= stamps) & (stamps - times[before] <= _MAX_LEAD)
        share = np.where(known, places - before, np.nan)[..., None]

        def between(rows: Array) -> Array:
            return rows.take(before, 0) + share * np.diff(rows, axis=0).take(before, 0)

        attitudes = between(np.array([state.world_from_body for state in states]).reshape(-1, 9))
        return between(np.array([state.position for state in states])), attitudes.reshape(*stamps.shape, 3, 3)
