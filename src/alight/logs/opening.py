"""Opening a log of any kind. It is told by its first bytes, not by its name."""

from __future__ import annotations

from pathlib import Path

from alight.core.errors import InputError
from alight.logs import bag
from alight.logs.log import Log
from alight.logs.result import BAG_FILE
from alight.logs.ros_log import RosLog

_FIX = "Name a ROS 1 bag, a PX4 .ulg or an ArduPilot .bin."
_ULOG, _DATAFLASH = b"ULog\x01\x12\x35", b"\xa3\x95\x80"
_HEAD = 4096  # bytes: a log that was copied from flash memory may begin with a page's header


def open_log(path: Path, warn: bag.Warn) -> Log:
    """A flight's folder stands for its bag."""
    try:
        path = path / BAG_FILE if (path / BAG_FILE).exists() else path
        with path.open("rb") as file:
            head = file.read(_HEAD)
    except OSError as error:
        raise InputError(f"cannot read {path} ({error.strerror}). {_FIX}") from None
    if head.startswith(bag.MAGIC):
        return RosLog(path, warn)
    # Each autopilot's library is slow to import, so it waits for a log of its own.
    if head.startswith(_ULOG):
        from alight.logs.px4 import Px4Log

        return Px4Log(path, warn)
    if _DATAFLASH in head:
        from alight.logs.ardupilot import ArduPilotLog

        return ArduPilotLog(path, warn)
    raise InputError(f"{path} is {'not a log that Alight reads' if head else 'empty'}. {_FIX}")
