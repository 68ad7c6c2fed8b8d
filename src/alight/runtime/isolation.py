"""Keeping child processes in bounds: on loopback alone, and alive no longer than their parent.

Gazebo, the firmwares and MAVROS listen on every interface that they find.
"""

from __future__ import annotations

import ctypes
import multiprocessing
import os
import shutil
import signal
import socket
import subprocess
import sys
import traceback
from contextlib import suppress
from multiprocessing.connection import Connection
from typing import Any, Callable, TypeVar

from alight.core.errors import InputError

_SIOCSIFFLAGS, _UP_LOOPBACK_RUNNING = 0x8914, 0x49
_PR_SET_PDEATHSIG = 1

T = TypeVar("T")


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


def call_isolated(function: Callable[..., T], *arguments: Any) -> T:
    """Call a module's function in a process that has loopback alone. Its result, or its error, is this one's."""
    ours, theirs = multiprocessing.Pipe()
    command = [*isolating_command(), sys.executable, "-m", __name__, str(theirs.fileno())]
    with ours, subprocess.Popen(command, pass_fds=[theirs.fileno()], preexec_fn=when_orphaned(signal.SIGKILL)) as child:
        theirs.close()
        try:
            ours.send((function, arguments))
            result, error = ours.recv()
        except (EOFError, ConnectionError):
            raise RuntimeError(f"the flight's process ended with status {child.wait()}") from None
    if error:
        raise error
    return result


def _answer(caller: Connection) -> None:
    function, arguments = caller.recv()
    try:
        caller.send((function(*arguments), None))
    except (InputError, KeyboardInterrupt) as error:
        with suppress(OSError):
            caller.send((None, error))
    except Exception:  # noqa: BLE001
        caller.send((None, RuntimeError(traceback.format_exc())))


_BRING_UP_LOOPBACK = f"""
import fcntl, os, socket, struct, sys
fcntl.ioctl(socket.socket(), {_SIOCSIFFLAGS}, struct.pack("16sH22x", b"lo", {_UP_LOOPBACK_RUNNING}))
os.execvp(sys.argv[1], sys.argv[1:])
"""

if __name__ == "__main__":
    _answer(Connection(int(sys.argv[1])))
