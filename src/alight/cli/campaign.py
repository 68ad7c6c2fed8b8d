"""`alight campaign`."""

import shlex
from contextlib import ExitStack
from typing import TYPE_CHECKING, Any, Dict, List, Optional

import typer
from rich.progress import Progress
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
    progress_console,
)
from alight.core.errors import InputError

if TYPE_CHECKING:
    from alight.analysis.campaign.journal import Journal
    from alight.analysis.campaign.plan import CampaignPlan

MAX_TRIALS = 100_000

Sweeps = Annotated[
    Optional[List[str]],
    typer.Option("--sweep", metavar="KEY=A,B,C", help="Fly the seeds at each of these values. Repeat it for a grid."),
]
Scheduler = Annotated[
    Optional[str], typer.Option(metavar="ADDRESS", help="A Dask scheduler to fly on, in place of this computer.")
]


def campaign(
    scenario: Annotated[str, typer.Argument(help="A shipped scenario's name, or a YAML file.")],
    trials: Annotated[int, typer.Option(min=1, max=MAX_TRIALS, help="How many seeds to fly, in each cell of a sweep.")],
    seed: Annotated[int, typer.Option(min=0, max=MAX_SEED, metavar="FIRST", help="The first seed.")] = 0,
    assignments: Assignments = None,
    sweeps: Sweeps = None,
    config: Config = "",
    mission: MissionFile = "",
    jobs: Annotated[Optional[int], typer.Option(min=1, help="Processes; by default one for each core.")] = None,
    scheduler: Scheduler = None,
    world: World = "mujoco",
    autopilot: Autopilot = "builtin",
    out: Out = None,
    as_json: AsJson = False,
) -> None:
    """Fly many seeds of a scenario, and give their statistics. The same command with the same --out resumes."""
    from alight.analysis.campaign.journal import open_journal
    from alight.analysis.campaign.plan import CampaignPlan, grid
    from alight.logs.result import CAMPAIGN_FILE, REPORT_FILE

    if jobs and scheduler is not None:
        raise InputError("--jobs counts this computer's processes, and --scheduler flies elsewhere. Give one of them.")
    if seed + trials - 1 > MAX_SEED:
        raise InputError(f"--seed: the last seed would be over {MAX_SEED}. Begin with a lower one.")
    fixed = assignments or []
    cells = grid(
        sweeps or (),
        lambda swept: checked_scenario(scenario, [*fixed, *swept], config, mission, world, autopilot),
        world,
        autopilot,
    )
    if len(cells) * trials > MAX_TRIALS:
        raise InputError(f"{len(cells)} cells of {trials} trials are more than {MAX_TRIALS:,}. Ask for fewer.")
    flags = [("--config", config), ("--mission", mission), ("--world", "" if world == "mujoco" else world)]
    flags += [("--autopilot", "" if autopilot == "builtin" else autopilot)]
    flags += [("--set", assignment) for assignment in fixed]
    plan = CampaignPlan(
        cells, range(seed, seed + trials), [scenario, *(word for flag in flags if flag[1] for word in flag)]
    )

    from alight.analysis.campaign.cluster import remote_cluster

    with ExitStack() as stack:
        # The cluster comes first, so that a wrong address leaves no folder behind.
        client = None if scheduler is None else stack.enter_context(remote_cluster(scheduler, cells))
        journal = stack.enter_context(open_journal(out, plan))
        try:
            _fly(plan, journal, client, jobs)
        except BaseException:
            kept = f"{len(journal.trials)} of {len(cells) * trials} trials are saved"
            progress_console.print(f"{kept}. Resume with the same command and --out {shlex.quote(str(journal.folder))}")
            raise
        finally:
            document = _save(plan, journal) if journal.trials else {}

    if as_json:
        print_json(document)
    else:
        _print(document)
        print(f"Trials: {journal.folder / CAMPAIGN_FILE}\nReport: {journal.folder / REPORT_FILE}")
    if document["summary"]["error"]:
        progress_console.print(
            f"alight: {document['summary']['error']} of the trials ended in an error, not a verdict."
        )


def _fly(plan: "CampaignPlan", journal: "Journal", client: Any, jobs: Optional[int]) -> None:
    from alight.analysis.campaign.cluster import fly_trials, local_cluster
    from alight.analysis.campaign.trial import software

    remaining, done = plan.remaining(journal.trials), len(journal.trials)
    if done:
        progress_console.print(f"Resuming: {done} trials are saved, and {len(remaining)} are left.")
    if not remaining:
        return
    with ExitStack() as stack:
        wanted = None if client is None else software(plan.cells[0].world)
        client = client or stack.enter_context(local_cluster(jobs, len(remaining)))
        hidden = not progress_console.is_terminal
        progress = Progress(console=progress_console, transient=True, refresh_per_second=1, disable=hidden)
        bar = stack.enter_context(progress).add_task("Flying", total=done + len(remaining), completed=done)
        for trial in fly_trials(client, remaining, wanted):
            journal.add(trial)
            progress.advance(bar)


def _save(plan: "CampaignPlan", journal: "Journal") -> Dict[str, Any]:
    from alight.logs.result import CAMPAIGN_FILE, REPORT_FILE, write_json

    document, draft = plan.document(journal.trials), journal.folder / f".{CAMPAIGN_FILE}"
    write_json(draft, document)
    path = draft.replace(journal.folder / CAMPAIGN_FILE)

    from alight.analysis.campaign.page import write_campaign_report

    write_campaign_report(path, journal.folder / REPORT_FILE)
    return document


def _print(document: Dict[str, Any]) -> None:
    from alight.analysis.campaign.plan import swept_of
    from alight.analysis.campaign.summary import describe_summary
    from alight.logs.result import describe

    trials, lines = document["trials"], []
    for failure in document["failures"]:
        lines += [describe(trials[failure["trial"]]), f"  {failure['command']}"]
    lines += [f"{' '.join(swept_of(cell))}: {describe_summary(cell['summary'])}" for cell in document["cells"]]
    flown = f"simulated {trials[0]['scenario']}, seeds {trials[0]['seed']} to {trials[-1]['seed']}"
    lines.append(f"{describe_summary(document['summary'])} ({flown})")
    for line in lines:
        print("".join(char if char.isprintable() else repr(char)[1:-1] for char in line))
