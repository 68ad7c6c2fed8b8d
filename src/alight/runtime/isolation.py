"""Keeping child processes in bounds: on loopback alone, and alive no longer than their parent.

Gazebo, the firmwares and MAVROS listen on every interface that they find.
"""

from __future__ import annotations

import ctypes
import os
import shutil
import socket
import subprocess
import sys
from typing import Callable

from alight.core.errors import InputError

_SIOCSIFFLAGS, _UP_LOOPBACK_RUNNING = 0x8914, 0x49
_PR_SET_PDEATHSIG = 1


def when_orphaned(signal_number: int) -> Callable[[], object]:
    """Return a `preexec_fn` that has the child sent this signal when its parent ends, however it ends."""
    return lambda: ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal_number)


def has_loopback_alone() -> bool:
    return [name for _, name in socket.if_nameindex()] == ["lo"]


def isolating_command() -> list[str]:
    """Return the words that, put before a command, run it in a network namespace of its own, as root there.

    There are none where that is not allowed and there is no network anyway, as in a container without one.
    """
    unshare = ["unshare", "--net", *(["--user", "--map-root-user"] if os.geteuid() else [])]
    if shutil.which("unshare") and not subprocess.run([*unshare, "true"], capture_output=True, check=False).returncode:
        return [*unshare, sys.executable, "-IS", "-c", _BRING_UP_LOOPBACK]
    if has_loopback_alone():
        return []
    raise InputError(
        "a network namespace cannot be made here, and without one Gazebo, SITL and MAVROS listen on every interface. "
        "Allow user namespaces, or run as root, or give a container '--network none'."
    )


_BRING_UP_LOOPBACK = f"""
import fcntl, os, socket, struct, sys
fcntl.ioctl(socket.socket(), {_SIOCSIFFLAGS}, struct.pack("16sH22x", b"lo", {_UP_LOOPBACK_RUNNING}))
os.execvp(sys.argv[1], sys.argv[1:])
"""
