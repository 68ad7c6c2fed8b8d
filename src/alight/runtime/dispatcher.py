"""Flies one mission at a time on one thread, at the bidding of others. It needs no ROS."""

from __future__ import annotations

import threading
from concurrent.futures import Future
from contextlib import nullcontext
from typing import Any, Callable, ContextManager, Sequence

from alight.core.errors import InputError
from alight.core.records import IN_CONTROL, MissionStatus, Mode, Notice, Starter, StartSignal
from alight.mission.cockpit import Cockpit
from alight.mission.machine import Machine
from alight.mission.sequence import build, build_for_pilot
from alight.mission.settings import FlightSettings
from alight.mission.tasks import TakeOff, Task
from alight.runtime.situation import MODES, RefusedError, require_movable

_HOLD_TIME, _HOLD_POLL = 1.0, 0.02  # s

Check = Callable[[FlightSettings], Any]


class Dispatcher:
    """One thread calls `serve`. Any other may call the rest, which raise InputError rather than do nothing."""

    def __init__(self, cockpit: Cockpit, settings: FlightSettings) -> None:
        self._cockpit, self._settings = cockpit, settings
        self._changed = threading.Condition()
        self._flying: Machine | None = None
        self._next: tuple[Machine, Future[float]] | None = None
        self._last: MissionStatus | None = None
        self._pilots: Machine | None = None  # the last that the pilot started
        self._aborts = 0
        self._holding = False  # the mission that is flying was aborted

    def submit(self, prepare: Callable[[FlightSettings], Sequence[Task] | None], replace: bool) -> Future[float]:
        """Fly what `prepare` returns, None being what the settings name. The future gives the time that it began.

        `prepare` may take its time over checks: meanwhile the mission flies on, and an abort calls both off.
        """
        aborts, settings = self._aborts, self._settings
        tasks = prepare(settings)
        machine = build(self._cockpit, settings, tasks)
        began: Future[float] = Future()
        with self._changed:
            if aborts != self._aborts:
                raise RefusedError("It was aborted while it was being checked.")
            if self._next or (self._flying and not (replace or self._holding)):
                raise RefusedError("Another mission is starting." if replace else "A mission is already flying.")
            if tasks and not isinstance(tasks[0], TakeOff):
                require_movable(self._cockpit.status)
            self._next = machine, began
            if self._flying:
                self._flying.yield_control()
            self._changed.notify()
        return began

    def observe_signal(self, signal: StartSignal, check: Check = lambda _: None) -> None:
        """Begin or end the pilot's landing. `check` may raise InputError, and the pilot is then told why."""
        with self._changed:
            if signal.starter is Starter.NONE:
                if self._pilots:
                    self._pilots.abort("the pilot's start was called off")
                    self._holding |= self._pilots is self._flying
                return
            try:
                check(self._settings)
                if self._next or (self._flying and not (self._holding or self._flying is self._pilots)):
                    raise RefusedError("a mission is already flying.")
            except InputError as error:
                self._cockpit.send(Notice(self._cockpit.now(), f"No landing was started: {error}"))
                return
            if self._flying:
                self._flying.yield_control()
            self._pilots = build_for_pilot(self._cockpit, self._settings, signal.starter)
            self._next = self._pilots, Future()
            self._changed.notify()

    def serve(
        self, timeout: float, watch: Callable[[Machine], ContextManager[Any]] = lambda _: nullcontext()
    ) -> MissionStatus | None:
        """Fly the next mission to its end inside `watch`, if one comes within `timeout` seconds of wall time."""
        with self._changed:
            self._changed.wait_for(lambda: self._next, timeout)
            if self._next is None:
                return None
            (machine, began), self._next = self._next, None
            self._flying, self._holding = machine, bool(machine.context.stopped)
            machine.configure(self._settings)
        if self._last:
            machine.context.origin = self._last.origin
        began.set_result(self._cockpit.now())
        with watch(machine):
            self._last = machine.run()
        self._await_hold()
        with self._changed:
            self._flying = None
        return self._last

    def abort(self) -> str:
        """End the mission, and any that is about to follow it. Return what the vehicle will do."""
        with self._changed:
            self._aborts += 1
            # One that has not begun is still run: it ends at once, with the hold that the one before left out.
            machines = [machine for machine in (self._flying, self._next and self._next[0]) if machine]
            if not machines:
                raise RefusedError("No mission is flying.")
            for machine in machines:
                machine.abort()
            self._holding = True
        status = self._cockpit.status
        if status and status.mode in (Mode.LANDING, Mode.PILOT, Mode.GROUNDED):
            return f"Stopping: {MODES[status.mode]}."
        return "Stopping: the autopilot will hold."

    def pause(self) -> str:
        self._ask(Machine.pause)
        return "Pausing: it hovers until it is resumed."

    def resume(self) -> str:
        self._ask(Machine.resume)
        return "Resuming."

    def configure(self, settings: FlightSettings) -> None:
        with self._changed:
            self._settings = settings
            if self._flying:
                self._flying.configure(settings)

    def _ask(self, request: Callable[[Machine], str]) -> None:
        with self._changed:
            if self._next:
                raise RefusedError("Another mission is starting. Ask again in a moment.")
            if self._flying is None or self._holding:
                raise RefusedError("No mission is flying.")
            if refusal := request(self._flying):
                raise RefusedError(refusal)

    def _await_hold(self) -> None:
        """Let an abort's hold reach the autopilot, or it would end the next mission instead."""
        cockpit, since = self._cockpit, self._cockpit.now()
        while self._holding and cockpit.status and cockpit.status.mode in IN_CONTROL:
            if cockpit.now() - since > _HOLD_TIME or not cockpit.wait(_HOLD_POLL):
                return
