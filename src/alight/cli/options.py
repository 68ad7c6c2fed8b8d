"""What the commands share: their common options, and where they print."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any, List, Optional

import typer
from rich.console import Console
from typing_extensions import Annotated

MAX_SEED = 2**31 - 1

Assignments = Annotated[
    Optional[List[str]],
    typer.Option("--set", metavar="KEY=VALUE", help="Change a setting: a dotted key and a YAML value."),
]
Out = Annotated[
    Optional[Path],
    typer.Option(metavar="DIR", help="The folder to write to; by default a new one in flights/."),
]
World = Annotated[str, typer.Option(metavar="NAME", help="The physics and the renderer: mujoco or gazebo.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON document, and nothing else.")]

# Progress goes to standard error. Markup is off, so that users' text stays text.
progress_console = Console(stderr=True, markup=False, highlight=False, emoji=False, soft_wrap=True)


def print_json(document: Any) -> None:
    print(json.dumps(document, indent=2, allow_nan=False))
