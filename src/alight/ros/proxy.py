"""The process that roslaunch starts for a node. It has the launch's host fork the node, and then stands for it.

Python, NumPy, rospy and the settings are most of a node's memory. Forked nodes share one copy, and each is still a
process of its own. A proxy passes signals on, ends with its node's status, and takes its node with it if it is killed.
"""

from __future__ import annotations

import os
import signal
import socket
import struct
import sys
import zlib
from array import array
from contextlib import suppress

from alight.runtime.peers import is_own_user

HOST = "alight.ros.host"
PROCESS_ID = struct.Struct("i")  # a node sends this first, and at its end a line with its status
STREAMS = (0, 1, 2)
# The waiting is left to the shell, which needs a fortieth of Python's memory. A signal ends a `read` too.
_WAIT = """
for signal in INT TERM HUP CONT; do trap "signalled=yes; kill -$signal $1 2>/dev/null" $signal; done
while signalled=; read -r line && status=$line || [ "$signalled" ]; do :; done
[ "$status" ] || echo "$0 was killed, or crashed." >&2
exit "${status:-1}"
"""


def launch(name: str, module: str) -> None:
    """Run a node from its module in `alight.ros`: forked if that can be done, and otherwise in this process."""
    if _may_share(module):
        signal.signal(signal.SIGINT, signal.SIG_DFL)  # a shell cannot trap one that is ignored
        with suppress(OSError, struct.error):
            _stand_for(name, module)
    from alight.ros.start import start

    start(name, module)


def _may_share(module: str) -> bool:
    """A simulator has little in common with the rest, and rospy takes its namespace as it is imported."""
    keys = {argument.partition(":=")[0] for argument in sys.argv}
    wanted = os.environ.get("ALIGHT_SHARE_MEMORY") != "0" and sys.platform == "linux"
    return wanted and "__log" in keys and "__ns" not in keys and not module.startswith("sim.")


def _stand_for(name: str, module: str) -> None:
    """It raises an error if no node was forked, and otherwise never returns."""
    with _connect() as connection:
        if not is_own_user(connection):
            raise PermissionError
        request = b"\0".join(map(os.fsencode, (name, module, *sys.argv)))
        connection.sendmsg([request], [(socket.SOL_SOCKET, socket.SCM_RIGHTS, array("i", STREAMS))])
        (node,) = PROCESS_ID.unpack(connection.recv(PROCESS_ID.size))
        os.dup2(connection.fileno(), 0)
        os.execv("/bin/sh", ["sh", "-c", _WAIT, name, str(node), *sys.argv])


def _connect() -> socket.socket:
    """Nodes share a host if one launch started them alike. The first of them starts it."""
    environment = sorted(item for item in os.environb.items() if item[0] != b"ROS_LOG_FILENAME")
    alike = environment, sys.executable, os.getcwd(), os.nice(0), os.sched_getaffinity(0), os.sched_getscheduler(0)  # noqa: PTH109
    address = f"\0{HOST}.{os.getppid()}.{zlib.crc32(repr(alike).encode())}"
    with socket.socket(socket.AF_UNIX, socket.SOCK_STREAM) as listener, suppress(OSError):
        listener.bind(address)
        listener.listen()
        streams = [(os.POSIX_SPAWN_DUP2, listener.fileno(), 0)]
        streams += [(os.POSIX_SPAWN_OPEN, stream, os.devnull, os.O_WRONLY, 0) for stream in STREAMS[1:]]  # type: ignore[misc]
        command = [sys.executable, "-m", HOST, str(os.getppid())]
        os.posix_spawn(
            sys.executable, command, {"MALLOC_ARENA_MAX": "1", **os.environ}, file_actions=streams, setsid=True
        )
    connection = socket.socket(socket.AF_UNIX, socket.SOCK_STREAM)
    connection.connect(address)
    return connection
