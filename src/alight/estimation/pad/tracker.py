"""The pad tracker: the pad's motion in the world, and the errors of the camera and the beacon that show it."""

from __future__ import annotations

import math

import numpy as np

from alight.core.frames import Array, clamp, identity, length
from alight.core.kalman import Gaussian
from alight.core.records import FRONT, Beacon, CameraModel, Detection, PadTrack, VehicleState
from alight.core.timing import Pacer
from alight.estimation.frame_timing import FrameTiming
from alight.estimation.pad.delay_search import DELAYS, DelaySearch
from alight.estimation.pad.front_filter import FrontFilter
from alight.estimation.pad.imm import ImmFilter
from alight.estimation.pad.motion import (
    ACCELERATION,
    BEACON,
    DELAY,
    HEADING,
    LEAN,
    LEAN_RATE,
    MOUNT,
    POSITION,
    READOUT,
    SCALE,
    SIZE,
    TURN,
    VELOCITY,
    VX,
    VY,
    PadMotion,
    X,
    Y,
    advance,
    track_of,
)
from alight.estimation.pad.settings import TrackerSettings
from alight.estimation.pad.sighting_model import LEAN_ROWS, sighting_innovation, sighting_noise
from alight.estimation.state_history import Sighting, StateHistory
from alight.perception.mount import FRONT_MOUNT, Mount

_INITIAL_WEIGHTS = np.array([0.6, 0.1, 0.3])
_SWERVE_WEIGHTS = np.array([0.1, 0.8, 0.1])
_PAD = slice(0, DELAY)
_MANOEUVRE = 1  # its place in MotionModels
_LEAN_GATE = 3.0  # σ: beyond it, the fit has taken the wrong one of a flat target's two poses
_DODGING, _SEARCH_RATE = 0.5, 15.0  # the probability of a manoeuvre, and Hz
_SETTLED = 50  # sightings
_MAX_LATENESS = 1.0  # s
_BEACON_AGES = (-0.2, 0.8)  # s: one beyond these would make the sightings seem stale, or itself


class PadTracker:
    """Interacting extended Kalman filters for a pad whose velocity turns with its heading."""

    def __init__(self, settings: TrackerSettings, mount: Mount, front_mount: Mount = FRONT_MOUNT) -> None:
        self._history = StateHistory(mount, 0.0, front_mount)
        self._delay_search = DelaySearch(self._history)
        self._search_pacer = Pacer(_SEARCH_RATE)
        self._timing = FrameTiming()
        self._front = FrontFilter(settings.front, front_mount)
        self.configure(settings)
        self._pad = ""
        self._now = self._stamp = self._sighted = self._last_frame = -math.inf
        self._uses_front = False
        self._rejections = self._fused = 0
        deviations = np.zeros(SIZE)
        deviations[DELAY], deviations[MOUNT] = settings.delay_std, math.radians(settings.mount_std_deg)
        deviations[READOUT] = settings.readout_std
        deviations[BEACON] = settings.beacon_offset_std
        mean = np.zeros(SIZE)
        mean[DELAY], mean[MOUNT], mean[READOUT] = settings.delay, np.radians(settings.mount_error_deg), settings.readout
        self._history.calibrate(settings.delay, mean[MOUNT])
        self._imm = ImmFilter.of(Gaussian(mean, np.diag(deviations**2)), _INITIAL_WEIGHTS)

    def configure(self, settings: TrackerSettings) -> None:
        self._settings, self._front.settings = settings, settings.front
        self._history.attitude_std = math.radians(settings.attitude_std_deg)
        noise_density = np.zeros(SIZE)
        noise_density[VELOCITY] = settings.acceleration_noise, settings.acceleration_noise, settings.heave_noise
        noise_density[HEADING], noise_density[BEACON] = settings.turn_noise, 0.1
        noise_density[DELAY], noise_density[MOUNT][:2] = (
            0.01 * settings.delay_std,
            math.radians(settings.attitude_drift_deg),
        )
        self._motion = PadMotion(settings.models, noise_density)

    def observe_state(self, state: VehicleState) -> None:
        self._now = state.stamp
        self._history.remember(state)

    def observe_detection(self, detection: Detection) -> PadTrack | None:
        """Return the track, or None if the frame added nothing to it."""
        self._uses_front = detection.camera == FRONT
        if self._uses_front:
            state = self._history.state_at(detection.stamp)
            return self._front.observe(detection, (state.position, state.world_from_body) if state else None)
        self._timing.observe(detection.stamp, self._now - detection.stamp + self._history.delay)
        if detection.pad != self._pad:
            self._pad, self._stamp, self._last_frame = detection.pad, -math.inf, -math.inf
        sighting = self._history.locate(detection)
        if sighting is None or 0.0 <= self._last_frame - detection.stamp <= _MAX_LATENESS:
            return None
        self._last_frame = detection.stamp
        if self._is_stale(sighting.stamp) or self._rejections >= self._settings.max_rejections:
            self._restart(sighting.stamp, sighting.body_position + sighting.offset, sighting.pad_heading)
        self._delay_search.remember(detection)
        fused = self._fuse_sighting(sighting)
        # Through a turned camera, a pad that does not stir seems to dodge whenever the drone tilts.
        dodges = fused and self._imm.weights.item(_MANOEUVRE) > _DODGING and self._search_pacer.due(sighting.stamp)
        if dodges:
            self._delay_search.better_delay()
        if not fused and self._search_delay():
            sighting = self._history.locate(detection) or sighting
            fused = self._fuse_sighting(sighting)
        if not (fused or (self._rejections and self._fuse_as_swerve(sighting))):
            self._rejections += 1
            return None
        self._sighted, self._rejections, self._fused = sighting.stamp, 0, self._fused + 1
        if self._fused == _SETTLED:
            # Until the delay and the mount were known, their errors would have been taken for the print's.
            self._imm.covariances[:, SCALE, SCALE] = self._settings.scale_std**2
        return self._track()

    def camera_model(self, now: float) -> CameraModel:
        timing, history = self._timing, self._history
        mean = self._imm.mean
        return CameraModel(
            now,
            frame_period=timing.period,
            latency=timing.latency,
            delay=history.delay,
            mount_error=history.mount_error,
            turn_deg=self._delay_search.turn_deg,
            readout=float(mean[READOUT]),
            print_scale=1.0 + float(mean[SCALE]),
            slope=length(mean[LEAN]),
        )

    def observe_beacon(self, beacon: Beacon) -> PadTrack | None:
        settings = self._settings
        timely = _BEACON_AGES[0] <= self._now - beacon.stamp <= _BEACON_AGES[1]
        if self._uses_front or (not timely and self._now - self._sighted <= settings.max_coast):
            return None
        if self._is_stale(beacon.stamp):
            if not np.isfinite(beacon.position).all():
                return None
            self._restart(beacon.stamp, beacon.position, math.nan)
        imm, mean, to_stamp = self._at(beacon.stamp)
        model = np.zeros((6, SIZE))
        model[:, :6], model[:3, BEACON] = np.eye(6), np.eye(3)
        innovation = np.append(beacon.position, beacon.velocity) - model @ mean
        noise = np.repeat([settings.beacon_std, settings.beacon_velocity_std], 3) ** 2
        given = np.isfinite(innovation)
        fused = imm.update(innovation[given], model[given] @ to_stamp, np.diag(noise[given]), settings.gate)
        if fused is None:
            return None
        self._imm, self._stamp = fused, max(self._stamp, beacon.stamp)
        return self._track()

    def _is_stale(self, stamp: float) -> bool:
        return not -_MAX_LATENESS <= stamp - self._stamp <= self._settings.max_coast

    def _restart(self, stamp: float, position: Array, heading: float) -> None:
        """Forget the pad, but not what is known of the sensors."""
        mean, covariance = self._imm.merged()
        # After a run of rejections the old velocity is still a better guess than a standstill.
        velocity = np.zeros(3) if self._is_stale(stamp) else mean[VELOCITY].copy()
        deviations = np.zeros(SIZE)
        deviations[POSITION], deviations[VELOCITY], deviations[ACCELERATION] = 10.0, (8.0, 8.0, 0.2), (0.3, 0.3, 0.2)
        deviations[HEADING], deviations[TURN] = math.pi, 0.3
        deviations[LEAN], deviations[LEAN_RATE] = math.radians(self._settings.slope_std_deg), 0.03
        mean[_PAD], covariance[_PAD], covariance[:, _PAD] = 0.0, 0.0, 0.0
        mean[POSITION], mean[VELOCITY], mean[HEADING] = position, velocity, np.nan_to_num(heading)
        self._imm = ImmFilter.of(Gaussian(mean, covariance + np.diag(deviations**2)), _INITIAL_WEIGHTS)
        self._stamp, self._sighted = stamp, -math.inf

    def _at(self, stamp: float) -> tuple[ImmFilter, Array, Array]:
        """Return the belief to correct, the state at a measurement's time, and the matrix from the one to the other.

        One that is older than the belief corrects it as it is now, through the backward transition.
        """
        dt = stamp - self._stamp
        if dt <= 0.0:
            return (self._imm, *advance(self._imm.mean, dt))
        step = self._motion.step(dt)
        imm = self._imm.switch(step.switch_probabilities)
        mean, transition = advance(imm.mean, dt)
        imm = imm.predict(mean, transition, self._motion.process_noises(transition, dt)).scale(step.decay_factors)
        return imm, imm.mean, identity(SIZE)

    def _fuse_sighting(self, sighting: Sighting) -> bool:
        imm, mean, to_stamp = self._at(sighting.stamp)
        innovation, model = sighting_innovation(sighting, mean, self._history.delay, self._history.mount_error)
        model = model.dot(to_stamp)
        readout = math.sqrt(mean.item(READOUT) ** 2 + imm.covariances.item(0, READOUT, READOUT))
        noise = sighting_noise(sighting, self._settings.position_std, readout)
        lean_model = model[LEAN_ROWS]
        lean_variance = (lean_model @ imm.covariances @ lean_model.T).max() + noise[LEAN_ROWS, LEAN_ROWS].max()
        lean_fits = length(innovation[LEAN_ROWS]) <= _LEAN_GATE * math.sqrt(lean_variance)
        rows = LEAN_ROWS.stop if lean_fits else LEAN_ROWS.start
        fused = imm.update(innovation[:rows], model[:rows], noise[:rows, :rows], self._settings.gate)
        if fused is None:
            return False
        self._imm, self._stamp = fused, max(self._stamp, sighting.stamp)
        mean = fused.mean
        self._history.calibrate(clamp(float(mean[DELAY]), *DELAYS), mean[MOUNT])
        return True

    def _search_delay(self) -> bool:
        """A rejection may be due to a delay that is too large for the filters to follow. If so, take that delay."""
        delay = self._delay_search.better_delay() if self._settings.delay_std else None
        if delay is None:
            return False
        mean, covariance = self._imm.merged()
        mean[DELAY], covariance[DELAY], covariance[:, DELAY] = delay, 0.0, 0.0
        covariance[DELAY, DELAY] = self._settings.delay_std**2
        self._imm = ImmFilter.of(Gaussian(mean, covariance), _INITIAL_WEIGHTS)
        self._history.calibrate(delay, mean[MOUNT])
        return True

    def _fuse_as_swerve(self, sighting: Sighting) -> bool:
        """One rejection is an outlier. A second may be a pad that has turned more sharply than any model expects."""
        before, deviations = self._imm, np.zeros(SIZE)
        deviations[VELOCITY], deviations[ACCELERATION], deviations[TURN] = (0.1, 0.1, 0.0), (1.0, 1.0, 0.0), 1.0
        mean, covariance = before.merged()
        self._imm = ImmFilter.of(Gaussian(mean, covariance + np.diag(deviations**2)), _SWERVE_WEIGHTS)
        if not (fused := self._fuse_sighting(sighting)):
            self._imm = before
        return fused

    def _track(self) -> PadTrack:
        mean, variances = self._imm.mean, self._imm.variances.tolist()
        lean_x, lean_y, rate_x, rate_y = mean[LEAN.start : LEAN_RATE.stop].tolist()
        return track_of(
            self._stamp,
            mean,
            math.sqrt(max(variances[X], variances[Y])),
            math.sqrt(max(variances[VX], variances[VY])),
            pad=self._pad,
            unseen=self._stamp - self._sighted,
            lean=np.array([lean_x, lean_y, 0.0]),
            lean_rate=np.array([rate_x, rate_y, 0.0]),
            manoeuvre=self._imm.weights.item(_MANOEUVRE),
            delay=self._history.delay,
            mount_error=self._history.mount_error,
        )
