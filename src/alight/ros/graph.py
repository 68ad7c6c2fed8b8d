"""Questions to the ROS master, none of which waits for long."""

from __future__ import annotations

import socket
from contextlib import contextmanager
from http.client import HTTPException
from typing import Iterator
from xmlrpc.client import Error as RpcError
from xmlrpc.client import ServerProxy

from alight.core.errors import InputError

try:
    import rosgraph
except ImportError:
    raise InputError("ROS 1 is not set up in this shell. Source scripts/env.bash, or your workspace.") from None

_TIMEOUT = 3.0  # s
_CALLER = "/alight_check"
_NO_ANSWER = (OSError, ValueError, HTTPException, RpcError, rosgraph.MasterException)


def require_master() -> None:
    try:
        with _impatience():
            rosgraph.Master(_CALLER).getPid()
    except _NO_ANSWER:
        cause = f"no ROS master answers at {rosgraph.get_master_uri()}"
        raise InputError(f"{cause}. Start onboard.launch first, or set ROS_MASTER_URI.") from None


def answers(node: str) -> bool:
    """Ask the node itself, since the master still lists one that was killed."""
    try:
        with _impatience(), ServerProxy(rosgraph.Master(_CALLER).lookupNode(node)) as proxy:
            proxy.getPid(_CALLER)
    except _NO_ANSWER:
        return False
    return True


def subscriptions(node: str) -> dict[str, str]:
    """Return the topics that a node listens to, after remapping, by their message types."""
    master = rosgraph.Master(_CALLER)
    _, subscribers, _ = master.getSystemState()
    types = dict(master.getTopicTypes())
    return {types.get(topic, ""): topic for topic, nodes in subscribers if node in nodes}


@contextmanager
def _impatience() -> Iterator[None]:
    before = socket.getdefaulttimeout()
    socket.setdefaulttimeout(_TIMEOUT)
    try:
        yield
    finally:
        socket.setdefaulttimeout(before)
