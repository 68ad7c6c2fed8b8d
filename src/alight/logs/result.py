"""A flight's result, and the folder that it is kept in."""

from __future__ import annotations

import json
from itertools import count
from pathlib import Path
from typing import Any, Dict, Sequence

from alight.core.errors import InputError
from alight.core.records import MissionStatus

RESULT_VERSION = 1
RESULT_TOPIC = "alight/sim/result"  # std_msgs/String: the result as JSON
RESULT_FILE, BAG_FILE, REPORT_FILE, CAMPAIGN_FILE = (
    "result.json",
    "flight.bag",
    "report.html",
    "campaign.json",
)
SUCCESSES = ("landed", "completed")

Result = Dict[str, Any]


def tasks_of(statuses: Sequence[MissionStatus], origin: float = 0.0) -> list[dict[str, Any]]:
    """Return each task that was begun, with how it ended. One that was still running has no `end_s`."""
    tasks: list[dict[str, Any]] = []
    running: dict[str, Any] | None = None
    for status in statuses:
        ended, stamp = status.ending, round(status.stamp - origin, 3)
        if running and (ended or status.task != running["task"]):
            running.update(end_s=stamp, reason=status.reason)
            running = None
        if status.task and not running and not ended:
            running = {"task": status.task, "state": status.state, "start_s": stamp, "end_s": None, "reason": ""}
            tasks.append(running)
    return tasks


def describe(result: Result) -> str:
    """Return the result as one sentence."""
    touchdown = result["touchdown"]
    flight = f"simulated {result['scenario']}, seed {result['seed']}"
    if result["world"] == "gazebo":
        flight += f", in {result['world'].capitalize()}"
    if result["autopilot"] != "builtin":
        flight += f", {result['autopilot']}" + (" SITL" if result["autopilot"] in ("px4", "ardupilot") else "")
    if result["outcome"] != "landed":
        return f"{result['outcome']}: {result['reason']} ({flight})"
    after = "" if touchdown["time_s"] is None else f", {touchdown['time_s']:.1f} s after first sight"
    goal = "the target" if "target" in result else "the pad's centre"
    return f"landed {100 * touchdown['error_m']:.1f} cm from {goal}{after} ({flight})"


def describe_step(status: MissionStatus) -> str:
    """Return a line of a flight's progress."""
    task = f"{status.task}/{status.tasks}".rjust(2 * len(str(status.tasks)) + 1) + "  " if status.tasks else ""
    return f"{status.stamp:6.1f} s  {task}{status.state:<9} {status.reason}".rstrip()


def write_json(path: Path, document: Any) -> None:
    path.write_text(json.dumps(document, indent=2, allow_nan=False) + "\n", encoding="utf-8")


def claim_folder(out: Path | None, name: str) -> Path:
    """Return a folder that holds no earlier flight: `out`, or else a new `flights/NAME`, numbered if need be."""
    try:
        if out is None:
            Path("flights").mkdir(exist_ok=True)
            return next(filter(_make_new, (Path("flights", f"{name}-{n}" if n > 1 else name) for n in count(1))))
        for file in (RESULT_FILE, BAG_FILE, REPORT_FILE, CAMPAIGN_FILE):
            if (out / file).exists():
                raise InputError(f"{out} already holds an earlier {file}. Name another folder to write to.")
        out.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make the folder {error.filename} ({error.strerror}). Name another.") from None
    return out


def _make_new(folder: Path) -> bool:
    try:
        folder.mkdir()
    except FileExistsError:
        return False
    return True
