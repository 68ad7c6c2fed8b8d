"""The pad tracker: the pad's position, velocity, heading and turn in the world."""

from __future__ import annotations

import math

import numpy as np

from alight.core import kalman
from alight.core.frames import UP, from_euler, skew, wrap
from alight.core.records import FRONT, Detection, PadTrack, VehicleState
from alight.core.settings import Settings, number, option
from alight.estimation.front import FrontFilter, FrontSettings
from alight.estimation.sighting import Sighting, Sightings
from alight.perception.camera import FRONT_MOUNT, Mount

# The state is x, y, z and heading, followed by their rates.
_MEASURED = np.eye(4, 8)
_INITIAL_RATE_STD = np.array([5.0, 5.0, 0.3, 0.3])


class TrackerSettings(Settings):
    acceleration_noise: float = number(0.25, "m/s/√s", 0.001, 100, "How freely the pad's velocity changes.")
    heave_noise: float = number(0.1, "m/s/√s", 0.001, 100, "How freely its vertical speed changes.")
    turn_noise: float = number(0.05, "rad/s/√s", 0.001, 100, "How freely its turn rate changes.")
    attitude_std_deg: float = number(0.4, "°", 0.001, 10, "The noise of the attitude at a frame's time.")
    position_std: float = number(0.004, "m", 0.0, 10, "The noise of the drone's position at a frame's time.")
    gate: float = number(6.0, "σ", 1, 100, "A sighting further than this from the prediction is rejected.")
    max_rejections: int = number(5, "", 1, 1000, "After this many rejections in a row the track starts anew.")
    max_coast: float = number(5.0, "s", 0.1, 60, "A track that is unseen for this long is forgotten.")
    front: FrontSettings = option(FrontSettings(), "In place of these, for a pad that the front camera sees.")


class PadTracker:
    """An extended Kalman filter for a pad whose velocity turns with its heading."""

    def __init__(self, settings: TrackerSettings, mount: Mount, front_mount: Mount = FRONT_MOUNT) -> None:
        self._sightings = Sightings(mount, 0.0, front_mount)
        self._front = FrontFilter(settings.front, front_mount)
        self.configure(settings)
        self._pad = ""
        self._belief: kalman.Gaussian | None = None
        self._seen = -math.inf
        self._rejections = 0

    def configure(self, settings: TrackerSettings) -> None:
        self._settings, self._front.settings = settings, settings.front
        self._sightings.attitude_std = math.radians(settings.attitude_std_deg)

    def observe_state(self, state: VehicleState) -> None:
        self._sightings.remember(state)

    def observe_detection(self, detection: Detection) -> PadTrack | None:
        """Return the track as of this frame, or None if the frame added nothing to it."""
        if detection.camera == FRONT:
            return self._front.observe(detection, self._sightings.pose_at(detection.stamp))
        if detection.pad != self._pad:
            self._pad, self._belief = detection.pad, None
        sighting = self._sightings.locate(detection)
        if sighting is None or not self._fuse(sighting):
            return None
        self._seen, self._rejections = sighting.stamp, 0
        assert self._belief is not None
        return _track(self._seen, self._belief, self._pad)

    def _fuse(self, sighting: Sighting) -> bool:
        settings = self._settings
        measured = np.append(sighting.body_position + sighting.offset, sighting.pad_heading)
        noise = np.diag([settings.position_std**2] * 3 + [sighting.pad_heading_variance])
        noise[:3, :3] += sighting.covariance

        dt = sighting.stamp - self._seen
        if self._belief is None or abs(dt) > settings.max_coast or self._rejections >= settings.max_rejections:
            covariance = np.diag(np.append(np.zeros(4), _INITIAL_RATE_STD**2))
            covariance[:4, :4] = noise
            # After a run of rejections the old velocity is still a better guess than a standstill.
            rates = self._belief.mean[4:] if self._belief and abs(dt) <= settings.max_coast else np.zeros(4)
            self._belief = kalman.Gaussian(np.append(measured, rates), covariance)
            return True
        if dt <= 0.0:
            return False
        prior = self._predict(self._belief, dt)
        innovation = measured - prior.mean[:4]
        innovation[3] = wrap(innovation[3])
        result = kalman.update(prior, innovation, _MEASURED, noise, settings.gate)
        if result.fused:
            self._belief = result.belief
        else:
            self._rejections += 1
        return result.fused

    def _predict(self, belief: kalman.Gaussian, dt: float) -> kalman.Gaussian:
        settings = self._settings
        density = [settings.acceleration_noise] * 2 + [settings.heave_noise, settings.turn_noise]
        transition, noise = kalman.constant_velocity(dt, np.array(density))
        ahead = _track(0.0, belief).at(dt)
        turn, sideways = ahead.turn_rate * dt, skew(UP) @ ahead.velocity
        transition[:3, 4:7] = from_euler(yaw=turn / 2.0) * dt
        transition[4:7, 4:7] = from_euler(yaw=turn)
        transition[:3, 7] = sideways * dt**2 / 2.0
        transition[4:7, 7] = sideways * dt
        mean = np.array([*ahead.position, ahead.heading, *ahead.velocity, ahead.turn_rate])
        return kalman.predict(belief, transition, noise, mean)


def _track(stamp: float, belief: kalman.Gaussian, pad: str = "") -> PadTrack:
    mean, variance = belief.mean, np.diag(belief.covariance)
    return PadTrack(
        stamp,
        position=mean[:3],
        velocity=mean[4:7],
        heading=wrap(float(mean[3])),
        turn_rate=float(mean[7]),
        position_std=math.sqrt(variance[:2].max()),
        velocity_std=math.sqrt(variance[4:6].max()),
        pad=pad,
    )
