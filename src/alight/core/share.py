"""The files that ship with Alight, and the choice between those and the user's own."""

from __future__ import annotations

import os
from contextlib import suppress
from pathlib import Path

from alight.core.errors import InputError, quote, suggest


def shipped(folder: str) -> Path:
    """Return a folder such as `config` or `msg`, whether Alight is a wheel, a checkout or a catkin install space."""
    package = Path(__file__).resolve().parents[1]
    roots = [package / "share", package.parents[1], package.parent.parent.parent.parent / "share" / "alight"]
    for root in roots:
        if (root / "config" / "pads").is_dir():
            return root / folder
    raise FileNotFoundError(f"Alight's config folder is missing beside {package}. Install Alight again.")


def shipped_names(kind: str) -> list[str]:
    """Return the names of the shipped files of a kind: `pad`, `scenario` or `vehicle`."""
    return sorted(path.stem for path in (shipped("config") / f"{kind}s").glob("*.yaml"))


def locate(kind: str, name: str, folder: Path = Path()) -> Path:
    """Return the shipped file called `name`, or else the user's file at that path from `folder`."""
    names = shipped_names(kind)
    if name in names:
        return shipped("config") / f"{kind}s" / f"{name}.yaml"
    path = folder / name
    with suppress(RuntimeError, ValueError):  # "~typo" names no user
        path = folder / Path(name).expanduser()
    shown = quote(str(path), 200)
    # Unlike pathlib, os.path does not raise on over-long names.
    if name and os.path.isdir(path):  # noqa: PTH112
        raise InputError(f"{shown} is a folder. Name a {kind} file.")
    if name and os.path.exists(path):  # noqa: PTH110
        return path
    if os.path.isfile(f"{path}.yaml"):  # noqa: PTH113
        raise InputError(f"there is no {kind} file {shown}. Did you mean {quote(f'{name}.yaml', 200)}?")
    if path.stem in names:
        raise InputError(f"there is no {kind} file {shown}. Check the path, or write '{path.stem}' for Alight's own.")
    if Path(name).suffix or "/" in name:
        raise InputError(f"there is no {kind} file {shown}. Check the path.")
    raise InputError(f"there is no {kind} called {quote(name)}. {suggest(name, names)}")
