"""Where on Earth the world's origin is, and the air above it."""

from __future__ import annotations

import math

from pymap3d.rcurve import meridian, transverse

from alight.core.frames import Array

LATITUDE, LONGITUDE, ALTITUDE = 47.397742, 8.545594, 488.0
GEOID_HEIGHT = 47.3  # m from the ellipsoid up to sea level there, by EGM96
# The world is flat, so its scale is that of WGS 84 at the origin, and its ground keeps one altitude.
_NORTH_RADIUS = meridian(LATITUDE) + ALTITUDE
_EAST_RADIUS = (transverse(LATITUDE) + ALTITUDE) * math.cos(math.radians(LATITUDE))


def geodetic(position: Array) -> tuple[float, float, float]:
    """Return the latitude and longitude in degrees, and the altitude, of a point within a few kilometres."""
    east, north, up = position.tolist()
    return LATITUDE + math.degrees(north / _NORTH_RADIUS), LONGITUDE + math.degrees(east / _EAST_RADIUS), ALTITUDE + up


def pascals(altitude: float) -> float:
    """Return the standard atmosphere's pressure."""
    return 101325.0 * math.pow(1.0 - 2.25577e-5 * altitude, 5.25588)
