"""The parameter files that Alight ships for each firmware."""

from __future__ import annotations

from pathlib import Path


def read_parameter_file(path: Path) -> dict[str, float]:
    """Read ArduPilot's `NAME VALUE` lines, or QGroundControl's five columns."""
    rows = [line.partition("#")[0].replace(",", " ").split() for line in path.read_text(encoding="utf-8").splitlines()]
    return {name: float(value) for name, value in (row[2:4] if len(row) == 5 else row for row in rows if row)}
