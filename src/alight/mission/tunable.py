"""Which settings may change in flight, the check that every change passes, and saving the outcome."""

from __future__ import annotations

import io
from contextlib import suppress
from functools import reduce
from pathlib import Path
from typing import Any, Iterator

from ruamel.yaml import YAML

from alight.core.documents import Document
from alight.core.errors import quote
from alight.core.settings import FORMAT_VERSION, load
from alight.mission.settings import FlightSettings

# What describes the vehicle and its task, what keeps it safe, and what is read once at the start.
FIXED = (
    "pad",
    "cameras",
    "mount",
    "front_mount",
    "geofence",
    "bridge",
    "onboard",
    "crazyflie",
    "parrot",
    "snapshot_rate",
    "state_source",
    "estimator.sensors",
    "estimator.filter",
    "tracker.delay",
    "tracker.mount_error_deg",
    "tracker.readout",
    "tracker.mount_std_deg",
    "tracker.readout_std",
    "tracker.scale_std",
    "tracker.beacon_offset_std",
    "vehicle_model.adapt",
    "vehicle_model.tilt",
    "vehicle_model.thrust",
    "vehicle_model.velocity",
    "laser.map",
    "laser.initial",
    "laser.mount",
    "mission.file",
    "mission.guidance",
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
    result = load(FlightSettings, document, settings)
    if result.adapts == settings.adapts:
        return result
    # A slider must not switch the adaptation, in this flight or in one from the saved settings.
    adapt = "always" if settings.adapts else "never"
    return load(FlightSettings, Document({"vehicle_model": {"adapt": adapt}}, ""), result)


def differences(before: FlightSettings, after: FlightSettings) -> list[str]:
    """Return a line for each setting that differs."""
    old, new = (dict(_flattened(settings.model_dump(mode="json"))) for settings in (before, after))
    return [f"{key} from {quote(old.get(key))} to {quote(new[key])}" for key in new if old.get(key) != new[key]]


def save(settings: FlightSettings, first: FlightSettings, folder: Path, name: str) -> Path:
    """Write a new config file that gives these settings, headed by how they differ from `first`. Return its path.

    It has every tunable value, so that it means the same over any profile, and the others unless at their defaults.
    """
    values, defaults = settings.model_dump(mode="json"), FlightSettings().model_dump(mode="json")
    for fixed in FIXED:
        *groups, key = fixed.split(".")
        ours, theirs = (reduce(dict.__getitem__, groups, tree) for tree in (values, defaults))
        if ours.get(key) == theirs.get(key):
            ours.pop(key, None)
    text = io.StringIO()
    text.writelines(f"# Tuned {line}\n" for line in differences(first, settings))
    YAML().dump({"version": FORMAT_VERSION, **values}, text)
    number = 1
    while True:
        path = folder / (f"{name}-{number}.yaml" if number > 1 else f"{name}.yaml")
        with suppress(FileExistsError), path.open("x", encoding="utf-8") as file:
            file.write(text.getvalue())
            return path
        number += 1


def _flattened(values: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in values.items():
        yield from _flattened(value, f"{prefix}{name}.") if isinstance(value, dict) else [(prefix + name, value)]


def _holds(values: Any, key: tuple[str, ...]) -> bool:
    return not key or (isinstance(values, dict) and key[0] in values and _holds(values[key[0]], key[1:]))
