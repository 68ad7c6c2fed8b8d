"""A scan as it would look from above: corrected for the laser's mount and the body's tilt."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from alight.core.frames import Array
from alight.core.readings import Scan
from alight.estimation.laser.settings import LaserSettings

_MIN_DIP = 0.05  # m: a beam that sinks less is level, however low the laser stands
_MAX_SLOPE = math.radians(60.0)


class Sweep(NamedTuple):
    """Beams in the level frame: at the body's centre, x under its nose, z up."""

    origin: Array  # of the beams
    bearings: Array
    distances: Array  # horizontal; for a beam with no return, how far it is known to be clear
    returned: Array
    points: Array  # of the beams that returned, in the order of the scan


def level(scan: Scan, settings: LaserSettings, level_from_body: Array, height: float = math.nan) -> Sweep:
    """Project a scan onto the horizontal. Given the body's height over the floor, drop the beams that hit that."""
    angles = scan.first_angle + scan.angle_step * np.arange(len(scan.ranges))
    axes = level_from_body @ settings.mount.body_from_laser
    origin = level_from_body @ np.array(settings.mount.position)
    with np.errstate(invalid="ignore"):
        x, y, z = axes[:, :2] @ np.array([np.cos(angles), np.sin(angles)])
        returned = (scan.ranges > 0.0) & (scan.ranges < scan.max_range)
        ranges = np.where(returned, scan.ranges, scan.max_range)
        rise = ranges * z
        floor = (rise < -_MIN_DIP) & (height + origin[2] + rise < settings.floor_margin)
        kept = ~floor & (np.abs(z) < math.sin(_MAX_SLOPE))
    x, y, ranges, returned = x[kept], y[kept], ranges[kept], returned[kept]
    points = origin[:2] + np.column_stack([x, y])[returned] * ranges[returned, None]
    return Sweep(origin[:2], np.arctan2(y, x), ranges * np.hypot(x, y), returned, points)


def place(points: Array, pose: Array) -> Array:
    """Return points of the level frame on the map, for a pose of x, y and yaw."""
    cos, sin = math.cos(pose[2]), math.sin(pose[2])
    return points @ np.array([[cos, sin], [-sin, cos]]) + pose[:2]
