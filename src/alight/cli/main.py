"""The `alight` command. Each command imports what it needs only when it runs, so that errors come quickly."""

import os
import sys

import typer
from typing_extensions import Annotated

from alight import __version__
from alight.cli import (
    camera,
    campaign,
    check,
    console,
    crazyflie,
    detect,
    fly,
    localize,
    noise,
    onboard,
    pad,
    replay,
    report,
    settings,
    topics,
    tune,
)
from alight.cli.map import line_map
from alight.core.errors import InputError

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
for command in (
    fly.fly,
    onboard.onboard,
    campaign.campaign,
    report.report,
    settings.settings,
    topics.topics,
    tune.tune,
    check.check,
    console.console,
    detect.detect,
    replay.replay,
    noise.noise,
    localize.localize,
):
    app.command()(command)
app.command("map")(line_map)
app.add_typer(pad.app, name="pad")
app.add_typer(camera.app, name="camera")
app.add_typer(crazyflie.app, name="crazyflie")


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"alight {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    """Fly a multirotor by sight and land it on a marked pad, still or moving."""


def main() -> None:
    # The matrices are tiny: threads only slow them down.
    os.environ.setdefault("OMP_NUM_THREADS", "1")
    try:
        app(prog_name="alight")
    except InputError as error:
        print(f"alight: {error}", file=sys.stderr)
        sys.exit(2)
    except ModuleNotFoundError as error:
        if (library := (error.name or "").partition(".")[0]) in ("", "alight"):
            raise
        print(f"alight: this needs {library}, which this install lacks. `pip install .` gives it all.", file=sys.stderr)
        sys.exit(2)
