"""The parameter files that Alight ships for each firmware."""

from __future__ import annotations

from pathlib import Path
from typing import Mapping

from alight.core.share import shipped


def read_parameter_file(path: Path) -> dict[str, float]:
    """Read ArduPilot's `NAME VALUE` lines, or QGroundControl's five columns."""
    rows = [line.partition("#")[0].replace(",", " ").split() for line in path.read_text(encoding="utf-8").splitlines()]
    return {name: float(value) for name, value in (row[2:4] if len(row) == 5 else row for row in rows if row)}


def parameter_text(firmware: str, values: Mapping[str, float]) -> str:
    """Return a file for that firmware's ground station. PX4's needs each type, which the shipped files have."""
    if firmware != "px4":
        return "".join(f"{name} {value:g}\n" for name, value in values.items())
    lines = (line for path in (shipped("config") / firmware).glob("*") for line in path.read_text("utf-8").splitlines())
    types = {row[2]: row[4] for row in (line.split() for line in lines if not line.startswith("#")) if len(row) == 5}
    return "".join(f"1\t1\t{name}\t{value:g}\t{types[name]}\n" for name, value in values.items())


def parameter_sets(precision_landing: bool, outside_pose: bool) -> list[str]:
    """Return the names of the shipped files that a vehicle needs, for either firmware."""
    wanted = {"alight": True, "precision-landing": precision_landing, "outside-pose": outside_pose}
    return [name for name, needed in wanted.items() if needed]
