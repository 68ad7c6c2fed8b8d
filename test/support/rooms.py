"""Laser scans of walls, a floor and people, by plain ray casting."""

import math

import numpy as np
from scipy.spatial.transform import Rotation

from alight.core.readings import Scan

CORNER = np.array([[2.0, 2.0, -1.0, 2.0], [2.0, 2.0, 2.0, -1.0]])
ANGLES = np.linspace(-math.radians(120.0), math.radians(120.0), 683)


def outline(*corners):
    return np.array([[*start, *end] for start, end in zip(corners, [*corners[1:], corners[0]])], float)


def person(x, y, radius=0.2):
    return outline(*[(x + radius * math.cos(a), y + radius * math.sin(a)) for a in np.arange(16) * math.tau / 16])


def attitude(yaw, roll=0.0, pitch=0.0):
    return Rotation.from_euler("ZYX", [yaw, pitch, roll])


def scan_of(walls, position, rotation, random, stamp=0.0, max_range=4.0, noise=0.015):
    """Return the scan of a laser at x, y and a height over the floor."""
    beams = rotation.apply(np.column_stack([np.cos(ANGLES), np.sin(ANGLES), np.zeros_like(ANGLES)]))
    with np.errstate(divide="ignore", invalid="ignore"):
        ranges = np.where(beams[:, 2] < 0.0, -position[2] / beams[:, 2], np.inf)
        for x1, y1, x2, y2 in walls:
            (ex, ey), (ox, oy) = (x2 - x1, y2 - y1), (x1 - position[0], y1 - position[1])
            cross = beams[:, 0] * ey - beams[:, 1] * ex
            reach, share = (ox * ey - oy * ex) / cross, (ox * beams[:, 1] - oy * beams[:, 0]) / cross
            ranges = np.where((reach > 0.0) & (share >= 0.0) & (share <= 1.0), np.minimum(ranges, reach), ranges)
    ranges = ranges + random.normal(0.0, noise, len(ranges))
    return Scan(stamp, ANGLES[0], ANGLES[1] - ANGLES[0], np.where(ranges < max_range, ranges, np.nan), max_range)
