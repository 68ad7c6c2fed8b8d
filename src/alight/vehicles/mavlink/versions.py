"""The versions of each firmware that Alight knows, and the parameters that were renamed between them."""

from __future__ import annotations

from typing import Mapping, NamedTuple

# Alight uses the names and units of ArduCopter 4.6. These are 4.7's, each with its unit in the old one.
_RENAMED = {
    "SYSID_MYGCS": ("MAV_GCS_SYSID", 1.0),
    "WPNAV_SPEED_UP": ("WP_SPD_UP", 100.0),
    "WPNAV_SPEED_DN": ("WP_SPD_DN", 100.0),
    "WPNAV_ACCEL_Z": ("WP_ACC_Z", 100.0),
}


class Version(NamedTuple):
    major: int
    minor: int

    @classmethod
    def of(cls, flight_sw_version: int) -> Version | None:
        """Read AUTOPILOT_VERSION's number, which is zero while it is not known."""
        return cls(flight_sw_version >> 24, flight_sw_version >> 16 & 0xFF) if flight_sw_version else None

    def __str__(self) -> str:
        return f"{self.major}.{self.minor}"


KNOWN = {"px4": (Version(1, 14), Version(1, 17)), "ardupilot": (Version(4, 3), Version(4, 7))}
BRAKES_ON_GCS_LOSS = Version(4, 5)  # before it, ArduCopter takes FS_GCS_ENABLE 7 for a return


def spellings(name: str, parameters: Mapping[str, float]) -> list[str]:
    """Return the firmware's own name, or until it is known each that it may be. A version does not tell which."""
    possible = [name, *_RENAMED.get(name, ())[:1]]
    return [each for each in possible if each in parameters] or possible


def spelling(name: str, parameters: Mapping[str, float]) -> tuple[str, float]:
    """Return the name that this firmware has for a parameter, and its unit in Alight's."""
    renamed = _RENAMED.get(name)
    return renamed if renamed and renamed[0] in parameters else (name, 1.0)


def value_of(name: str, parameters: Mapping[str, float]) -> float | None:
    own, unit = spelling(name, parameters)
    return parameters[own] * unit if own in parameters else None
