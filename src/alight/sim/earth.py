"""Where on Earth the world's origin is, and the air above it."""

from __future__ import annotations

import math

from alight.core.frames import Array

LATITUDE, LONGITUDE, ALTITUDE = 47.397742, 8.545594, 488.0
GEOID_HEIGHT = 47.3  # m from the ellipsoid up to sea level there, by EGM96
_EQUATOR_RADIUS, _ECCENTRICITY_SQUARED = 6378137.0, 6.69437999014e-3  # WGS 84


def geodetic(position: Array) -> tuple[float, float, float]:
    """Return the latitude and longitude in degrees, and the altitude, of a point within a few kilometres."""
    east, north, up = position.tolist()
    latitude = math.radians(LATITUDE)
    squeeze = 1.0 - _ECCENTRICITY_SQUARED * math.sin(latitude) ** 2
    across = _EQUATOR_RADIUS / math.sqrt(squeeze)
    meridian = across * (1.0 - _ECCENTRICITY_SQUARED) / squeeze
    return (
        LATITUDE + math.degrees(north / (meridian + ALTITUDE)),
        LONGITUDE + math.degrees(east / (across + ALTITUDE) / math.cos(latitude)),
        ALTITUDE + up,
    )


def pascals(altitude: float) -> float:
    """Return the standard atmosphere's pressure."""
    return 101325.0 * math.pow(1.0 - 2.25577e-5 * altitude, 5.25588)
