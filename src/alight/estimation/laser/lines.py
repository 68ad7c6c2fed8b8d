"""Straight lines among a scan's points, by RANSAC."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from alight.core.frames import Array
from alight.estimation.laser.settings import RansacSettings

_BAND = 2.5  # σ: how far from a line its points lie
_GAP, _GAP_PER_METRE = 0.2, 0.1  # m: a wider gap ends a line; beams spread with distance
_TRIES_PER_LINE = 2


class Line(NamedTuple):
    """A line as the laser sees it. About its centre, the errors of its angle and its offset are independent."""

    centre: Array
    angle: float  # of its normal, which points to the laser's side
    length: float
    angle_variance: float
    offset_variance: float


def fit_line(points: Array, weights: Array | None = None) -> tuple[Array, Array]:
    """Return the centre and the direction of the line that is nearest to the points, by total least squares."""
    centre = points.mean(axis=0) if weights is None else weights @ points / weights.sum()
    centred = points - centre
    (xx, xy), (_, yy) = ((centred.T if weights is None else centred.T * weights) @ centred).tolist()
    angle = math.atan2(2.0 * xy, xx - yy) / 2.0
    return centre, np.array([math.cos(angle), math.sin(angle)])


def find_lines(points: Array, origin: Array, noise: float, settings: RansacSettings) -> list[Line]:
    """Return the best supported lines among points in scan order. The same points always give the same lines."""
    count = len(points)
    if count < settings.min_points:
        return []
    # Points that are near in the scan are far more often on one wall than any two.
    random = np.random.default_rng(settings.seed)
    apart = random.integers(2, max(3, count // 10), settings.trials)
    first = random.integers(0, count - apart)
    chords = points[first + apart] - points[first]
    directions = chords / np.maximum(np.linalg.norm(chords, axis=1, keepdims=True), 1e-9)
    normals = directions[:, ::-1] * (-1.0, 1.0)
    near = np.abs(normals @ points.T - (normals * points[first]).sum(axis=1, keepdims=True)) < _BAND * noise
    near &= chords.any(axis=1, keepdims=True)

    lines: list[Line] = []
    support = near.sum(axis=1)
    for _ in range(_TRIES_PER_LINE * settings.max_lines):
        best = support.argmax()
        if support[best] < settings.min_points or len(lines) == settings.max_lines:
            break
        members = np.flatnonzero(near[best])
        members = members[_longest_run(points[members] - origin, directions[best])]
        support -= near[:, members].sum(axis=1)
        near[:, members] = False
        if len(members) >= settings.min_points:
            line = _describe(points[members], origin, noise)
            if line.length >= settings.min_length:
                lines.append(line)
    return lines


def _longest_run(points: Array, direction: Array) -> Array:
    along = points @ direction
    order = along.argsort()
    along = along[order]
    gaps = along[1:] - along[:-1] > _GAP + _GAP_PER_METRE * np.abs(along[1:])
    runs = np.concatenate([[0], gaps.cumsum()])
    return order[runs == np.bincount(runs).argmax()]


def _describe(points: Array, origin: Array, noise: float) -> Line:
    centre, direction = fit_line(points)
    normal = np.array([-direction[1], direction[0]])
    normal *= math.copysign(1.0, normal @ (origin - centre))
    along = (points - centre) @ direction
    angle, length = math.atan2(normal[1], normal[0]), float(along.max() - along.min())
    return Line(centre, angle, length, noise**2 / max(along @ along, 1e-9), noise**2 / len(points))
