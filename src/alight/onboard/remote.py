"""The console's side of `alight onboard`, and the records as they cross to it."""

from __future__ import annotations

import dataclasses
import math
import time
from contextlib import suppress
from typing import Any, Sequence, get_type_hints

import numpy as np

from alight.core.records import IN_CONTROL, MissionStatus, VehicleState, VehicleStatus
from alight.mission.plan import dump_mission
from alight.mission.settings import FlightSettings
from alight.mission.tasks import Task
from alight.onboard.control import ask
from alight.runtime.situation import Situation

_POLL, _SHOW_TIME = 0.1, 1.0  # s
_KINDS: dict[str, Any] = {"state": VehicleState, "vehicle": VehicleStatus, "mission": MissionStatus}


def describe_situation(situation: Situation) -> dict[str, Any]:
    records = {name: _fields(kind, getattr(situation, name)) for name, kind in _KINDS.items()}
    return {**records, "age": situation.age}


class OnboardRemote:
    """A `Remote`. Whatever is refused raises InputError, and changes nothing."""

    def __init__(self) -> None:
        self.settings = FlightSettings.model_validate_json(ask("settings"))
        self._began = -math.inf

    def status(self) -> Situation:
        with suppress(ConnectionError):
            said = ask("status")
            records = {name: _record(kind, said[name]) for name, kind in _KINDS.items()}
            return Situation(**records, settings=self.settings, age=said["age"])
        return Situation(settings=self.settings)

    def start(self) -> str:
        self._began = ask("start")
        return "Starting."

    def fly(self, tasks: Sequence[Task]) -> None:
        self._began = ask("fly", dump_mission(tasks))

    def wait(self, *, task: int | None = None) -> MissionStatus:
        while True:
            progress = [_record(MissionStatus, each) for each in ask("progress", self._began)]
            if reached := [each for each in progress if each.ending or each.task >= (task or math.inf)]:
                return reached[0]
            time.sleep(_POLL)

    def pause(self) -> str:
        return self._order("pause")

    def resume(self) -> str:
        return self._order("resume")

    def abort(self) -> str:
        answer, deadline = self._order("abort"), time.monotonic() + _SHOW_TIME
        while (vehicle := self.status().vehicle) and vehicle.mode in IN_CONTROL and time.monotonic() < deadline:
            time.sleep(_POLL)
        return answer

    def _order(self, verb: str) -> str:
        answer = ask(verb)
        time.sleep(_POLL)  # for the status to show it
        return answer


def describe_progress(statuses: Sequence[MissionStatus], since: float) -> list[Any]:
    return [_fields(MissionStatus, status) for status in statuses if status.stamp >= since]


def _fields(kind: Any, record: Any) -> dict[str, Any] | None:
    if record is None:
        return None
    values = {field.name: getattr(record, field.name) for field in dataclasses.fields(kind)}
    return {name: value.tolist() if isinstance(value, np.ndarray) else value for name, value in values.items()}


def _record(kind: Any, fields: dict[str, Any] | None) -> Any:
    if fields is None:
        return None
    types = get_type_hints(kind)
    return kind(
        **{name: np.array(value) if isinstance(value, list) else types[name](value) for name, value in fields.items()}
    )
