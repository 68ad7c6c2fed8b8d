"""`alight tune`."""

from pathlib import Path
from typing import Any, Dict, List, Optional

import typer
from typing_extensions import Annotated

from alight.cli.options import MAX_SEED, AsJson, Assignments, Config, Out, Warnings, print_json, progress_console
from alight.core.errors import InputError, quote, suggest

GAINS_FILE, TUNING_FILE = "gains.yaml", "tuning.json"


def tune(
    source: Annotated[
        str, typer.Argument(metavar="[SCENARIO|BAG]", help="A scenario to fly steps in, or a flight's bag or folder.")
    ] = "calm",
    method: Annotated[
        str, typer.Option(metavar="NAME", help="optimise, amigo, ziegler-nichols, or keep to measure only.")
    ] = "optimise",
    names: Annotated[
        Optional[List[str]], typer.Option("--module", metavar="NAME", help="A module to tune; by default all five.")
    ] = None,
    overshoot: Annotated[
        Optional[float],
        typer.Option(metavar="PERCENT", help="The most overshoot; by default 5 for position, 10 yaw, 20 speed."),
    ] = None,
    gain_margin: Annotated[float, typer.Option(metavar="DB", help="The least gain margin.")] = 6.0,
    phase_margin: Annotated[float, typer.Option(metavar="DEGREES", help="The least phase margin.")] = 45.0,
    seed: Annotated[int, typer.Option(min=0, max=MAX_SEED, help="The same seed gives the same steps.")] = 0,
    config: Config = "",
    assignments: Assignments = None,
    out: Out = None,
    as_json: AsJson = False,
) -> None:
    """Fit a model to steps, simulated or recorded, and propose gains for it."""
    _check_range("--overshoot", overshoot, 0.1, 100.0)
    _check_range("--gain-margin", gain_margin, 0.0, 40.0)
    _check_range("--phase-margin", phase_margin, 0.0, 85.0)

    from alight.analysis.tuning import tuner
    from alight.analysis.tuning.modules import choose
    from alight.analysis.tuning.recording import read_log
    from alight.analysis.tuning.summary import config_text, describe, summarise
    from alight.control.tuning import Limits
    from alight.logs.result import BAG_FILE, REPORT_FILE, claim_folder, write_json
    from alight.sim.scenario import load_scenario, scenario_label

    if method not in tuner.METHODS:
        raise InputError(f"--method: {quote(method)} is not a method. {suggest(method, tuner.METHODS)}")
    for file in (GAINS_FILE, TUNING_FILE, REPORT_FILE):
        if out and (out / file).exists():
            raise InputError(f"{out} already holds an earlier {file}. Name another folder to write to.")

    def limits(control: Any) -> Dict[Any, Limits]:
        modules = choose(names or (), control)
        return {each: Limits(overshoot or each.overshoot_percent, gain_margin, phase_margin) for each in modules}

    bag = Path(source, BAG_FILE) if Path(source, BAG_FILE).exists() else Path(source)
    label, warnings = scenario_label(source), Warnings()
    origin: Dict[str, Any]
    if bag.suffix == ".bag":
        if seed or config or assignments:
            raise InputError("a bag is tuned as it was flown. Leave out --seed, --config and --set.")
        log, control = read_log(bag, warnings)
        origin = {"bag": "".join(char if char.isprintable() else "_" for char in str(bag))}
        tuning = tuner.tune_from_log(log, str(bag), control, limits(control), method)
    else:
        scenario = load_scenario(source, assignments or (), config)
        origin, wanted = {"scenario": label, "seed": seed}, limits(scenario.flight.control)
        if not as_json:
            progress_console.print(f"Flying steps of {', '.join(each.name for each in wanted)}", style="dim")
        tuning = tuner.tune_in_simulation(scenario, seed, wanted, method)

    from alight.analysis.tuning.page import render

    summary = {**summarise(tuning, origin, method), "warnings": warnings}
    folder = claim_folder(out, f"tune-{label}")
    write_json(folder / TUNING_FILE, summary)
    (folder / REPORT_FILE).write_text(render(tuning, summary), encoding="utf-8")
    if tuning.flyable:
        (folder / GAINS_FILE).write_text(config_text(summary), encoding="utf-8")

    if as_json:
        print_json(summary)
    else:
        gains = folder / GAINS_FILE if tuning.flyable else "none written"
        print(f"{describe(summary)}\nGains: {gains}\nReport: {folder / REPORT_FILE}")
    raise typer.Exit(0 if tuning.meets_limits else 1)


def _check_range(name: str, value: Optional[float], low: float, high: float) -> None:
    # Typer's own ranges let NaN through.
    if value is not None and not low <= value <= high:
        raise InputError(f"{name}: {value:g} is out of range. Give a number from {low:g} to {high:g}.")
