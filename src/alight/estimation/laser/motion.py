"""The body's motion since the last scan, by whichever sensors there are."""

from __future__ import annotations

import bisect
import math
from typing import NamedTuple, Sequence

import numpy as np

from alight.core.frames import Array, from_euler, from_quaternion, wrap
from alight.core.heading_steps import HeadingSteps
from alight.core.readings import Inertial
from alight.core.records import Estimate
from alight.estimation.laser.settings import MotionSettings

MAX_GAP = 2.5  # s: no value is interpolated between samples that are further apart

_MEMORY = 6.0  # s
_MAX_HOLD = 0.25  # s: how long a sample stands for one that has not come
_RESTART = 1.0  # s: a stamp that goes back further belongs to a new clock


class PoseBelief(NamedTuple):
    """x, y and yaw on the map, and their covariance."""

    pose: Array
    covariance: Array

    def offsets(self, poses: Array) -> Array:
        offsets = poses - self.pose
        offsets[..., 2] = (offsets[..., 2] + math.pi) % math.tau - math.pi
        return offsets

    def squared_distance(self, poses: Array) -> Array:
        """Return the squared Mahalanobis distance of one pose, or of each of several."""
        offsets = self.offsets(poses)
        return (offsets @ np.linalg.inv(self.covariance) * offsets).sum(axis=-1)

    @property
    def position_std(self) -> float:
        """Return the deviation in the least known direction."""
        (xx, xy), (_, yy) = self.covariance[:2, :2].tolist()
        return math.sqrt((xx + yy) / 2.0 + math.hypot((xx - yy) / 2.0, xy))


class PoseHistory:
    """The last few seconds of some values, of which the first is a heading. It is kept unwrapped."""

    def __init__(self) -> None:
        self._stamps: list[float] = []
        self._rows: list[Sequence[float]] = []

    def add(self, stamp: float, yaw: float, *values: float) -> None:
        if not math.isfinite(stamp + yaw + sum(values)):
            return
        if self._stamps:
            if 0.0 <= self._stamps[-1] - stamp < _RESTART:
                return
            yaw = self._rows[-1][0] + wrap(yaw - self._rows[-1][0])
            if stamp < self._stamps[-1] or stamp - self._stamps[0] > 2.0 * _MEMORY:
                old = len(self._stamps) if stamp < self._stamps[-1] else bisect.bisect(self._stamps, stamp - _MEMORY)
                del self._stamps[:old], self._rows[:old]
        self._stamps.append(stamp)
        self._rows.append((yaw, *values))

    def at(self, stamp: float) -> Array | None:
        after = bisect.bisect(self._stamps, stamp)
        if 0 < after < len(self._stamps) and self._stamps[after] - self._stamps[after - 1] <= MAX_GAP:
            share = (stamp - self._stamps[after - 1]) / (self._stamps[after] - self._stamps[after - 1])
            return (1.0 - share) * np.array(self._rows[after - 1]) + share * np.array(self._rows[after])
        beside = (index for index in (after - 1, after) if 0 <= index < len(self._stamps))
        return next((np.array(self._rows[i]) for i in beside if abs(self._stamps[i] - stamp) <= _MAX_HOLD), None)


def euler_of(orientation: Array) -> tuple[float, float, float]:
    """Return yaw, pitch and roll, or NaN for a quaternion that is no rotation."""
    if not 0.5 < orientation @ orientation < 2.0:
        return math.nan, math.nan, math.nan
    (a, _, _), (d, _, _), (g, h, i) = from_quaternion(orientation).tolist()
    return math.atan2(d, a), math.atan2(-g, math.hypot(h, i)), math.atan2(h, i)


class OdometrySample(NamedTuple):
    """Each source's value at one time, or None."""

    stamp: float
    attitude: Array | None  # yaw, pitch, roll
    odometry: Array | None  # yaw, x, y
    flight: Array | None  # yaw, pitch, roll, the velocity's integral in x and y, its deviation, height over the floor

    @property
    def level_from_body(self) -> Array:
        angles = self.flight if self.attitude is None else self.attitude
        return np.eye(3) if angles is None else from_euler(angles[2], angles[1])

    @property
    def height(self) -> float:
        return math.nan if self.flight is None else float(self.flight[6])


class MotionSources:
    """Remembers the sources for long enough to answer for a scan that comes late."""

    def __init__(self) -> None:
        self._attitude, self._odometry, self._flight = PoseHistory(), PoseHistory(), PoseHistory()
        self._steps = HeadingSteps()
        self._travel, self._estimate_stamp, self._floor = np.zeros(2), math.nan, math.nan

    def observe_inertial(self, inertial: Inertial) -> None:
        yaw, pitch, roll = euler_of(inertial.orientation)
        self._steps.observe(inertial.stamp, inertial.orientation, inertial.angular_velocity)
        self._attitude.add(inertial.stamp, yaw + self._steps.offset, pitch, roll)

    def observe_odometry(self, stamp: float, x: float, y: float, yaw: float) -> None:
        self._odometry.add(stamp, yaw, x, y)

    def observe_estimate(self, estimate: Estimate) -> None:
        """Its position holds the corrections that earlier scans made, so only its velocity is independent of them."""
        elapsed = estimate.stamp - self._estimate_stamp
        if not estimate.is_finite or -_RESTART < elapsed <= 0.0:
            return
        if 0.0 < elapsed <= MAX_GAP:
            self._travel += estimate.velocity[:2] * elapsed
        self._estimate_stamp = estimate.stamp
        self._floor = float(np.fmin(self._floor, estimate.ground))  # the lowest ground so far: not a table
        height = estimate.position[2] - (0.0 if math.isnan(self._floor) else self._floor)
        self._flight.add(estimate.stamp, *euler_of(estimate.orientation), *self._travel, estimate.velocity_std, height)

    def at(self, stamp: float) -> OdometrySample:
        return OdometrySample(stamp, self._attitude.at(stamp), self._odometry.at(stamp), self._flight.at(stamp))


def predict(
    belief: PoseBelief, previous: OdometrySample, current: OdometrySample, settings: MotionSettings
) -> PoseBelief:
    """Carry a belief from one scan's time to the next's."""
    elapsed = abs(current.stamp - previous.stamp)
    move, speed_std = np.zeros(2), settings.speed
    jacobian = np.eye(3)
    if previous.odometry is not None and current.odometry is not None:
        move = (
            from_euler(yaw=belief.pose[2] - previous.odometry[0])[:2, :2] @ (current.odometry - previous.odometry)[1:]
        )
        jacobian[:2, 2], speed_std = (-move[1], move[0]), 0.0
    elif previous.flight is not None and current.flight is not None:
        move, speed_std = (current.flight - previous.flight)[3:5], current.flight[5]
    sources = (
        (previous.odometry, current.odometry),
        (previous.attitude, current.attitude),
        (previous.flight, current.flight),
    )
    turns = [wrap(new[0] - old[0]) for old, new in sources if old is not None and new is not None]
    turn, rate_std = (turns[0], 0.0) if turns else (0.0, math.radians(settings.turn_rate_deg))

    covariance = jacobian @ belief.covariance @ jacobian.T
    # An error of speed lasts from scan to scan, so it adds to the deviation and not to the variance.
    variances, axes = np.linalg.eigh(covariance[:2, :2])
    covariance[:2, :2] = (axes * (np.sqrt(np.abs(variances)) + speed_std * elapsed) ** 2) @ axes.T
    covariance[2, 2] = (math.sqrt(covariance[2, 2]) + rate_std * elapsed) ** 2
    moved = settings.drift**2 * elapsed + settings.slip**2 * (move @ move)
    turned = math.radians(settings.yaw_drift_deg) ** 2 * elapsed + (settings.slip * turn) ** 2
    return PoseBelief(belief.pose + np.append(move, turn), covariance + np.diag([moved, moved, turned]))
