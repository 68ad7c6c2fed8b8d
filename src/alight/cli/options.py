"""What the commands share: their common options, and where they print."""

from __future__ import annotations

import json
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any, List, Optional

import typer
from rich.console import Console
from typing_extensions import Annotated

from alight.core.errors import InputError, quote, suggest

if TYPE_CHECKING:
    from alight.sim.scenario import Scenario

MAX_SEED = 2**31 - 1

Assignments = Annotated[
    Optional[List[str]],
    typer.Option("--set", metavar="KEY=VALUE", help="Change a setting: a dotted key and a YAML value."),
]
Config = Annotated[
    str,
    typer.Option(metavar="NAME|FILE", help="A flight config file, or a shipped profile, to lay over the scenario's."),
]
MissionFile = Annotated[
    str, typer.Option("--mission", metavar="NAME|FILE", help="A mission to fly in place of the scenario's.")
]
Out = Annotated[
    Optional[Path],
    typer.Option(metavar="DIR", help="The folder to write to; by default a new one in flights/."),
]
World = Annotated[str, typer.Option(metavar="NAME", help="The physics and the renderer: mujoco or gazebo.")]
Autopilot = Annotated[str, typer.Option(metavar="NAME", help="builtin, or a real firmware's SITL: px4 or ardupilot.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON document, and nothing else.")]

# Progress goes to standard error. Markup is off, so that users' text stays text.
progress_console = Console(stderr=True, markup=False, highlight=False, emoji=False, soft_wrap=True)


class Warnings(List[str]):
    """Prints each warning once on standard error, and keeps it for the JSON."""

    def __call__(self, text: str) -> None:
        text = str(InputError(text))  # escapes the control characters in a file's name or topics
        if text not in self:
            self.append(text)
            progress_console.print(f"alight: warning: {text}", style="yellow")


def checked_scenario(
    name: str, assignments: list[str] | None, config: str, mission: str, world: str, autopilot: str = "builtin"
) -> tuple[Scenario, str]:
    """Return a scenario that can be flown in one process, and its label."""
    from alight.mission.plan import chosen_mission
    from alight.sim.autopilots import FIRMWARES, check_autopilot
    from alight.sim.scenario import load_scenario, scenario_label
    from alight.sim.worlds import check_world

    chosen = [f"flight.mission.file={json.dumps(mission, ensure_ascii=False)}"] if mission else []
    scenario = load_scenario(name, [*(assignments or ()), *chosen], config)
    chosen_mission(scenario.flight)
    check_world(world, scenario)
    if autopilot not in (choices := ("builtin", *FIRMWARES)):
        raise InputError(f"--autopilot: {quote(autopilot)} cannot be flown here. {suggest(autopilot, choices)}")
    check_autopilot(autopilot, scenario)
    return scenario, scenario_label(name)


def print_json(document: Any) -> None:
    print(json.dumps(document, indent=2, allow_nan=False))


def show_progress(now: float, record: Any) -> None:
    """A flight's listener, which prints each state and each notice."""
    from alight.core.records import MissionStatus, Notice
    from alight.logs.result import describe_step

    with suppress(OSError):  # the terminal has been closed
        if isinstance(record, MissionStatus):
            progress_console.print(describe_step(record), style="dim")
        elif isinstance(record, Notice):
            progress_console.print(f"{now:6.1f} s  {InputError(record.text)}", style="yellow")


def require_ros() -> None:
    """For a command that has found no `alight onboard` to talk to."""
    try:
        from alight.ros.graph import require_master

        require_master()
    except InputError as error:
        raise InputError(f"`alight onboard` is not running for this user, and {error}") from None
