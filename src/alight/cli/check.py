"""`alight check`."""

import math
from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Any, Callable, Optional, Sequence, Tuple

import typer
from typing_extensions import Annotated

from alight.cli.options import AsJson, Assignments, print_json, progress_console, require_ros
from alight.core.errors import InputError

if TYPE_CHECKING:
    from alight.tools.preflight.finding import Finding

_Verdict = Tuple[Sequence["Finding"], Optional[str]]  # and the parameter file that would fix it
_LABELS = {"pass": "ok", "fail": "FAIL", "unmeasured": "NOT MEASURED"}


def check(
    config: Annotated[
        Optional[Path], typer.Option(metavar="FILE", help="A flight config, laid over the running stack's settings.")
    ] = None,
    assignments: Assignments = None,
    duration: Annotated[float, typer.Option(min=1, max=120, metavar="SECONDS", help="How long to listen.")] = 10.0,
    write_parameters: Annotated[
        Optional[Path], typer.Option(metavar="FILE", help="Write the firmware's parameters that must change.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Check the running system before a flight. It only reads, and each failure names its fix."""
    from alight.mission.settings import FlightSettings, overlay

    if math.isnan(duration):
        raise InputError("--duration: nan is not a number. Give 1 to 120 seconds.")
    changes = [config] if config else [], assignments or ()
    overlay(FlightSettings(), *changes)  # bad input is refused before the wait
    if write_parameters and write_parameters.exists():
        raise InputError(f"--write-parameters: {write_parameters} exists already. Name a new file.")

    from alight.onboard import control

    if not (on_board := control.is_running()):
        require_ros()
    if not as_json:
        progress_console.print(f"Listening for {duration:g} s. Rock the vehicle over the pad, in roll and then pitch.")
    run = _check_onboard if on_board else _check_nodes
    findings, corrections = run(duration, lambda running: overlay(running, *changes))
    good = all(finding.status != "fail" for finding in findings)
    if as_json:
        print_json({"ok": good, "checks": [finding._asdict() for finding in findings]})
    else:
        _print_list(findings)
    if write_parameters:
        _write(write_parameters, corrections)
    raise typer.Exit(0 if good else 1)


def _write(path: Path, corrections: Optional[str]) -> None:
    if corrections is None:
        raise InputError(
            "--write-parameters: the autopilot's version and parameters are not known. Fix the link first."
        )
    try:
        path.write_text(corrections, encoding="utf-8")
    except OSError as error:
        raise InputError(f"--write-parameters: cannot write {path} ({error.strerror}). Name another file.") from None
    progress_console.print(f"The {corrections.count(chr(10)) - 1} parameters that must change are in {path}.")


def _check_onboard(duration: float, change: Callable[[Any], Any]) -> _Verdict:
    from alight.onboard.control import ask
    from alight.onboard.remote import OnboardRemote
    from alight.tools.preflight.finding import Finding

    try:
        findings, corrections = ask(
            "check", duration, change(OnboardRemote().settings).model_dump_json(), takes=duration
        )
    except ConnectionError:
        raise InputError("`alight onboard` ended during the check. Start it again.") from None
    return [Finding(*each) for each in findings], corrections


def _check_nodes(duration: float, change: Callable[[Any], Any]) -> _Verdict:
    from alight.mission.settings import FlightSettings
    from alight.ros.preflight_probe import take_survey
    from alight.tools.preflight.autopilot import corrections
    from alight.tools.preflight.checklist import judge

    survey = take_survey(duration)
    settings = change(survey.settings or FlightSettings())
    return judge(survey, settings), corrections(survey, settings)


def _print_list(findings: Sequence["Finding"]) -> None:
    for item, status, detail, fix in findings:
        print(f"{_LABELS[status]:<13}{item:<16}{detail}")
        if fix:
            print(f"{'':<29}-> {fix}")
    counts = Counter(finding.status for finding in findings)
    print(f"{counts['pass']} passed, {counts['fail']} failed, {counts['unmeasured']} not measured.")
