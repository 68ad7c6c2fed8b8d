"""`alight localize`."""

import math
from contextlib import ExitStack
from pathlib import Path
from typing import Any, Dict, Optional

import typer
from typing_extensions import Annotated

from alight.cli.map import Force, ScanTopic
from alight.cli.options import AsJson, Assignments, Warnings, print_json
from alight.core.errors import InputError, quote

_FOUND_BY_TYPE = "By default it is found by type; 'none' does without."


def localize(
    source: Annotated[Path, typer.Argument(metavar="BAG", help="A ROS 1 bag with laser scans.")],
    map_name: Annotated[str, typer.Option("--map", metavar="NAME|FILE", help="The line map.")],
    initial: Annotated[str, typer.Option(metavar="X,Y,YAW", help="The pose at the first scan, in metres and radians.")],
    csv: Annotated[Optional[Path], typer.Option(metavar="FILE", help="Write a row for each scan.")] = None,
    picture: Annotated[
        Optional[Path], typer.Option(metavar="FILE", help="Draw the run as a PNG; by default beside the CSV.")
    ] = None,
    scan: ScanTopic = "",
    odometry: Annotated[str, typer.Option(metavar="TOPIC", help=f"The motion between scans. {_FOUND_BY_TYPE}")] = "",
    imu: Annotated[str, typer.Option(metavar="TOPIC", help=f"The tilt and the turn. {_FOUND_BY_TYPE}")] = "",
    reference: Annotated[str, typer.Option(metavar="TOPIC", help="Poses on the map, only to score against.")] = "",
    assignments: Assignments = None,
    force: Force = False,
    as_json: AsJson = False,
) -> None:
    """Follow a bag's laser scans on a line map."""
    start = _initial_pose(initial)

    from alight.core.share import locate
    from alight.tools.mapping.outputs import check_free, picture_beside, writing

    if picture and (picture.suffix.lower() != ".png" or picture == csv):
        raise InputError(f"--picture: {quote(str(picture), 200)} will not do. Name a .png file of its own.")
    for path, flag in (csv, "--csv"), (picture, "--picture"):
        if path:
            check_free(path, flag, force, [source, locate("map", map_name)])

    from alight.estimation.laser.linemap import load_map
    from alight.logs.bag import Bag
    from alight.mission.settings import load_settings
    from alight.tools.mapping.tracking import COLUMNS, LocalizationRun, choose_topics, track

    settings, line_map, warnings = load_settings(None, assignments or ()).laser, load_map(map_name), Warnings()
    settings = settings.model_copy(update={"initial": settings.initial.model_copy(update=start)})
    bag, run = Bag(source, warnings), LocalizationRun()
    topics = choose_topics(bag, scan, odometry, imu, reference)
    with ExitStack() as stack:
        table = stack.enter_context(writing(csv)) if csv else None
        if table:
            table.write(f"{','.join(COLUMNS)}\n".encode())
        for row in track(bag, topics, line_map, settings, warnings):
            run.add(row)
            if table:
                table.write(f"{row.csv()}\n".encode())

    picture = picture or (picture_beside(csv, force) if csv else None)
    if picture:
        from alight.tools.mapping.pictures import run_picture

        with writing(picture) as file:
            file.write(run_picture(line_map, run))
    files = {"csv": csv and str(csv), "picture": picture and str(picture)}
    summary = {**run.summary(), "topics": topics._asdict(), **files, "warnings": warnings}
    if as_json:
        print_json(summary)
    else:
        _describe(summary)
    raise typer.Exit(0 if summary["lost"] < summary["scans"] else 1)


def _initial_pose(text: str) -> Dict[str, float]:
    try:
        x, y, yaw = map(float, text.replace("−", "-").strip("()[] ").split(","))
    except ValueError:
        x = y = yaw = math.nan
    if not all(abs(value) <= 1e7 for value in (x, y, yaw)):
        raise InputError(f"--initial: {quote(text)} is not a pose. Give three numbers, as in --initial 0.7,-0.1,-0.94.")
    if abs(yaw) > math.tau + 0.01:
        raise InputError(
            f"--initial: a yaw of {yaw:g} is over a turn. Give radians: {yaw:g}° is {math.radians(yaw):.3f}."
        )
    return {"x": x, "y": y, "yaw_deg": math.degrees(math.remainder(yaw, math.tau))}


def _describe(summary: Dict[str, Any]) -> None:
    topics, error = summary["topics"], summary["error"]
    print("{scans} scans: {located} located, {one_direction} in one direction only, {lost} lost".format(**summary))
    used = " and ".join(repr(topics[role]) for role in ("odometry", "imu") if topics[role]) or "the scans alone"
    print(f"Motion from {used}; {summary['cpu_ms_per_scan']:.1f} ms of CPU a scan")
    if error:
        print(
            f"From the reference: median {100.0 * error['median_m']:.1f} cm and {error['median_yaw_deg']:.2f}°, "
            f"{error['share_near']:.1%} within {error['near_m']:g} m, at most {error['max_m']:.2f} m"
        )
    elif topics["reference"]:
        print("The reference has no pose at the time of any scan.")
    if 2 * summary["lost"] > summary["scans"]:
        print("It was mostly lost. Check --initial, the map, and the laser's mount.")
    for key, label in ("csv", "CSV"), ("picture", "Picture"):
        if summary[key]:
            print(f"{label}: {summary[key]}")
