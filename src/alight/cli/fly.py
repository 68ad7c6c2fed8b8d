"""`alight fly`."""

import json
from contextlib import closing
from pathlib import Path
from typing import Any, Dict, NoReturn

import typer
from typing_extensions import Annotated

from alight.cli.options import (
    MAX_SEED,
    AsJson,
    Assignments,
    Autopilot,
    Config,
    MissionFile,
    Out,
    World,
    checked_scenario,
    print_json,
    show_progress,
)


def fly(
    scenario: Annotated[str, typer.Argument(help="A shipped scenario's name, or a YAML file.")] = "rover",
    seed: Annotated[int, typer.Option(min=0, max=MAX_SEED, help="The same seed gives the same flight.")] = 0,
    assignments: Assignments = None,
    config: Config = "",
    mission: MissionFile = "",
    world: World = "mujoco",
    autopilot: Autopilot = "builtin",
    out: Out = None,
    as_json: AsJson = False,
) -> None:
    """Fly one simulated landing or mission, and write its result, bag and report."""
    from alight.logs.result import RESULT_FILE, claim_folder, write_json

    loaded, label = checked_scenario(scenario, assignments, config, mission, world, autopilot)
    folder = claim_folder(out, f"{label}-seed{seed}")

    from alight.analysis.flight import apart
    from alight.reports.flight_page import write_files

    result = apart(autopilot, _record, loaded, label, seed, autopilot, world, folder, as_json)
    write_json(folder / RESULT_FILE, result)
    write_files(folder)
    conclude(result, folder, as_json)


def conclude(result: Dict[str, Any], folder: Path, as_json: bool) -> NoReturn:
    """Tell a simulated flight's result, and exit."""
    from alight.logs.result import REPORT_FILE, SUCCESSES, describe

    if as_json:
        print_json(result)
    else:
        print(f"{describe(result)}\nReport: {folder / REPORT_FILE}")
    raise typer.Exit(0 if result["outcome"] in SUCCESSES else 1)


def _record(
    scenario: Any, label: str, seed: int, autopilot: str, world: str, folder: Path, quiet: bool
) -> Dict[str, Any]:
    from alight.analysis.flight import run, simulated
    from alight.logs.bag_writer import BagWriter, FlightRecorder
    from alight.logs.result import BAG_FILE, RESULT_TOPIC

    with simulated(scenario, seed, autopilot, world) as simulation, closing(BagWriter(folder / BAG_FILE)) as bag:
        recorder = FlightRecorder(bag, simulation.settings, simulation.calibrations)
        result = run(simulation, label, seed, [recorder] if quiet else [recorder, show_progress])
        bag.write_text(RESULT_TOPIC, simulation.now, json.dumps(result))
    return result
