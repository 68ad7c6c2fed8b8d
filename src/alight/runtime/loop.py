"""The stages and the mission in one process, on a simulator's clock or on the wall clock."""

from __future__ import annotations

import json
from functools import partial
from typing import Any, Callable, Iterator, Mapping, Protocol, Sequence

from alight.core.records import Change, Frame, MissionStatus, StartSignal
from alight.mission.cockpit import Cockpit, Order
from alight.mission.sequence import build
from alight.mission.settings import FlightSettings
from alight.mission.stack import Stack
from alight.mission.stages import inputs_of
from alight.mission.tasks import Task
from alight.mission.tunable import changed
from alight.perception.camera import Camera
from alight.runtime.dispatcher import Check, Dispatcher

# Called with the time and each record, as it is made.
Listener = Callable[[float, Any], None]

_IDLE_PERIOD = 0.02  # s


class FlightEnvironment(Protocol):
    """All that is outside the stack: a clock, the sensors and a vehicle."""

    @property
    def calibrations(self) -> Mapping[str, Camera]: ...

    @property
    def running(self) -> bool:
        """False once the mission is to end."""

    def now(self) -> float: ...

    def advance(self, duration: float) -> Iterator[Any]:
        """Let the time pass, and yield the records that come. The stack answers each before the next is made."""

    def receive(self, record: Any) -> None:
        """Take any record that the stack or the mission gives."""


class FlightLoop(Cockpit):
    """The mission drives it: the stages run while a state waits. Raises InputError if the tasks cannot be flown."""

    def __init__(
        self, environment: FlightEnvironment, settings: FlightSettings, tasks: Sequence[Task] | None = None
    ) -> None:
        self._environment, self._settings = environment, settings
        self._listeners: Sequence[Listener] = ()
        self._inputs = {each.record: getattr(self, each.method) for each in inputs_of(Cockpit, settings)}
        self._stack = Stack(settings, self._give)
        self._mission = build(self, settings, tasks)
        self.dispatcher = Dispatcher(self, settings)

    def run(self, listeners: Sequence[Listener] = ()) -> MissionStatus:
        """Fly the mission, and return its last status. The listeners also hear any later `wait`."""
        self._listeners = listeners
        return self._mission.run()

    def stand_by(self, listeners: Sequence[Listener] = (), check: Check = lambda _: None) -> None:
        """Fly only what the pilot starts or the dispatcher is given, until the environment ends."""
        self._listeners = listeners
        self._inputs[StartSignal] = partial(self.dispatcher.observe_signal, check=check)
        while self.wait(_IDLE_PERIOD):
            self.dispatcher.serve(0.0)

    def now(self) -> float:
        return self._environment.now()

    def wait(self, duration: float) -> bool:
        for record in self._environment.advance(duration):
            self._announce(record)
            if isinstance(record, Frame):
                self._stack.observe_frame(record, self._environment.calibrations[record.camera])
            else:
                self._stack.observe(record)
        return self._environment.running

    def send(self, record: Order) -> None:
        self._give(record)
        self._stack.observe(record)

    def _give(self, record: Any) -> None:
        self._announce(record)
        self._environment.receive(record)
        if isinstance(record, Change):
            self._settings = changed(self._settings, json.loads(record.settings))
            self._stack.configure(self._settings)
            self._mission.configure(self._settings)
            self.dispatcher.configure(self._settings)

    def _announce(self, record: Any) -> None:
        for listener in self._listeners:
            listener(self.now(), record)
        if observe := self._inputs.get(type(record)):
            observe(record)
