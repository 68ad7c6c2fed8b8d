"""The image state estimator: the pad's image features at a fixed rate, whether or not a frame showed it."""

from __future__ import annotations

import math

import numpy as np

from alight.core import kalman
from alight.core.frames import world_from_level_camera
from alight.core.records import BOTTOM, FRONT, CameraModel, Detection, ImageFeatures, PadTrack, VehicleState
from alight.core.wiring import Stage, every, takes
from alight.estimation.frame_timing import sighting_timeout
from alight.estimation.settings import ImageStateSettings
from alight.estimation.state_history import StateHistory
from alight.perception.mount import FRONT_MOUNT, Mount

_MEASURED = np.eye(3, 6)
_INITIAL_SPEED_STD = 3.0  # m/s, relative to the pad
_MIN_DEPTH = 0.02  # m


class ImageStateEstimator(Stage):
    """Filters the pad's centre and size in a level virtual camera, so that tilting does not look like motion."""

    reads = "mount", "front_mount"
    gives = (ImageFeatures,)

    def __init__(self, settings: ImageStateSettings, mount: Mount, front_mount: Mount = FRONT_MOUNT) -> None:
        self._history = StateHistory(mount, 0.0, front_mount)
        self.configure(settings)
        self._belief: kalman.Gaussian | None = None
        self._seen = -math.inf
        self._heading = 0.0
        self._timing = 0.0, 0.0
        self._camera, self._pad = BOTTOM, ""

    def configure(self, settings: ImageStateSettings) -> None:
        self._settings = settings
        self._history.attitude_std = math.radians(settings.attitude_std_deg)

    @takes(VehicleState, queue=50)
    def observe_state(self, state: VehicleState) -> None:
        self._history.remember(state)
        if self._settings.variant != "static":  # held features keep the heading that they were seen at
            self._heading = self._history.view_heading(self._camera, state.yaw)

    @property
    def _max_coast(self) -> float:
        return sighting_timeout(self._settings.max_coast, *self._timing)

    @takes(CameraModel)
    def observe_camera_model(self, model: CameraModel) -> None:
        self._timing = model.latency, model.frame_period

    @takes(PadTrack)
    def observe_track(self, track: PadTrack) -> None:
        """Take what the tracker has learnt of the camera's delay and mount."""
        self._history.calibrate(track.delay, track.mount_error)

    @takes(Detection, queue=10)
    def observe_detection(self, detection: Detection) -> None:
        if (detection.camera, detection.pad) != (self._camera, self._pad):
            self._camera, self._pad, self._belief = detection.camera, detection.pad, None
        sighting = self._history.locate(detection, self._settings.level)
        if sighting is None:
            return
        camera_from_world = world_from_level_camera(sighting.view_heading, self._camera == FRONT).T
        right, down, depth = camera_from_world.dot(sighting.offset).tolist()
        if depth < _MIN_DEPTH:
            return
        x, y, scale = right / depth, down / depth, 1.0 / depth
        features = np.array([x, y, scale])
        # Metres of relative motion, as changes of the features.
        to_features = (scale * np.array([[1.0, 0.0, -x], [0.0, 1.0, -y], [0.0, 0.0, -scale]])).dot(camera_from_world)
        noise = to_features.dot(sighting.covariance[:3, :3]).dot(to_features.T)
        per_metre = scale * np.array([math.hypot(1.0, x), math.hypot(1.0, y), scale])

        dt = sighting.stamp - self._seen
        if self._belief is None or self._settings.variant == "static" or abs(dt) > self._max_coast:
            covariance = np.diag(np.append(np.diag(noise), (_INITIAL_SPEED_STD * per_metre) ** 2))
            self._belief = kalman.Gaussian(np.append(features, np.zeros(3)), covariance)
            self._seen, self._heading = sighting.stamp, sighting.view_heading
        elif dt > 0.0:
            motion = kalman.constant_velocity(dt, self._settings.acceleration_noise * per_metre)
            prior = kalman.predict(self._belief, *motion)
            result = kalman.update(prior, features - prior.mean[:3], _MEASURED, noise, self._settings.gate)
            if result.fused:
                self._belief, self._seen = result.belief, sighting.stamp

    @every("rate")
    def step(self, now: float) -> ImageFeatures | None:
        """Return the features as of `now`, or None once they have coasted for too long."""
        age = now - self._seen
        if self._belief is None or abs(age) > self._max_coast:
            return None
        x, y, scale, x_rate, y_rate, scale_rate = self._belief.mean.tolist()
        x, y, scale = x + age * x_rate, y + age * y_rate, scale + age * scale_rate
        return ImageFeatures(now, x, y, scale, self._heading, self._camera) if scale > 0.0 else None
