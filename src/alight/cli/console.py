"""`alight console`."""

import math
import sys
from contextlib import suppress
from typing import Any

import typer
from typing_extensions import Annotated

from alight.cli.options import require_ros
from alight.core.errors import InputError


def console(
    max_move: Annotated[
        float, typer.Option(min=0.01, max=1000, metavar="METRES", help="Refuse a move that is longer on any axis.")
    ] = 1.5,
) -> None:
    """Watch and steer a running vehicle: status, start, go to, rotate, land, pause, resume and abort."""
    if math.isnan(max_move):
        raise InputError("--max-move: nan is not a number. Give 0.01 to 1000 metres.")

    from alight.runtime.console import Console, describe

    client = _connect()
    typed = sys.stdin.isatty()
    if typed:
        with suppress(ImportError):
            import readline  # noqa: F401  gives `input` its history and editing

    def ask(prompt: str) -> str:
        try:
            line = input(prompt)
        except (EOFError, KeyboardInterrupt):
            print()
            raise
        if not typed:
            print("".join(char if char.isprintable() else " " for char in line))
        return line

    for stream in (sys.stdin, sys.stdout):
        stream.reconfigure(errors="replace")  # type: ignore[union-attr]
    print(describe(client.status()) + ("\nType `help` for the commands." if typed else ""))
    try:
        finished = Console(client, ask, print, max_move).run(scripted=not typed)
    except KeyboardInterrupt:
        raise typer.Exit(130) from None
    raise typer.Exit(0 if finished else 1)


def _connect() -> Any:
    from alight.onboard import control, remote

    if control.is_running():
        return remote.OnboardRemote()
    require_ros()
    from alight.ros.client import Client

    return Client()
