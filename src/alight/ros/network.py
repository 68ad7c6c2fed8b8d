"""A network with loopback alone, for the firmwares and MAVROS, which listen on every interface that they find."""

from __future__ import annotations

import fcntl
import os
import shutil
import socket
import struct
import subprocess
from typing import Sequence

from alight.core.errors import InputError

_MARK = "ALIGHT_ISOLATED"
_SIOCSIFFLAGS, _UP_LOOPBACK_RUNNING = 0x8914, 0x49


def is_isolated() -> bool:
    return _MARK in os.environ


def isolate(command: Sequence[str]) -> None:
    """Replace this process with `command` in a new network namespace. Once in there, bring loopback up."""
    if is_isolated():
        with socket.socket() as any_socket:
            fcntl.ioctl(any_socket, _SIOCSIFFLAGS, struct.pack("16sH22x", b"lo", _UP_LOOPBACK_RUNNING))
        return
    unshare = ["unshare", "--net", *(["--user", "--map-root-user"] if os.geteuid() else [])]
    if not shutil.which("unshare") or subprocess.run([*unshare, "true"], capture_output=True, check=False).returncode:
        raise InputError(
            "a network namespace cannot be made here, and without one SITL and MAVROS listen on every interface. "
            "On a network that you trust, add isolate:=false."
        )
    os.environ[_MARK] = "user" if os.geteuid() else "root"
    os.execvp("unshare", [*unshare, *command])


def entry_command() -> str:
    """Return the command that opens a shell in this process's namespace."""
    user = " --user --preserve-credentials" if os.environ[_MARK] == "user" else ""
    return f"nsenter --net{user} --target {os.getpid()}"
