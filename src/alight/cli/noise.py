"""`alight noise`."""

from pathlib import Path
from typing import List, Optional

import typer
from typing_extensions import Annotated

from alight.cli.options import AsJson, Warnings, print_json
from alight.cli.replay import LogFile, Topics
from alight.core.errors import InputError

NOISE_FILE = "noise.yaml"


def noise(
    path: LogFile,
    use: Annotated[
        Optional[List[str]],
        typer.Option(metavar="SENSORS", help="Of gps,flow,baro,range; by default all that the log has."),
    ] = None,
    topics: Topics = None,
    out: Annotated[
        Optional[Path],
        typer.Option(metavar="FILE", help="The config to write; by default noise.yaml in a new folder in flights/."),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Derive the sensors' noise and delays from a log, and write them as a flight config."""
    from alight.logs.log import SENSORS, sensor_of
    from alight.logs.opening import open_log
    from alight.logs.result import claim_folder
    from alight.tools.replay.export import check_new
    from alight.tools.replay.noise import measure, nested
    from alight.tools.replay.plan import config_text, parse_names, parse_topics, settings_for
    from alight.tools.replay.tables import TextTable

    sensors = parse_names("--use", ",".join(use), SENSORS) if use else None
    named = parse_topics(topics or ())
    out = out / NOISE_FILE if out and out.is_dir() else out
    check_new("--out", out)

    warnings = Warnings()
    log = open_log(path, warnings)
    wanted = ("imu", *(sensors or SENSORS))
    chosen = {stream: topic for stream, topic in log.choose(sensors, named).items() if sensor_of(stream) in wanted}
    found = measure(log, chosen, settings_for(log, "", ()))

    name = "".join(char if char.isprintable() else "_" for char in log.path.name)
    out = out or claim_folder(None, f"noise-{Path(name).stem[:100]}") / NOISE_FILE
    try:
        out.parent.mkdir(parents=True, exist_ok=True)
        out.write_text(config_text(nested(found), [f"From `alight noise {name}`."]), encoding="utf-8")
    except OSError as error:
        raise InputError(f"cannot write {out} ({error.strerror}). Name another file with --out.") from None

    if as_json:
        summary = {"version": 1, "log": name, "topics": chosen, "estimator": nested(found), "settings": found}
        print_json({**summary, "config": str(out), "warnings": warnings})
    else:
        columns = {"value": "Value", "unit": "Unit", "density": "Density (/√Hz)", "rate_hz": "Rate (Hz)"}
        rows = [[key, *(str(each.get(column, "")) for column in columns)] for key, each in found.items()]
        print(f"{TextTable(['Setting', *columns.values()], rows)}\n\nConfig: {out}")
