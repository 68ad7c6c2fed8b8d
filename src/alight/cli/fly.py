"""`alight fly`."""

import json
from contextlib import closing
from typing import Any

import typer
from typing_extensions import Annotated

from alight.cli.options import (
    MAX_SEED,
    AsJson,
    Assignments,
    Config,
    MissionFile,
    Out,
    World,
    checked_scenario,
    print_json,
    progress_console,
)


def fly(
    scenario: Annotated[str, typer.Argument(help="A shipped scenario's name, or a YAML file.")] = "rover",
    seed: Annotated[int, typer.Option(min=0, max=MAX_SEED, help="The same seed gives the same flight.")] = 0,
    assignments: Assignments = None,
    config: Config = "",
    mission: MissionFile = "",
    world: World = "mujoco",
    out: Out = None,
    as_json: AsJson = False,
) -> None:
    """Fly one simulated landing or mission, and write its result, bag and report."""
    from alight.logs.result import (
        BAG_FILE,
        REPORT_FILE,
        RESULT_FILE,
        RESULT_TOPIC,
        SUCCESSES,
        claim_folder,
        describe,
        describe_step,
        write_json,
    )

    loaded, label = checked_scenario(scenario, assignments, config, mission, world)
    folder = claim_folder(out, f"{label}-seed{seed}")

    from alight.analysis.flight import run
    from alight.core.records import MissionStatus
    from alight.logs.bag_writer import BagWriter, FlightRecorder
    from alight.logs.learnt import LEARNT_FILE, write_learnt
    from alight.reports.flight_page import write_report
    from alight.sim.simulation import Simulation

    def show_progress(now: float, record: Any) -> None:
        if isinstance(record, MissionStatus) and not as_json:
            progress_console.print(describe_step(record), style="dim")

    simulation = Simulation(loaded, seed, world=world)
    with closing(simulation), closing(BagWriter(folder / BAG_FILE)) as bag:
        recorder = FlightRecorder(bag, simulation.settings, simulation.calibrations)
        result = run(simulation, label, seed, [recorder, show_progress])
        bag.write_text(RESULT_TOPIC, simulation.now, json.dumps(result))
    write_json(folder / RESULT_FILE, result)
    write_learnt(folder / BAG_FILE, folder / LEARNT_FILE)
    write_report(folder / BAG_FILE, folder / REPORT_FILE)

    if as_json:
        print_json(result)
    else:
        print(f"{describe(result)}\nReport: {folder / REPORT_FILE}")
    raise typer.Exit(0 if result["outcome"] in SUCCESSES else 1)
