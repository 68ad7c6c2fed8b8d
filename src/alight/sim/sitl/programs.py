"""Finding the firmwares, which are the user's to install, and reading their parameter files."""

from __future__ import annotations

import os
from pathlib import Path

from alight.core.errors import InputError
from alight.core.share import shipped
from alight.vehicles.mavlink.parameters import parameter_sets

_PROGRAMS = {
    "px4": ("ALIGHT_PX4", "build/px4_sitl_default/bin/px4", "PX4 1.16's SITL"),
    "ardupilot": ("ALIGHT_ARDUCOPTER", "build/sitl/bin/arducopter", "ArduCopter 4.6's SITL"),
}


def find_program(autopilot: str) -> Path:
    """Return the firmware's program. The environment names it, or its build folder or source tree."""
    variable, built, title = _PROGRAMS[autopilot]
    named, parts = os.environ.get(variable, ""), Path(built).parts
    for start in range(len(parts) + 1) if named else ():
        path = Path(named).expanduser().joinpath(*parts[start:])
        if path.is_file() and os.access(path, os.X_OK):
            return path.resolve()
    cause = f"{variable} is {named}, and there is no program there" if named else f"{variable} is not set"
    raise InputError(f"{cause}. Install {title} as its manual says, and set {variable} to its {built}.")


def parameter_files(autopilot: str, precision_landing: bool, outside_pose: bool = False) -> list[Path]:
    """Return what a real vehicle is given, and then what makes the firmware fly the simulated one."""
    folder = shipped("config") / autopilot
    first, *others = parameter_sets(precision_landing, outside_pose)
    return [path for name in (first, "sitl", *others) for path in folder.glob(f"{name}.*")]
