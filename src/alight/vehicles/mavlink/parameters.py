"""The parameter files that Alight ships for each firmware."""

from __future__ import annotations

from pathlib import Path


def read_parameter_file(path: Path) -> dict[str, float]:
    """Read ArduPilot's `NAME VALUE` lines, or QGroundControl's five columns."""
    rows = [line.partition("#")[0].replace(",", " ").split() for line in path.read_text(encoding="utf-8").splitlines()]
    return {name: float(value) for name, value in (row[2:4] if len(row) == 5 else row for row in rows if row)}


def parameter_sets(precision_landing: bool, outside_pose: bool) -> list[str]:
    """Return the names of the shipped files that a vehicle needs, for either firmware."""
    wanted = {"alight": True, "precision-landing": precision_landing, "outside-pose": outside_pose}
    return [name for name, needed in wanted.items() if needed]
