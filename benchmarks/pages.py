"""Finding a table's markers in the manual, and replacing what is between them."""

from __future__ import annotations

import re
from pathlib import Path

from alight.core.errors import InputError

ROOT = Path(__file__).resolve().parents[1]
END = "<!-- /results -->"


def start_marker(name: str) -> str:
    return f"<!-- results: {name} -->"


def all_pages(root: Path = ROOT) -> list[Path]:
    return [root / "README.md", *sorted((root / "docs" / "results").glob("*.md"))]


def holding(name: str, root: Path = ROOT) -> list[Path]:
    """Return the pages that show a table. Raise InputError if none does, or if one lacks the end marker."""
    paths = [path for path in all_pages(root) if start_marker(name) in path.read_text(encoding="utf-8")]
    if not paths:
        raise InputError(f"no page in docs/results has the line {start_marker(name)}. Add it, followed by {END}.")
    for path in paths:
        read(path, name)
    return paths


def read(path: Path, name: str) -> str:
    return _find(path, name)[1].strip()


def rewrite(path: Path, name: str, text: str) -> None:
    found = _find(path, name)
    before, after = found.string[: found.start(1)], found.string[found.end(1) :]
    path.write_text(f"{before}\n{text}\n\n{after}", encoding="utf-8")


def _find(path: Path, name: str) -> re.Match[str]:
    # It stops at any other comment, so that a lost end marker cannot take the next table with it.
    pattern = rf"{re.escape(start_marker(name))}\n((?:(?!<!--).)*){re.escape(END)}"
    found = re.search(pattern, path.read_text(encoding="utf-8"), re.DOTALL)
    if not found:
        raise InputError(f"{path}: {start_marker(name)} is not closed. Add the line {END} after the table.")
    return found
