"""The files that ship with Alight, and the choice between those and the user's own."""

from __future__ import annotations

import os
from pathlib import Path

from alight.core.errors import InputError, quote, suggest


def shipped(folder: str) -> Path:
    """Return `config` or `msg`, whether Alight is a wheel, a checkout or a catkin install space."""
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
    # Unlike pathlib, os.path takes over-long names and unknown users calmly.
    path = folder / os.path.expanduser(name)  # noqa: PTH111
    if name and os.path.exists(path):  # noqa: PTH110
        return path
    if Path(name).suffix or "/" in name:
        raise InputError(f"there is no {kind} file {quote(str(path), 200)}. Check the path.")
    raise InputError(f"there is no {kind} called {quote(name)}. {suggest(name, names)}")
