"""Surfaces from scans whose poses are known. Memory grows with the building, and not with the bag."""

from __future__ import annotations

import math
from typing import Iterator

import numpy as np
from scipy.spatial import cKDTree

from alight.core.errors import InputError
from alight.core.frames import Array, from_euler, wrap
from alight.estimation.laser.motion import PoseHistory, euler_of
from alight.estimation.laser.settings import LaserSettings
from alight.estimation.laser.sweep import Sweep, level, place
from alight.logs.bag import Bag, Warn
from alight.tools.mapping.recording import in_order_of_need
from alight.tools.mapping.walls import Surface

_CELL = 0.03  # m
_MIN_NOISE = 0.02  # m
_REACH, _CHECK_REACH = 20.0, 6.0  # m: further away, a small error of heading smears a wall
_NEW_PLACE, _NEW_HEADING, _NEW_TIME = 0.1, math.radians(5.0), 0.9  # m, rad, s: any makes a scan worth using
_BATCH = 50_000  # points
_ON, _PAST = 0.1, 0.3  # m
_MAX_PASSES = 2.0  # beams through a spot, for each that ends on it


class SurfaceAccumulator:
    def __init__(self, bag: Bag, scans: str, poses: str, settings: LaserSettings, warn: Warn) -> None:
        self._bag, self._scans, self._poses, self._settings, self._warn = bag, scans, poses, settings, warn
        self.placed = self.unplaced = 0

    def surface(self) -> Surface:
        """Read the bag twice: for where beams end, then for where they pass, which removes people and open doors."""
        cells, batch = np.empty((0, 8)), []
        for sweep, pose in self._sweeps():
            batch.append(_rows(sweep, pose))
            if sum(map(len, batch)) > _BATCH:
                cells, batch = _merge([cells, *batch]), []
        cells = _merge([cells, *batch])
        if not self.placed:
            raise InputError(
                f"{self._bag.path}: no scan on {self._scans} has a pose on {self._poses} at its time. "
                "Check that the poses are valid, and stamped by the same clock."
            )
        if self.unplaced:
            self._warn(f"{self.unplaced} of {self.placed + self.unplaced} scans have no pose at their time.")
        counts, facings = cells[:, 7], cells[:, 5:7]
        points, facings = cells[:, 3:5] / counts[:, None], facings / np.linalg.norm(facings, axis=1, keepdims=True)
        kept = self._static(points, facings)
        return Surface(points[kept], facings[kept], counts[kept], max(_MIN_NOISE, self._settings.noise))

    def _sweeps(self) -> Iterator[tuple[Sweep, Array]]:
        history, last, last_stamp = PoseHistory(), np.zeros(3), -math.inf
        self.placed = self.unplaced = 0
        for topic, value in in_order_of_need(self._bag, self._scans, [self._poses]):
            if topic == self._poses:
                history.add(value.stamp, *euler_of(value.orientation), value.x, value.y)
                continue
            known = history.at(value.stamp)
            if known is None:
                self.unplaced += 1
                continue
            self.placed += 1
            yaw, pitch, roll, x, y = known
            moved = math.hypot(x - last[0], y - last[1]) > _NEW_PLACE or abs(wrap(yaw - last[2])) > _NEW_HEADING
            if moved or abs(value.stamp - last_stamp) > _NEW_TIME:
                last, last_stamp = np.array([x, y, yaw]), value.stamp
                yield level(value, self._settings, from_euler(roll, pitch)), last

    def _static(self, points: Array, facings: Array) -> Array:
        tree, ends, passes = cKDTree(points), np.zeros(len(points)), np.zeros(len(points))
        for sweep, pose in self._sweeps():
            if not sweep.returned.any():  # a blank scan shows nothing to be clear
                continue
            laser = place(sweep.origin, pose)
            near = np.array(tree.query_ball_point(laser, _CHECK_REACH), int)
            near = near[((laser - points[near]) * facings[near]).sum(axis=1) > 0.0]
            x, y = (points[near] - laser).T
            bearings, distances = (np.arctan2(y, x) - pose[2] + math.pi) % math.tau - math.pi, np.hypot(x, y)
            order = sweep.bearings.argsort()
            beams, ranges = sweep.bearings[order], sweep.distances[order]
            after = np.searchsorted(beams, bearings).clip(1, len(beams) - 1)
            between = (beams[after - 1] <= bearings) & (bearings <= beams[after])
            between &= beams[after] - beams[after - 1] < _NEW_HEADING
            shorter, longer = np.minimum(ranges[after - 1], ranges[after]), np.maximum(ranges[after - 1], ranges[after])
            ends[near] += between & (shorter - _ON < distances) & (distances < longer + _ON)
            passes[near] += between & (shorter > distances + _PAST)
        return passes <= _MAX_PASSES * np.maximum(ends, 1.0)


def _rows(sweep: Sweep, pose: Array) -> Array:
    """Return for each point its cell and the quadrant it was seen from, then its place, that direction, and 1."""
    points = place(sweep.points[sweep.distances[sweep.returned] < _REACH], pose)
    back = place(sweep.origin, pose) - points
    back /= np.maximum(np.linalg.norm(back, axis=1, keepdims=True), 1e-9)
    quadrants = (back > 0.0) @ np.array([1, 2])
    return np.column_stack([np.floor(points / _CELL), quadrants, points, back, np.ones(len(points))])


def _merge(batches: list[Array]) -> Array:
    rows = np.concatenate(batches)
    if not len(rows):
        return rows
    rows = rows[np.lexsort(rows[:, :3].T)]
    starts = np.flatnonzero(np.diff(rows[:, :3], axis=0, prepend=np.nan).any(axis=1))
    return np.column_stack([rows[starts, :3], np.add.reduceat(rows[:, 3:], starts)])
