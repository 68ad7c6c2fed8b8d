"""The registered stages, each made from the flight settings and wired as it declares."""

from __future__ import annotations

from importlib import import_module
from typing import Any, Callable, NamedTuple

from alight.core.records import VehicleState
from alight.core.timing import Pacer
from alight.core.wiring import Input, Registration, Stage, Wired
from alight.mission.settings import FlightSettings


class StageSpec(NamedTuple):
    key: str  # of its group in the flight settings
    node: str
    path: str

    def load(self) -> type[Stage]:
        module, _, name = self.path.rpartition(".")
        return getattr(import_module(f"alight.{module}"), name)


def registered(settings: FlightSettings | None = None) -> list[StageSpec]:
    """Return the stages that run with these settings, or without any, all that there are."""
    return [
        StageSpec(key, each.node, each.path)
        for key, field in FlightSettings.model_fields.items()
        for each in field.metadata
        if isinstance(each, Registration) and (settings is None or each.needs(settings.estimator.sensors))
    ]


def nodes(settings: FlightSettings | None = None) -> list[str]:
    return list(dict.fromkeys(spec.node for spec in registered(settings)))


def inputs_of(kind: type[Wired], settings: FlightSettings) -> list[Input]:
    """Return the declared inputs, with the state that is flown by in place of `VehicleState`."""
    flown_by = settings.state_topic.record
    return [each._replace(record=flown_by) if each.record is VehicleState else each for each in kind.inputs()]


class StageRunner:
    """Runs one stage, under ROS and in one process alike. `queues` has the length of the queue for each input."""

    def __init__(self, spec: StageSpec, settings: FlightSettings) -> None:
        kind: Any = spec.load()
        self._key = spec.key
        self._clock: type[VehicleState] = settings.state_topic.record
        self.stage = kind(getattr(settings, spec.key), *(getattr(settings, name) for name in kind.reads))
        self.queues: dict[type, int] = {self._clock: 1} if kind.rates() else {}
        self._handlers: dict[type, list[Callable[[Any], Any]]] = {}
        for record, method, queue in inputs_of(kind, settings):
            self.queues[record] = max(queue, self.queues.get(record, 1))
            self._handlers.setdefault(record, []).append(getattr(self.stage, method))
        self._pacers = self._make_pacers(settings)

    def configure(self, settings: FlightSettings) -> None:
        self.stage.configure(getattr(settings, self._key))
        self._pacers = self._make_pacers(settings)

    def handle(self, record: Any) -> list[Any]:
        """Return the records that the stage gives for this one."""
        given = []
        for handler in self._handlers.get(type(record), ()):
            if (answer := handler(record)) is not None:
                given.append(answer)
        if type(record) is self._clock:
            for step, pacer in self._pacers:
                if pacer.due(record.stamp) and (answer := step(record.stamp)) is not None:
                    given.append(answer)
        for each in given:
            if type(each) not in self.stage.gives:
                raise TypeError(f"{type(self.stage).__name__} gave a {type(each).__name__}. Add that to its `gives`.")
        return given

    def _make_pacers(self, settings: FlightSettings) -> list[tuple[Callable[[float], Any], Pacer]]:
        own = getattr(settings, self._key)
        return [(getattr(self.stage, method), Pacer(getattr(own, rate))) for method, rate in self.stage.rates().items()]
