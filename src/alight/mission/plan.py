"""Mission files, and the check of a whole mission before anything is armed."""

from __future__ import annotations

import json
import math
from dataclasses import replace
from typing import Any, Iterator, Optional, Sequence, Tuple

from pydantic import create_model

from alight.core.documents import MAX_BYTES, Document, Key, Parser, read_document
from alight.core.errors import InputError, quote, suggest
from alight.core.records import BOTTOM, FRONT
from alight.core.settings import FORMAT_VERSION, REQUIRED, Settings, load, option
from alight.core.share import locate
from alight.mission.settings import FlightSettings
from alight.mission.tasks import TASKS, Hover, Land, LandBefore, LandOn, Rotate, Servo, Set, TakeOff, Task, Travel
from alight.mission.tunable import changed

MAX_TASKS = 500
_LANDS_BY: dict[type[Task], str] = {LandOn: BOTTOM, LandBefore: FRONT}

_fields: Any = {name: (Optional[task], None) for name, task in TASKS.items()}
_Entry: Any = create_model("_Entry", __base__=Settings, **_fields)


class _MissionFile(Settings):
    tasks: Tuple[_Entry, ...] = option(REQUIRED, "What to do, in order.")


def load_mission(name: str, settings: FlightSettings) -> tuple[Task, ...]:
    """Read a shipped mission or a file. Raise InputError, with the line, unless these settings can fly it."""
    return _load(read_document(locate("mission", name)), settings)


def chosen_mission(settings: FlightSettings) -> tuple[Task, ...] | None:
    """Read the mission that the settings name. None stands for the plain landing."""
    if settings.mission.file:
        return load_mission(settings.mission.file, settings)
    if BOTTOM not in settings.cameras:
        raise InputError("cameras: the landing needs the bottom camera. Add it, or name a mission that does not.")
    return None


def parse_mission(text: str, settings: FlightSettings) -> tuple[Task, ...]:
    """As `load_mission`, from the text of a file."""
    if len(text) > MAX_BYTES:
        raise InputError(f"mission: it is larger than {MAX_BYTES // 1024} KiB. Shorten it.")
    parser = Parser("mission")
    values = parser.parse(text)
    if not isinstance(values, dict):
        raise InputError(f"mission: {quote(text)} is not a mission. Write 'tasks:', and a list of them.")
    return _load(Document(values, "mission", lines=parser.lines), settings)


def dump_mission(tasks: Sequence[Task]) -> str:
    """Return the text of a mission file, with one task a line and the pads written out."""
    lines = (f"  - {task.name}: {json.dumps(_written(task))}\n" for task in tasks)
    return f"version: {FORMAT_VERSION}\ntasks:\n{''.join(lines)}"


def check_mission(tasks: Sequence[Task], settings: FlightSettings) -> None:
    """Raise InputError unless these settings can fly these tasks."""
    for key, message in _faults(tasks, settings):
        raise Document({}, "mission").error(key, message)


def camera_of(task: Task) -> str | None:
    """Return the camera that a task looks through, if any."""
    return task.camera if isinstance(task, Servo) else _LANDS_BY.get(type(task))


def _written(task: Task) -> Any:
    return task.settings if isinstance(task, Set) else task.model_dump(mode="json", exclude_defaults=True)


def _load(document: Document, settings: FlightSettings) -> tuple[Task, ...]:
    values = dict(document.values)
    if isinstance(values.get("tasks"), list):
        values["tasks"] = [_in_full(entry, index, document) for index, entry in enumerate(values["tasks"])]
    entries = load(_MissionFile, replace(document, values=values)).tasks
    tasks = tuple(task for entry in entries for _, task in entry if task is not None)
    for key, message in _faults(tasks, settings):
        raise document.error(key, message)
    return tasks


def _in_full(entry: Any, index: int, document: Document) -> dict[str, Any]:
    """Spell out `land` and `hover: 5`."""
    if isinstance(entry, str):
        entry = {entry: None}
    if not isinstance(entry, dict) or not entry:
        raise document.error(("tasks", index), f"{quote(entry)} is not a task. Write one such as '- hover: 5'.")
    (name, value), *others = entry.items()
    key: Key = ("tasks", index, name)
    if name not in TASKS:
        raise document.error(key, f"unknown task. {suggest(name, TASKS)}")
    if others:
        other = others[0][0]
        fix = "Begin it with '- '." if other in TASKS else f"Indent it further than '{name}'."
        raise document.error(("tasks", index, other), f"this is in the same item as '{name}'. {fix}")
    task = TASKS[name]
    if task is Set and not isinstance(value, dict):
        raise document.error(key, "it needs settings. Write them as in a config file: {tracker: {gate: 5}}.")
    if value is None:
        return {name: {}}
    return {name: {task.short: value} if task is Set or (task.short and not isinstance(value, dict)) else value}


def _faults(tasks: Sequence[Task], settings: FlightSettings) -> Iterator[tuple[Key, str]]:
    if not 1 <= len(tasks) <= MAX_TASKS:
        yield ("tasks",), f"there are {len(tasks)} tasks. List from 1 to {MAX_TASKS}."
    place = (0.0, 0.0, 0.0) if tasks and isinstance(tasks[0], TakeOff) else None  # if it is known
    for index, task in enumerate(tasks):
        key: Key = ("tasks", index, task.name)
        if index and isinstance(task, TakeOff):
            yield key, "only the first task can take off. Use go_to for a new height."
        if index and isinstance(tasks[index - 1], (Land, *_LANDS_BY)) and tasks[index - 1].fallback != "skip":
            yield key, f"nothing is flown after {tasks[index - 1].name}, unless its fallback is skip. Remove this."
        camera = camera_of(task)
        if camera and camera not in settings.cameras:
            yield (*key, "camera"), f"the vehicle has no {camera} camera. If it is fitted, add it to 'cameras'."
        for part, point in task.places():
            if breach := settings.geofence.breach(point):
                yield (*key, *part), f"{breach}. Move the point, or widen 'geofence'."
        if isinstance(task, (TakeOff, Travel)):
            points = [place, *(point for _, point in task.places())]
            way = sum(math.dist(start, end) for start, end in zip(points, points[1:]) if start and end)
            speed = task.speed if isinstance(task, Travel) else settings.mission.climb_rate
            if way / speed > task.time_limit:
                cause = f"{way:.0f} m at {speed:g} m/s takes longer than its {task.time_limit:g} s"
                yield key, f"{cause}. Raise its time_limit."
            place = points[-1]
        elif not isinstance(task, (Rotate, Hover, Set)):
            place = None
        if isinstance(task, Set):
            try:
                settings = changed(settings, task.settings)
            except InputError as error:
                yield key, str(error)
