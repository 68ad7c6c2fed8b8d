"""One trial of a campaign, and all that a worker needs in order to fly it as this computer would."""

from __future__ import annotations

import hashlib
import json
import os
import platform
import threading
import traceback
from dataclasses import dataclass
from functools import lru_cache
from importlib import import_module
from pathlib import Path
from typing import Any, Iterator, Mapping

import alight
from alight.analysis.campaign.summary import ERROR
from alight.core.errors import InputError
from alight.core.share import shipped
from alight.logs.result import RESULT_VERSION, Result
from alight.mission.plan import chosen_mission
from alight.mission.tasks import Task
from alight.sim.scenario import Scenario

_FLOWN = ("core", "perception", "estimation", "guidance", "control", "vehicles", "mission", "logs", "runtime", "sim")
_FILE_KEYS = ("map", "site")  # read in flight. Pads, vehicles and missions are held in a Cell.
_ONE_AT_A_TIME = threading.Lock()  # a cluster's worker may have many threads


@dataclass(frozen=True)
class Cell:
    """One set of conditions. `swept` is each swept key's value as it was typed, and `files` each file's digest."""

    scenario: Scenario
    label: str
    world: str
    swept: Mapping[str, str]
    tasks: tuple[Task, ...] | None
    files: Mapping[str, str]
    fingerprint: str
    autopilot: str = "builtin"

    @classmethod
    def of(
        cls,
        scenario: Scenario,
        label: str,
        world: str,
        swept: Mapping[str, str] | None = None,
        autopilot: str = "builtin",
    ) -> Cell:
        tasks = chosen_mission(scenario.flight)
        content = [scenario.model_dump(mode="json"), [[t.name, t.model_dump(mode="json")] for t in tasks or ()]]
        files = {name: _digest_file(name) for name in _named_files(content)}
        fingerprint = _digest(json.dumps([content, files], sort_keys=True).encode())
        return cls(scenario, label, world, swept or {}, tasks, files, fingerprint, autopilot)

    def marked(self, result: Result) -> Result:
        return {**result, "sweep": dict(self.swept)} if self.swept else result

    def error(self, seed: int, reason: str, trace: str = "") -> Result:
        """Return the result of a trial that gave none."""
        flight = {"version": RESULT_VERSION, "scenario": self.label, "seed": seed, "outcome": ERROR, "attempts": 0}
        rest = {"touchdown": None, "reason": reason, "world": self.world, "autopilot": self.autopilot}
        return self.marked({**flight, **rest, "tasks": [], "traceback": trace})


@lru_cache(maxsize=None)
def code_version() -> str:
    """Return the version, and a digest of the flight code and the simulator: a checkout changes within a version."""
    package = Path(__file__).parents[2]  # under catkin, `alight` itself is a stub elsewhere
    paths = [path for name in _FLOWN for path in sorted((package / name).rglob("*.py"))]
    paths += [package / "analysis" / "flight.py", *sorted((shipped("config") / "maps").glob("*.yaml"))]
    return f"{alight.__version__}+{_digest(b''.join(path.read_bytes() for path in paths))}"


def software(world: str) -> dict[str, str]:
    """Return the versions that decide a flight."""
    libraries = ["numpy", "cv2", *(["mujoco"] if world == "mujoco" else [])]
    python = ".".join(platform.python_version_tuple()[:2])
    return {"Alight": code_version(), "Python": python, **{name: import_module(name).__version__ for name in libraries}}


def check_worker(wanted: Mapping[str, str], world: str, files: Mapping[str, str]) -> None:
    """On a worker: raise InputError unless it has this software and these files."""
    worker = f"a worker on {platform.node()}"
    for name, version in software(world).items():
        if version != wanted[name]:
            cause = f"{worker} has {name} {version} and this computer {wanted[name]}, so their flights would differ"
            raise InputError(f"--scheduler: {cause}. Install the same on both, and start the workers again.")
    for name, digest in files.items():
        if _digest_file(name) != digest:
            raise InputError(f"--scheduler: {worker} lacks {name}, or has another. Copy it to that path on each.")


def fly_trial(cell: Cell, seed: int, wanted: Mapping[str, str] | None) -> Result:
    """An exception in flight is the trial's result. A worker that is unlike `wanted` raises InputError."""
    from alight.analysis.flight import apart  # late: the process that only plans the campaign loads no simulator

    if wanted:
        check_worker(wanted, cell.world, cell.files)  # it may have joined since the campaign began
    try:
        with _ONE_AT_A_TIME:
            result = apart(cell.autopilot, _fly, cell, seed)
        json.dumps(result, allow_nan=False)  # what cannot be saved is this trial's error, not the campaign's
    except Exception as error:  # noqa: BLE001
        # SMACH wraps a state's exception in one whose last line is the first's.
        reason = f"{type(error).__name__}: {error}".strip().splitlines()[-1]
        return cell.error(seed, reason, traceback.format_exc())
    return cell.marked(result)


def _fly(cell: Cell, seed: int) -> Result:
    import cv2
    from threadpoolctl import threadpool_limits

    from alight.analysis.flight import run, simulated

    cv2.setNumThreads(1)
    threadpool_limits(1)  # OpenBLAS rounds differently on two threads, and the flight would differ
    with simulated(cell.scenario, seed, cell.autopilot, cell.world) as simulation:
        return run(simulation, cell.label, seed, tasks=cell.tasks)


def _named_files(content: Any) -> Iterator[str]:
    for key, value in content.items() if isinstance(content, dict) else enumerate(content):
        if isinstance(value, (dict, list)):
            yield from _named_files(value)
        elif key in _FILE_KEYS and isinstance(value, str) and os.path.isfile(value):  # noqa: PTH113
            yield value


def _digest_file(name: str) -> str:
    try:
        return _digest(Path(name).read_bytes())
    except OSError:
        return ""


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:12]
