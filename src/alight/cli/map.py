"""`alight map`."""

from pathlib import Path
from typing import Any, Dict

import typer
from typing_extensions import Annotated

from alight.cli.options import AsJson, Assignments, Warnings, print_json
from alight.core.errors import InputError

ScanTopic = Annotated[str, typer.Option(metavar="TOPIC", help="The LaserScan topic, if the bag has several.")]
Force = Annotated[bool, typer.Option("--force", help="Replace files that exist.")]


def line_map(
    source: Annotated[Path, typer.Argument(metavar="BAG|GRID", help="A bag of scans, or a map_server YAML file.")],
    out: Annotated[Path, typer.Option(metavar="FILE", help="The map to write. Its picture goes beside it.")],
    poses: Annotated[str, typer.Option(metavar="TOPIC", help="The body's pose in the frame of the map to be.")] = "",
    scan: ScanTopic = "",
    min_length: Annotated[float, typer.Option(metavar="M", help="Leave out shorter walls.")] = 0.1,
    assignments: Assignments = None,
    force: Force = False,
    as_json: AsJson = False,
) -> None:
    """Build a line map from scans with poses, or from an occupancy grid."""
    if not 0.01 <= min_length <= 100.0:
        raise InputError(f"--min-length: {min_length:g} is out of range. Give a number from 0.01 to 100.")

    from alight.tools.mapping.outputs import check_free, picture_beside, writing

    check_free(out, "--out", force, [source])

    from alight.logs.bag import Bag
    from alight.mission.settings import load_settings
    from alight.tools.mapping.grid import read_grid
    from alight.tools.mapping.recording import POSES, SCAN, TfTree, with_mount
    from alight.tools.mapping.survey import SurfaceAccumulator
    from alight.tools.mapping.walls import fit_walls

    warnings, scans = Warnings(), None
    if source.suffix.lower() in (".pgm", ".png"):
        raise InputError(f"{source} is a grid's picture, which has no scale. Name the YAML file that goes with it.")
    if source.suffix.lower() in (".yaml", ".yml"):
        if poses or scan or assignments:
            raise InputError(f"{source} is a grid, which has no topics or laser. Leave out --poses, --scan and --set.")
        surface = read_grid(source)
    else:
        settings, bag = load_settings(None, assignments or ()).laser, Bag(source, warnings)
        scan, poses = bag.choose([SCAN], scan, "--scan "), bag.choose(POSES, poses, "--poses ")
        survey = SurfaceAccumulator(
            bag, scan, poses, with_mount(settings, TfTree(bag, poses), scan, warnings), warnings
        )
        surface, scans = survey.surface(), survey.placed

    found = fit_walls(surface, min_length)
    count, length = len(found.walls), round(float(found.lengths.sum()), 2)
    summary: Dict[str, Any] = {"map": None, "picture": None, "walls": count, "length_m": length, "scans": scans}
    if count:
        from alight.tools.mapping.pictures import map_picture

        picture = picture_beside(out, force)
        for path, content in (out, found.text().encode()), (picture, map_picture(found, surface.points)):
            with writing(path) as file:
                file.write(content)
        summary.update(map=str(out), picture=str(picture))

    if as_json:
        print_json({**summary, "accuracy_m": round(found.accuracy, 3), "warnings": warnings})
    elif count:
        print(f"{count} walls, {length:.1f} m in all, that fit to {100.0 * found.accuracy:.1f} cm")
        print(f"Map: {out}\nPicture: {picture}")
    else:
        check = "negate and the thresholds" if scans is None else "the scans and their poses"
        print(f"No walls of {min_length:g} m or more were found, so no map was written. Check {check}.")
    raise typer.Exit(0 if count else 1)
