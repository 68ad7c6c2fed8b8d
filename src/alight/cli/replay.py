"""`alight replay`."""

from pathlib import Path
from typing import List, Optional

import typer
from typing_extensions import Annotated

from alight.cli.options import AsJson, Assignments, Out, Warnings, print_json
from alight.core.errors import InputError, quote

SUMMARY_FILE, SETTINGS_FILE = "replay.json", "settings.yaml"

LogFile = Annotated[Path, typer.Argument(metavar="LOG", help="A ROS 1 bag, a PX4 .ulg or an ArduPilot .bin.")]
Topics = Annotated[
    Optional[List[str]],
    typer.Option(
        "--topic",
        metavar="SENSOR=NAME",
        help="Where to read imu, gps, gps_velocity, flow, baro, range or onboard, if there is a choice.",
    ),
]


def replay(
    path: LogFile,
    use: Annotated[
        Optional[List[str]],
        typer.Option(metavar="SENSORS", help="Of gps,flow,baro,range; by default all that the log has."),
    ] = None,
    drop: Annotated[
        Optional[List[str]],
        typer.Option(metavar="SENSOR:FROM-TO", help="Withhold a sensor, in seconds from the log's start."),
    ] = None,
    kind: Annotated[
        Optional[str], typer.Option("--filter", metavar="NAME", help="kalman (the default), hinf or fixed_gain.")
    ] = None,
    versus: Annotated[
        Optional[List[str]],
        typer.Option(
            metavar="NAMES", help="Another run to put beside it: a filter, sensors or both, as hinf,flow,range."
        ),
    ] = None,
    score: Annotated[
        str, typer.Option(metavar="FROM-TO", help="Compare with the references only in these seconds.")
    ] = "0-",
    csv: Annotated[Optional[Path], typer.Option(metavar="FILE", help="Write t,x,y,z,vx,vy,vz and more.")] = None,
    tum: Annotated[Optional[Path], typer.Option(metavar="FILE", help="Write the poses in TUM's format.")] = None,
    topics: Topics = None,
    config: Annotated[
        str, typer.Option(metavar="NAME|FILE", help="A flight config, such as `alight noise` writes.")
    ] = "",
    assignments: Assignments = None,
    out: Out = None,
    report: Annotated[bool, typer.Option(help="Whether to draw report.html.")] = True,
    as_json: AsJson = False,
) -> None:
    """Run the state estimator on a log, and report how it did."""
    from alight.logs.log import SENSORS
    from alight.logs.opening import open_log
    from alight.logs.result import REPORT_FILE, claim_folder, write_json
    from alight.tools.replay import tables
    from alight.tools.replay.export import check_new, exporting
    from alight.tools.replay.plan import (
        FILTERS,
        config_text,
        make_plan,
        parse_drop,
        parse_names,
        parse_span,
        parse_topics,
        settings_for,
    )
    from alight.tools.replay.replay import Replay

    first = parse_names("--use", ",".join(use), SENSORS) if use else ()
    first += parse_names("--filter", kind, FILTERS) if kind is not None else ()
    others = [parse_names("--versus", text, (*SENSORS, *FILTERS)) for text in versus or ()]
    drops, named = [parse_drop(text) for text in drop or ()], parse_topics(topics or ())
    scored = parse_span(score, f"--score {quote(score)}")
    kept = [out / name for name in (SUMMARY_FILE, SETTINGS_FILE, REPORT_FILE)] if out else []
    for flag, file in (("--csv", csv), ("--tum", tum), *(("--out", each) for each in kept)):
        check_new(flag, file)
    files = [file.resolve() for file in (csv, tum, *kept) if file]
    if len(set(files)) < len(files):
        raise InputError("two of the files to write have the same name. Give --csv and --tum names of their own.")

    warnings = Warnings()
    log = open_log(path, warnings)
    plan = make_plan(log, settings_for(log, config, assignments or ()), [first, *others], drops, named)
    folder = claim_folder(out, "") if out else None
    replayed = Replay(log, plan._replace(scored=scored))
    with exporting(log, csv, tum) as write:
        replayed.run(write)
    if not replayed.runs[0].estimates:
        log.warn("There is no estimate: the estimator was given no reading that it could use.")

    summary = {**replayed.summary(), "warnings": warnings}
    folder = folder or claim_folder(None, f"replay-{Path(summary['log']).stem[:100]}")
    write_json(folder / SUMMARY_FILE, summary)
    settings = config_text(plan.runs[0].model_dump(mode="json"), ["What `alight replay` ran with."])
    (folder / SETTINGS_FILE).write_text(settings, encoding="utf-8")
    if report:
        from alight.tools.replay.page import render

        (folder / REPORT_FILE).write_text(render(replayed, summary), encoding="utf-8")

    if as_json:
        print_json(summary)
    else:
        print(f"{tables.describe(summary)}\n\nReport: {folder / (REPORT_FILE if report else SUMMARY_FILE)}")
    raise typer.Exit(0 if replayed.runs[0].estimates else 1)
