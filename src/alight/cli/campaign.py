"""`alight campaign`."""

from typing import Any, Dict, Optional

import typer
from rich.progress import track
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

MAX_TRIALS = 100_000


def campaign(
    scenario: Annotated[str, typer.Argument(help="A shipped scenario's name, or a YAML file.")],
    trials: Annotated[int, typer.Option(min=1, max=MAX_TRIALS, help="How many seeds to fly.")],
    seed: Annotated[int, typer.Option(min=0, max=MAX_SEED, metavar="FIRST", help="The first seed.")] = 0,
    assignments: Assignments = None,
    config: Config = "",
    mission: MissionFile = "",
    jobs: Annotated[Optional[int], typer.Option(min=1, help="Processes; by default one for each core.")] = None,
    world: World = "mujoco",
    out: Out = None,
    as_json: AsJson = False,
) -> None:
    """Fly many seeds of a scenario, and give their statistics."""
    from alight.analysis import result as results

    loaded, label = checked_scenario(scenario, assignments, config, mission, world)
    path = results.claim_folder(out, f"{label}-campaign") / results.CAMPAIGN_FILE

    from alight.analysis.campaign import run_trials, summarise

    done: list[results.Result] = []
    try:
        running = run_trials(loaded, label, range(seed, seed + trials), jobs, world)
        done.extend(track(running, "Flying", trials, console=progress_console, transient=True))
    finally:
        # Also after Ctrl-C: the trials that have ended are kept.
        if done:
            done.sort(key=lambda trial: trial["seed"])
            document = {
                "version": results.RESULT_VERSION,
                "trials": done,
                "summary": summarise(done),
                "settings": loaded.model_dump(mode="json"),
            }
            results.write_json(path, document)

    if as_json:
        print_json(document)
        return
    for trial in done:
        if trial["outcome"] not in results.SUCCESSES:
            print(results.describe(trial))
    print(f"{_describe(summarise(done))} (simulated {label}, seeds {seed} to {seed + trials - 1})\nTrials: {path}")


def _describe(summary: Dict[str, Any]) -> str:
    def show(key: str, statistic: str, scale: float, unit: str) -> str:
        value = summary[key][statistic]
        return "infinite" if value is None else f"{scale * value:.1f} {unit}"

    if summary["completed"] and not summary["landed"]:
        return f"{summary['completed']} of {summary['trials']} completed their mission"
    return (
        f"{summary['landed']} of {summary['trials']} landed; error {show('error_m', 'median', 100, 'cm')} median, "
        f"{show('error_m', 'p95', 100, 'cm')} at the 95th percentile; median time {show('time_s', 'median', 1, 's')}"
    )
