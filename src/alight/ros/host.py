"""Imports what all nodes need, forks each node that a proxy asks for, and ends once the launch has started them all.

Its standard input is the socket that it listens on. Its one argument is the id of the launch, for others to find it by.
"""

from __future__ import annotations

import gc
import os
import signal
import socket
import sys
import threading
from array import array
from contextlib import suppress
from importlib import import_module
from pathlib import Path

from alight.ros.proxy import PROCESS_ID, STREAMS
from alight.ros.start import start
from alight.runtime.peers import is_own_user

_COMMON = ("alight.msg", "alight.ros.stage_node", "geometry_msgs.msg", "sensor_msgs.msg", "std_srvs.srv")
_IDLE = 2.0  # s
_MAX_REQUEST = 1 << 17  # bytes


def main() -> None:
    for module in _COMMON:
        import_module(module)
    import_module("alight.mission.settings").FlightSettings()
    gc.collect()
    gc.freeze()  # or each node's collector would write to, and so copy, every page
    if connection := _serve():
        _become_node(connection)


def _serve() -> socket.socket | None:
    """Return a proxy's connection in each child, and None in the host."""
    with socket.socket(fileno=0) as listener, suppress(socket.timeout):
        listener.settimeout(_IDLE)
        while True:
            connection, _ = listener.accept()
            if is_own_user(connection) and not os.fork():
                listener.detach()  # the proxy's own input takes its place
                return connection
            connection.close()
    return None


def _become_node(connection: socket.socket) -> None:
    streams = array("i")
    request, ancillary, _, _ = connection.recvmsg(_MAX_REQUEST, socket.CMSG_SPACE(len(STREAMS) * streams.itemsize))
    name, module, *sys.argv = map(os.fsdecode, request.split(b"\0"))
    streams.frombytes(ancillary[0][2])
    for own, given in zip(STREAMS, streams):
        os.dup2(given, own)
        os.close(given)
    sys.stdout.reconfigure(line_buffering=True)  # type: ignore[union-attr]
    Path("/proc/self/comm").write_text(name)
    connection.send(PROCESS_ID.pack(os.getpid()))

    # This copy stays open until the process is gone, which is how the proxy knows that it is.
    threading.Thread(target=_end_with_proxy, args=(os.dup(connection.fileno()),), daemon=True).start()
    status = 1
    try:
        start(name, module)
        status = 0
    except SystemExit as ending:
        status = ending.code if isinstance(ending.code, int) else int(ending.code is not None)
        raise
    finally:
        connection.send(b"%d\n" % status)


def _end_with_proxy(connection: int) -> None:
    with suppress(OSError):
        os.read(connection, 1)
    os.kill(os.getpid(), signal.SIGKILL)


if __name__ == "__main__":
    main()
