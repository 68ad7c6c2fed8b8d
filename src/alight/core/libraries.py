"""What to tell a user whose Python lacks one of Alight's libraries. It uses the standard library alone."""

from __future__ import annotations

import sys

from alight.core.share import shipped


def missing_library(error: ImportError) -> str:
    """Return the cause and the fix. An error in Alight's own imports is raised again."""
    library = (error.name or "").partition(".")[0]
    if library in ("", "alight"):
        raise error
    state = "lacks" if isinstance(error, ModuleNotFoundError) else "has too old a version of"
    requirements = shipped("config") / "requirements-ros.txt"
    return (
        f"{sys.executable} {state} the library {library}. Install Alight's libraries with: "
        f"{sys.executable} -m pip install -r {requirements}. Where pip refuses, make a virtual environment with "
        "--system-site-packages, install them there, and build again with -DPYTHON_EXECUTABLE set to its python."
    )
