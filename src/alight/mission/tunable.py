"""Which settings may change in flight, and the check that every change passes."""

from __future__ import annotations

from typing import Any

from alight.core.documents import Document
from alight.core.settings import load
from alight.mission.settings import FlightSettings

# What describes the vehicle and its task, what keeps it safe, and what is read once at the start.
FIXED = (
    "pad",
    "cameras",
    "mount",
    "front_mount",
    "geofence",
    "bridge",
    "snapshot_rate",
    "mission.file",
    "mission.guidance",
    "mission.geofence",
)


def is_tunable(key: str) -> bool:
    return not any(f"{key}.".startswith(f"{fixed}.") for fixed in FIXED)


def changed(settings: FlightSettings, values: dict[str, Any] | Document) -> FlightSettings:
    """Return the settings with `values`, shaped like a config file, laid over them.

    Raise InputError, and so change nothing, if any of them is bad or cannot change in flight.
    """
    document = values if isinstance(values, Document) else Document(values, "")
    for fixed in FIXED:
        key = tuple(fixed.split("."))
        if _holds(document.values, key):
            raise document.error(key, "this cannot change in flight. Set it in the config file, before the start.")
    return load(FlightSettings, document, settings)


def _holds(values: Any, key: tuple[str, ...]) -> bool:
    return not key or (isinstance(values, dict) and key[0] in values and _holds(values[key[0]], key[1:]))
