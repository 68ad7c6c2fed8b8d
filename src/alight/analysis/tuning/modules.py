"""The five modules as the tuner sees them, inner loops first."""

from __future__ import annotations

import math
from typing import NamedTuple, Sequence

from alight.control.settings import ControlSettings
from alight.core.errors import InputError, quote, suggest

EAST, UP, YAW = 0, 2, 3


class Tunable(NamedTuple):
    """A module, the step that it is judged by, and the overshoot that it is allowed."""

    name: str
    axis: int
    size: float
    label: str
    hold: float  # s
    overshoot_percent: float

    @property
    def is_speed(self) -> bool:
        return self.name.endswith("speed")

    def runs(self, control: ControlSettings) -> bool:
        if self.is_speed and (control.output == "velocity" or not control.horizontal_speed.enabled):
            return False
        return bool(getattr(control, self.name).enabled)


MODULES = {
    module.name: module
    for module in (
        Tunable("horizontal_speed", EAST, 1.0, "1 m/s", 3.0, 20.0),
        Tunable("vertical_speed", UP, 1.0, "1 m/s", 3.0, 20.0),
        Tunable("horizontal_position", EAST, 1.0, "1 m", 6.0, 5.0),
        Tunable("vertical_position", UP, 1.0, "1 m", 6.0, 5.0),
        Tunable("yaw", YAW, math.radians(45.0), "45°", 4.0, 10.0),
    )
}


def choose(names: Sequence[str], control: ControlSettings) -> list[Tunable]:
    """Return the named modules in the order of tuning, or if none is named all that run."""
    for name in names:
        if name not in MODULES:
            raise InputError(f"--module: {quote(name)} is not a module. {suggest(name, MODULES)}")
        if not MODULES[name].runs(control):
            raise InputError(f"--module: {name} is off, by control.output or an 'enabled' key. Turn it on.")
    chosen = [module for module in MODULES.values() if module.runs(control) and (module.name in names or not names)]
    if not chosen:
        raise InputError("every module is off, so there is nothing to tune. Set a module's 'enabled' key to true.")
    return chosen


def speed_module(axis: int, control: ControlSettings) -> Tunable | None:
    """Return the axis's speed module, unless the autopilot does its work."""
    return next((each for each in MODULES.values() if each.axis == axis and each.is_speed and each.runs(control)), None)
