"""How `alight console` and `alight check` reach `alight onboard`: JSON, on a socket for the same user alone."""

from __future__ import annotations

import json
import os
import socket
import threading
from contextlib import suppress
from typing import Any, Callable, Mapping

from alight.core.errors import InputError
from alight.runtime.peers import is_own_user

_MAX_LINE = 4_000_000  # bytes
_ANSWER_TIME = 10.0  # s


class ControlServer:
    """Answers each request on a thread of its own. Raises OSError if another program has the name."""

    def __init__(self, verbs: Mapping[str, Callable[..., Any]]) -> None:
        self._verbs, self._listener = verbs, socket.socket(socket.AF_UNIX)
        try:
            self._listener.bind(_address())
        except OSError:
            self._listener.close()
            raise
        self._listener.listen()
        threading.Thread(target=self._accept, daemon=True).start()

    def close(self) -> None:
        self._listener.shutdown(socket.SHUT_RDWR)
        self._listener.close()

    def _accept(self) -> None:
        with suppress(OSError):
            while True:
                threading.Thread(target=self._answer, args=self._listener.accept()[:1], daemon=True).start()

    def _answer(self, caller: socket.socket) -> None:
        with caller, caller.makefile("rb") as lines, suppress(OSError, ValueError):
            caller.settimeout(_ANSWER_TIME)
            if is_own_user(caller):
                verb, *arguments = json.loads(lines.readline(_MAX_LINE))
                try:
                    reply = {"answer": self._verbs[verb](*arguments)}
                except InputError as error:
                    reply = {"refusal": str(error)}
                caller.sendall(json.dumps(reply).encode() + b"\n")


def is_running() -> bool:
    with socket.socket(socket.AF_UNIX) as probe:
        return probe.connect_ex(_address()) == 0 and is_own_user(probe)


def ask(verb: str, *arguments: Any, takes: float = 0.0) -> Any:
    """Return the answer, which `takes` about this long. A refusal raises InputError, and no answer ConnectionError."""
    try:
        with socket.socket(socket.AF_UNIX) as line:
            line.settimeout(takes + _ANSWER_TIME)
            line.connect(_address())
            if not is_own_user(line):
                raise PermissionError
            line.sendall(json.dumps([verb, *arguments]).encode() + b"\n")
            with line.makefile("rb") as lines:
                reply = json.loads(lines.readline())
    except (OSError, ValueError):
        raise ConnectionError("`alight onboard` gave no answer, and may or may not act. See that it runs.") from None
    if "refusal" in reply:
        raise InputError(reply["refusal"])
    return reply["answer"]


def _address() -> str:
    """ALIGHT_NAME tells several on one computer apart."""
    return f"\0alight.onboard.{os.geteuid()}.{os.environ.get('ALIGHT_NAME', '')[:60]}"
