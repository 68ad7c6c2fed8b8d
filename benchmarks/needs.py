"""What a table may need that Alight does not install. Each check raises InputError with the fix."""

from __future__ import annotations

import os
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import Callable, NamedTuple

from alight.core.errors import InputError
from alight.sim.gazebo.server import find_gazebo
from alight.sim.sitl.programs import find_program
from benchmarks.release import check_history


class Need(NamedTuple):
    name: str
    check: Callable[[], object]


def data_file(name: str) -> Path:
    folder = os.environ.get("ALIGHT_TEST_DATA")
    if not folder or not Path(folder, name).exists():
        raise InputError(f"this table needs the real recording {name}. Set ALIGHT_TEST_DATA to the folder that has it.")
    return Path(folder, name)


def real_data(*names: str) -> Need:
    return Need("real data", lambda: [data_file(name) for name in names])


def library(module: str, command: str) -> Need:
    def check() -> None:
        if not find_spec(module):
            raise InputError(f"this table needs {module}. Run `source scripts/env.bash`, and then `{command}`.")

    return Need(module, check)


def _check_ros() -> None:
    if os.environ.get("ALIGHT_ROS", "none") == "none":
        raise InputError("this table needs ROS 1. Run it where `scripts/setup` can install that.")


HISTORY = Need("git's history", check_history)
ROS = Need("ROS", _check_ros)
GAZEBO = Need("Gazebo", find_gazebo)
FIRMWARES = Need("PX4", partial(find_program, "px4")), Need("ArduCopter", partial(find_program, "ardupilot"))
