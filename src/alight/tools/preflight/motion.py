"""The stamps' error and the camera's true mount, from how the pad turns in the image as the vehicle turns.

Between two frames the camera turns as the body does. The lag and the rotation that make the two series of turns
agree are the stamps' error and the mount. Position plays no part, so this works in the hand and without GPS.
"""

from __future__ import annotations

import math
from typing import NamedTuple, Sequence

import numpy as np

from alight.core.frames import Array, skew
from alight.core.records import Detection, VehicleState

MAX_LAG = 0.4  # s, either way

_INVERSE = np.array([-1.0, -1.0, -1.0, 1.0])
_LAG_STEP = 0.004  # s
_SPAN = 0.3  # s between the frames of a pair: long enough to rise above the pose's noise
_MIN_PAIRS = 30
_MIN_TURN = math.radians(1.0)  # rms over a span
_MAX_POSE_STD = math.radians(3.0)
_NOISE_FLOOR = math.radians(0.2)
_OUTLIER = 2.0  # medians: a flat pad's pose flips now and then
_NOISE_INFLATION = 2.0  # neighbouring pairs share their errors, so the fit would understate its uncertainty


class Alignment(NamedTuple):
    stamp_error: float  # s by which the stamps are later than the exposure
    stamp_error_std: float
    body_from_camera: Array
    mount_std: float  # rad, about the least certain axis
    unexplained: float  # what is left unexplained, as a share of the vehicle's turns


class _Attitudes(NamedTuple):
    """SciPy's Slerp would do this, and add 140 MB to the on-board install."""

    times: Array
    orientations: Array

    def at(self, stamps: Array) -> Array:
        return np.column_stack([np.interp(stamps, self.times, part) for part in self.orientations.T])


def align(states: Sequence[VehicleState], detections: Sequence[Detection]) -> Alignment | None:
    """Return None if the vehicle turned too little with the pad in clear view."""
    attitudes = _attitudes(states)
    if attitudes is None:
        return None
    first, last = attitudes.times[0] + MAX_LAG, attitudes.times[-1] - MAX_LAG
    seen = [each for each in detections if each.has_pad and first <= each.stamp <= last]
    seen = sorted((each for each in seen if _variance(each) < _MAX_POSE_STD**2), key=lambda each: each.stamp)
    stamps = np.array([each.stamp for each in seen])
    ends = np.searchsorted(stamps, stamps + _SPAN)
    pairs = [(i, j) for i, j in enumerate(ends) if j < len(seen) and stamps[j] - stamps[i] < 2.0 * _SPAN]
    if len(pairs) < _MIN_PAIRS:
        return None
    start, end = np.transpose(pairs)

    def turns(orientations: Array) -> Array:
        vectors = _turns(orientations[start], orientations[end])
        return vectors - np.median(vectors, axis=0)  # a pad on a bend adds a steady turn

    def body(lag: float) -> Array:
        return turns(attitudes.at(stamps - lag))

    if _rms(body(0.0)) < _MIN_TURN:
        return None
    camera = turns(np.array([each.orientation for each in seen]) * _INVERSE)
    variances = np.array([_variance(each) for each in seen])
    inverse_std = 1.0 / np.sqrt(variances[start] + variances[end] + _NOISE_FLOOR**2)[:, None]
    lags = np.arange(-MAX_LAG, MAX_LAG + _LAG_STEP / 2.0, _LAG_STEP)
    weights = inverse_std
    for _ in range(3):
        fits = [_fit(weights * body(lag), weights * camera) for lag in lags]
        lag, (rotation, _) = min(zip(lags, fits), key=lambda trial: trial[1][1])
        residuals: Array = body(lag) - camera @ rotation.T
        sizes = np.linalg.norm(inverse_std * residuals, axis=1, keepdims=True)
        weights = inverse_std / np.hypot(1.0, sizes / (_OUTLIER * np.median(sizes) + 1e-9)) ** 2

    # Lag and mount are judged together, since a steady wobble makes one look like the other.
    slope = weights * (body(lag + _LAG_STEP) - body(lag - _LAG_STEP)) / (2.0 * _LAG_STEP)
    jacobian = np.hstack([slope.reshape(-1, 1), np.vstack([skew(turn) for turn in weights * body(lag)])])
    noise = _NOISE_INFLATION * max(_rms(weights * residuals), _NOISE_FLOOR * _rms(weights)) / math.sqrt(3.0)
    covariance = np.linalg.inv(jacobian.T @ jacobian / noise**2 + np.eye(4))  # a vague prior keeps it finite
    mount_std = math.sqrt(np.linalg.eigvalsh(covariance[1:, 1:])[-1])
    unexplained = _rms(weights * residuals) / _rms(weights * body(lag))
    return Alignment(float(lag), math.sqrt(covariance[0, 0]), rotation, mount_std, unexplained)


def _attitudes(states: Sequence[VehicleState]) -> _Attitudes | None:
    """Return the interpolated attitude, if at least two stamps have a valid one."""
    valid = [state for state in states if 0.5 < np.linalg.norm(state.orientation) < 2.0]
    stamps, order = np.unique([state.stamp for state in valid], return_index=True)
    if len(stamps) < 2:
        return None
    orientations = np.array([valid[i].orientation for i in order])
    flips = np.cumprod(np.where((orientations[1:] * orientations[:-1]).sum(axis=1) < 0.0, -1.0, 1.0))
    return _Attitudes(stamps, orientations * np.append(1.0, flips)[:, None])


def _turns(start: Array, end: Array) -> Array:
    """Return the rotation vector from each quaternion to its partner, in the first one's frame."""
    axes = start[:, 3:] * end[:, :3] - end[:, 3:] * start[:, :3] - np.cross(start[:, :3], end[:, :3])
    cosines, sines = (start * end).sum(axis=1, keepdims=True), np.linalg.norm(axes, axis=1, keepdims=True)
    return np.copysign(2.0, cosines) * np.arctan2(sines, np.abs(cosines)) * axes / (sines + 1e-12)


def _fit(body: Array, camera: Array) -> tuple[Array, float]:
    """Return the rotation that best takes the camera's turns to the body's (Kabsch), and what it leaves."""
    left, _, right = np.linalg.svd(body.T @ camera)
    rotation = left @ np.diag([1.0, 1.0, np.linalg.det(left @ right)]) @ right
    return rotation, _rms(body - camera @ rotation.T)


def _variance(detection: Detection) -> float:
    return float(np.trace(detection.covariance[3:, 3:]))


def _rms(vectors: Array) -> float:
    return math.sqrt((vectors**2).sum(axis=1).mean())
