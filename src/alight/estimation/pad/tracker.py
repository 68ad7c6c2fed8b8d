"""The pad tracker: the pad's motion in the world, and the errors of the camera and the beacon that show it."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from alight.core.frames import Array, clamp, length, skew, wrap
from alight.core.kalman import Gaussian
from alight.core.records import FRONT, Beacon, Detection, PadTrack, VehicleState
from alight.estimation.pad.delay_search import DELAYS, DelaySearch
from alight.estimation.pad.front_filter import FrontFilter
from alight.estimation.pad.imm import ImmFilter
from alight.estimation.pad.motion import (
    BEACON,
    DELAY,
    HEADING,
    LEAN,
    LEAN_RATE,
    MOUNT,
    POSITION,
    SIZE,
    SURGE,
    TURN,
    VELOCITY,
    PadMotion,
    advance,
    track_of,
)
from alight.estimation.pad.settings import TrackerSettings
from alight.estimation.state_history import Sighting, StateHistory
from alight.perception.mount import FRONT_MOUNT, Mount

_FIRST_WEIGHTS = np.array([0.6, 0.1, 0.3])
_SWERVE_WEIGHTS = np.array([0.1, 0.8, 0.1])
_PAD = slice(0, DELAY)
_SEEN = [0, 1, 2, HEADING, 11, 12]
# From a small rotation in the world, to the changes of a level pad's heading and lean.
_TURNED = np.array([[0.0, 0.0, 1.0], [0.0, 1.0, 0.0], [-1.0, 0.0, 0.0]])
_LEAN_GATE = 3.0  # σ: beyond it, the fit has taken the wrong one of a flat target's two poses
_MAX_LATENESS = 1.0  # s
_BEACON_AGES = (-0.2, 0.8)  # s: one beyond these would make the sightings seem stale, or itself


class PadTracker:
    """Interacting extended Kalman filters for a pad whose velocity turns with its heading."""

    def __init__(self, settings: TrackerSettings, mount: Mount, front_mount: Mount = FRONT_MOUNT) -> None:
        self._sightings = StateHistory(mount, 0.0, front_mount)
        self._search = DelaySearch(self._sightings)
        self._front = FrontFilter(settings.front, front_mount)
        self.configure(settings)
        self._pad = ""
        self._now = self._stamp = self._sighted = self._last_frame = -math.inf
        self._ahead = False
        self._rejections = 0
        deviations = np.zeros(SIZE)
        deviations[DELAY], deviations[MOUNT] = settings.delay_std, math.radians(settings.mount_std_deg)
        deviations[BEACON] = settings.beacon_offset_std
        self._mixture = ImmFilter.of(Gaussian(np.zeros(SIZE), np.diag(deviations**2)), _FIRST_WEIGHTS)

    def configure(self, settings: TrackerSettings) -> None:
        self._settings, self._front.settings = settings, settings.front
        self._sightings.attitude_std = math.radians(settings.attitude_std_deg)
        wander = np.zeros(SIZE)
        wander[VELOCITY] = settings.acceleration_noise, settings.acceleration_noise, settings.heave_noise
        wander[HEADING], wander[BEACON] = settings.turn_noise, 0.1
        wander[DELAY], wander[MOUNT][:2] = 0.01 * settings.delay_std, math.radians(settings.attitude_drift_deg)
        self._motion = PadMotion(settings.models, wander)

    def observe_state(self, state: VehicleState) -> None:
        self._now = state.stamp
        self._sightings.remember(state)

    def observe_detection(self, detection: Detection) -> PadTrack | None:
        """Return the track, or None if the frame added nothing to it."""
        self._ahead = detection.camera == FRONT
        if self._ahead:
            state = self._sightings.state_at(detection.stamp)
            return self._front.observe(detection, (state.position, state.world_from_body) if state else None)
        if detection.pad != self._pad:
            self._pad, self._stamp, self._last_frame = detection.pad, -math.inf, -math.inf
        sighting = self._sightings.locate(detection)
        if sighting is None or 0.0 <= self._last_frame - detection.stamp <= _MAX_LATENESS:
            return None
        self._last_frame = detection.stamp
        if self._is_stale(sighting.stamp) or self._rejections >= self._settings.max_rejections:
            self._restart(sighting.stamp, sighting.body_position + sighting.offset, sighting.pad_heading)
        self._search.remember(detection)
        fused = self._fuse_sighting(sighting)
        if not fused and self._retime():
            sighting = self._sightings.locate(detection) or sighting
            fused = self._fuse_sighting(sighting)
        if not (fused or (self._rejections and self._fuse_as_swerve(sighting))):
            self._rejections += 1
            return None
        self._sighted, self._rejections = sighting.stamp, 0
        return self._track()

    def observe_beacon(self, beacon: Beacon) -> PadTrack | None:
        settings = self._settings
        timely = _BEACON_AGES[0] <= self._now - beacon.stamp <= _BEACON_AGES[1]
        if self._ahead or (not timely and self._now - self._sighted <= settings.max_coast):
            return None
        if self._is_stale(beacon.stamp):
            if not np.isfinite(beacon.position).all():
                return None
            self._restart(beacon.stamp, beacon.position, math.nan)
        mixture, mean, back = self._at(beacon.stamp)
        model = np.zeros((6, SIZE))
        model[:, :6], model[:3, BEACON] = np.eye(6), np.eye(3)
        innovation = np.append(beacon.position, beacon.velocity) - model @ mean
        noise = np.repeat([settings.beacon_std, settings.beacon_velocity_std], 3) ** 2
        given = np.isfinite(innovation)
        fused = mixture.update(innovation[given], model[given] @ back, np.diag(noise[given]), settings.gate)
        if fused is None:
            return None
        self._mixture, self._stamp = fused, max(self._stamp, beacon.stamp)
        return self._track()

    def _is_stale(self, stamp: float) -> bool:
        return not -_MAX_LATENESS <= stamp - self._stamp <= self._settings.max_coast

    def _restart(self, stamp: float, position: Array, heading: float) -> None:
        """Forget the pad, but not what is known of the sensors."""
        mean, covariance = self._mixture.merged()
        # After a run of rejections the old velocity is still a better guess than a standstill.
        velocity = np.zeros(3) if self._is_stale(stamp) else mean[VELOCITY].copy()
        deviations = np.zeros(SIZE)
        deviations[POSITION], deviations[VELOCITY], deviations[SURGE] = 10.0, (8.0, 8.0, 0.2), (0.3, 0.3, 0.2)
        deviations[HEADING], deviations[TURN] = math.pi, 0.3
        deviations[LEAN], deviations[LEAN_RATE] = math.radians(self._settings.slope_std_deg), 0.03
        mean[_PAD], covariance[_PAD], covariance[:, _PAD] = 0.0, 0.0, 0.0
        mean[POSITION], mean[VELOCITY], mean[HEADING] = position, velocity, np.nan_to_num(heading)
        self._mixture = ImmFilter.of(Gaussian(mean, covariance + np.diag(deviations**2)), _FIRST_WEIGHTS)
        self._stamp, self._sighted = stamp, -math.inf

    def _at(self, stamp: float) -> tuple[ImmFilter, Array, Array]:
        """Return the belief to correct, the state at a measurement's time, and the matrix from the one to the other.

        One that is older than the belief corrects it as it is now, by the way back.
        """
        dt = stamp - self._stamp
        if dt <= 0.0:
            return (self._mixture, *advance(self._mixture.mean, dt))
        mixture = self._mixture.switch(self._motion.chances(dt))
        mean, transition = advance(mixture.mean, dt)
        mixture = mixture.predict(mean, transition, self._motion.noises(transition, dt)).scale(
            self._motion.settling(dt)
        )
        return mixture, mixture.mean, np.eye(SIZE)

    def _fuse_sighting(self, sighting: Sighting) -> bool:
        mixture, mean, back = self._at(sighting.stamp)
        innovation = np.array([*(sighting.body_position + sighting.offset), sighting.pad_heading, *sighting.lean])
        innovation -= mean[_SEEN]
        innovation[3] = wrap(innovation[3])
        # A stamp that is late and a mount that is turned both show as the whole sighting being turned.
        turned = np.vstack([-skew(sighting.offset), _TURNED])
        model = np.eye(SIZE)[_SEEN]
        model[:, MOUNT] = -turned @ sighting.world_from_body
        model[:, DELAY] = turned @ sighting.body_turn
        model[:3, DELAY] += sighting.body_velocity - mean[VELOCITY]
        model[3, DELAY] -= mean[TURN]
        errors = np.append(mean[DELAY] - self._sightings.delay, mean[MOUNT] - self._sightings.mount_error)
        innovation -= model[:, DELAY : MOUNT.stop] @ errors
        model = model @ back

        to_measured = np.eye(6)
        to_measured[3:, 3:] = _TURNED
        noise = to_measured @ sighting.covariance @ to_measured.T
        noise[:3, :3] += self._settings.position_std**2 * np.eye(3)
        lean_variance = (model[4:] @ mixture.covariances @ model[4:].T).max() + noise[4:, 4:].max()
        rows = 6 if length(innovation[4:]) <= _LEAN_GATE * math.sqrt(lean_variance) else 4
        fused = mixture.update(innovation[:rows], model[:rows], noise[:rows, :rows], self._settings.gate)
        if fused is None:
            return False
        self._mixture, self._stamp = fused, max(self._stamp, sighting.stamp)
        mean = fused.mean
        self._sightings.calibrate(clamp(float(mean[DELAY]), *DELAYS), mean[MOUNT])
        return True

    def _retime(self) -> bool:
        """A surprise may come of stamps that are further off than the filters can follow. If so, take that delay."""
        delay = self._search.better_delay() if self._settings.delay_std else None
        if delay is None:
            return False
        mean, covariance = self._mixture.merged()
        mean[DELAY], covariance[DELAY], covariance[:, DELAY] = delay, 0.0, 0.0
        covariance[DELAY, DELAY] = self._settings.delay_std**2
        self._mixture = ImmFilter.of(Gaussian(mean, covariance), _FIRST_WEIGHTS)
        self._sightings.calibrate(delay, mean[MOUNT])
        return True

    def _fuse_as_swerve(self, sighting: Sighting) -> bool:
        """One surprise is an outlier. A second may be a pad that has turned more sharply than any model expects."""
        before, deviations = self._mixture, np.zeros(SIZE)
        deviations[VELOCITY], deviations[SURGE], deviations[TURN] = (0.1, 0.1, 0.0), (1.0, 1.0, 0.0), 1.0
        mean, covariance = before.merged()
        self._mixture = ImmFilter.of(Gaussian(mean, covariance + np.diag(deviations**2)), _SWERVE_WEIGHTS)
        if not (fused := self._fuse_sighting(sighting)):
            self._mixture = before
        return fused

    def _track(self) -> PadTrack:
        mean, covariance = self._mixture.merged()
        deviations = np.sqrt(np.diag(covariance))
        return replace(
            track_of(self._stamp, mean, float(deviations[:2].max()), float(deviations[3:5].max())),
            pad=self._pad,
            unseen=self._stamp - self._sighted,
            lean=np.append(mean[LEAN], 0.0),
            lean_rate=np.append(mean[LEAN_RATE], 0.0),
            manoeuvre=float(self._mixture.weights[1]),
            delay=self._sightings.delay,
            mount_error=self._sightings.mount_error,
        )
