"""The filter for a pad that the front camera sees, which as a rule stands upright.

Each sighting is relative to the body. Adding the vehicle's own motion leaves a pose that hardly changes, so frames
from all along the way are fitted together. Its rates are the pad's motion, and the drift of the vehicle's estimate.
"""

from __future__ import annotations

import math
from collections import deque

import numpy as np

from alight.core import kalman
from alight.core.frames import UP, Array, from_quaternion, skew, tilt_of, wrap, yaw_of
from alight.core.records import Detection, PadTrack
from alight.estimation.pad.settings import FrontSettings
from alight.perception.mount import Mount

# The state is x, y, z and heading, followed by their rates.
_POSITION, _HEADING, _POSE, _VELOCITY, _TURN = slice(0, 3), 3, slice(0, 4), slice(4, 7), 7
_POSE_YAW = 5  # in a measured pose: three positions, then three small rotations
_MEASURED = np.eye(4, 8)
_INITIAL_RATE_STD = np.array([1.0, 1.0, 0.3, 0.1])
_MAX_FLAT_TILT = math.radians(60.0)
_LEAN_GATE = 4.0  # σ
_MIRRORED_HEADING_STD = 1.0  # rad


class FrontFilter:
    """Follows one pad. Its track is as of the last frame, for `max_unseen` frames beyond the last sighting."""

    def __init__(self, settings: FrontSettings, mount: Mount) -> None:
        self.settings = settings
        self._body_from_camera, self._lens = mount.body_from_camera, np.array(mount.position)
        self._pad = ""
        self._belief: kalman.Gaussian | None = None
        self._stamp = -math.inf
        self._recent: deque[Array] = deque()
        self._unseen = self._rejections = 0

    def observe(self, detection: Detection, body: tuple[Array, Array] | None) -> PadTrack | None:
        """Take a frame's detection, and the body's position and rotation at its time. Return the track, if any."""
        dt = detection.stamp - self._stamp
        if detection.pad != self._pad or abs(dt) > self.settings.memory:
            self._pad, self._belief = detection.pad, None
        if self._belief and dt <= 0.0:
            return None
        prior = self._belief and self._predict(self._belief, dt)
        belief = self._update(self._measure(detection, *body), prior) if body and _has_pose(detection) else None
        self._unseen = 0 if belief else self._unseen + 1
        belief = belief or (prior and self._coast(prior))
        if belief is None:
            return None
        self._belief, self._stamp = belief, detection.stamp
        mean, std = belief.mean, np.sqrt(np.diag(belief.covariance))
        motion = mean[_POSITION], mean[_VELOCITY], wrap(float(mean[_HEADING])), float(mean[_TURN])
        horizontal_stds = float(std[_POSITION][:2].max()), float(std[_VELOCITY][:2].max())
        return PadTrack(self._stamp, *motion, *horizontal_stds, pad=self._pad)

    def _measure(self, detection: Detection, position: Array, world_from_body: Array) -> kalman.Gaussian:
        """Return the pad's position and heading by this frame alone."""
        settings, world_from_camera = self.settings, world_from_body @ self._body_from_camera
        offset = world_from_camera @ detection.position + world_from_body @ self._lens
        world_from_pad = world_from_camera @ from_quaternion(detection.orientation)
        to_world, by_rotation = np.kron(np.eye(2), world_from_camera), np.vstack([-skew(offset), np.eye(3)])
        covariance = to_world @ detection.covariance @ to_world.T
        covariance += math.radians(settings.attitude_std_deg) ** 2 * by_rotation @ by_rotation.T
        covariance[:3, :3] += settings.position_std**2 * np.eye(3)

        # The pose as a position and a small turn about the world's axes, of which the last changes the heading.
        pose, heading = kalman.Gaussian(np.append(position + offset, np.zeros(3)), covariance), yaw_of(world_from_pad)
        if tilt_of(world_from_pad) > _MAX_FLAT_TILT:
            normal = world_from_pad[:, 2]
            heading = math.atan2(normal[0], -normal[1])  # by its normal, so that it may hang any way up
            lean_model = np.append(np.zeros(3), skew(normal) @ UP)[None]
            lean = np.array([[math.radians(settings.lean_std_deg) ** 2]])
            pose, upright, _ = kalman.update(pose, -normal[2:], lean_model, lean, _LEAN_GATE)
            # Of a flat marker's two poses, this is the false one. Its position is still good.
            pose.covariance[_POSE_YAW, _POSE_YAW] += 0.0 if upright else _MIRRORED_HEADING_STD**2
        kept = [0, 1, 2, _POSE_YAW]
        return kalman.Gaussian(pose.mean[kept] + (0.0, 0.0, 0.0, heading), pose.covariance[np.ix_(kept, kept)])

    def _update(self, measured: kalman.Gaussian, prior: kalman.Gaussian | None) -> kalman.Gaussian | None:
        if prior is None:
            self._recent.clear()
            self._rejections = 0
        if self.settings.filter == "moving_average":
            return self._average(measured)
        return self._fuse(measured, prior) if prior else _at_rest(measured, _INITIAL_RATE_STD)

    def _fuse(self, measured: kalman.Gaussian, prior: kalman.Gaussian) -> kalman.Gaussian | None:
        innovation, gate = measured.mean - prior.mean[_POSE], self.settings.gate
        innovation[_HEADING] = wrap(innovation[_HEADING])
        result = kalman.update(prior, innovation, _MEASURED, measured.covariance, gate)
        self._rejections = max(0, self._rejections - 1) if result.fused else self._rejections + 1
        if self._rejections >= self.settings.max_doubts:
            return self._update(measured, None)
        if not result.fused:  # the false pose turns with the line of sight, while the true one stays
            result = kalman.update(
                prior, innovation[_POSITION], _MEASURED[_POSITION], measured.covariance[_POSITION, _POSITION], gate
            )
        return result.belief if result.fused else None

    def _average(self, measured: kalman.Gaussian) -> kalman.Gaussian:
        self._recent.append(measured.mean)
        while len(self._recent) > self.settings.window:
            self._recent.popleft()
        rows = np.array(self._recent)
        rows[:, _HEADING] = np.unwrap(rows[:, _HEADING])
        mean = kalman.Gaussian(rows.mean(axis=0), measured.covariance / len(rows))
        return _at_rest(mean, _INITIAL_RATE_STD if len(rows) < self.settings.window else np.zeros(4))

    def _predict(self, belief: kalman.Gaussian, dt: float) -> kalman.Gaussian:
        density = np.array([self.settings.acceleration_noise] * 3 + [self.settings.turn_noise])
        return kalman.predict(belief, *kalman.constant_velocity(dt, density))

    def _coast(self, prior: kalman.Gaussian) -> kalman.Gaussian | None:
        settings = self.settings
        if self._unseen > settings.max_unseen:
            return None
        kept = settings.decay if self._unseen < settings.max_unseen else 0.0
        return prior._replace(mean=prior.mean * np.repeat([1.0, kept], 4))


def _has_pose(detection: Detection) -> bool:
    rest = np.append(detection.orientation, detection.covariance)
    return detection.has_pad and bool(np.isfinite(rest).all() and detection.orientation.any())


def _at_rest(pose: kalman.Gaussian, rate_std: Array) -> kalman.Gaussian:
    covariance = np.diag(np.append(np.zeros(4), rate_std**2))
    covariance[_POSE, _POSE] = pose.covariance
    return kalman.Gaussian(np.append(pose.mean, np.zeros(4)), covariance)
