"""Holding the simulated clock for nodes that have fallen behind, so that a busy computer only slows a flight.

A node's silence cannot tell whether it is late or has nothing to say. The kernel can: a node is up to date when all of
its threads sleep.
"""

from __future__ import annotations

import math
import os
import re
import time
from contextlib import suppress
from pathlib import Path
from typing import Callable, Collection

from alight.ros.proxy import HOST

MAX_LAG = 0.05  # s of simulated time since the nodes were last all up to date
_FIRST_LOOK = 0.03  # s, so that the clock seldom has to wait, and the nodes' own latency stays in the flight
_RELIST = 1.0  # s of simulated time between looks for new threads
_POLL, _PATIENCE = 0.0005, 60.0  # s of wall time
_AWAITED = re.compile(rb"(/alight/|/mavros_node\0).*__name:=", re.DOTALL)
_BUSY = b"RDT"  # runnable, waiting for the disk, or stopped


class Backlog:
    """Watches the launch's nodes of Alight and MAVROS, and the processes in `others`."""

    def __init__(self, others: Collection[int], warn: Callable[[str], None]) -> None:
        self._others, self._warn = others, warn
        self._threads: dict[Path, int] = {}  # an open `stat` file for each
        self._given_up: set[str] = set()
        self._busy: Path | None = None
        self._clear = self._listed = -math.inf

    def limit(self, now: float) -> None:
        """Call at each step of simulated time. It blocks if the nodes are MAX_LAG behind."""
        if now - self._clear < _FIRST_LOOK:
            return
        if now - self._listed > _RELIST:
            self._listed = now
            self._list_threads()
        deadline = time.monotonic() + _PATIENCE
        while busy := self._busy_thread():
            if now - self._clear < MAX_LAG:
                return
            if time.monotonic() > deadline:
                self._give_up(busy.parents[1].name)
            time.sleep(_POLL)
        self._clear = now

    def _busy_thread(self) -> Path | None:
        if not (self._busy and self._is_busy(self._busy)):
            self._busy = next(filter(self._is_busy, self._threads), None)
        return self._busy

    def _is_busy(self, thread: Path) -> bool:
        try:
            stat = os.pread(self._threads[thread], 64, 0)
        except (KeyError, OSError):  # it has ended
            return False
        return stat[stat.rindex(b")") + 2] in _BUSY

    def _give_up(self, pid: str) -> None:
        self._warn(f"Process {pid} has been busy or stopped for {_PATIENCE:g} s. The clock no longer waits for it.")
        self._given_up.add(pid)
        self._list_threads()

    def _list_threads(self) -> None:
        pids = {*map(str, self._others), *_nodes_of_launch()} - self._given_up
        alive: set[Path] = set()
        for pid in pids:
            with suppress(OSError):
                alive.update(Path("/proc", pid, "task").iterdir())
        for thread in self._threads.keys() - alive:
            os.close(self._threads.pop(thread))
        for thread in alive - self._threads.keys():
            with suppress(OSError):
                self._threads[thread] = os.open(thread / "stat", os.O_RDONLY)


def _nodes_of_launch() -> list[str]:
    """Return the ids of the other nodes that this one's roslaunch started."""
    found, forked = [], f"{HOST}\0{os.getppid()}\0".encode()
    for process in Path("/proc").glob("[0-9]*"):
        with suppress(OSError):
            parent = int((process / "stat").read_bytes().rpartition(b")")[2].split()[1])
            command = (process / "cmdline").read_bytes()
            if (parent == os.getppid() and _AWAITED.search(command)) or command.endswith(forked):
                found.append(process.name)
    return [pid for pid in found if int(pid) != os.getpid()]
