"""A flight's report: one HTML file that needs nothing else."""

from __future__ import annotations

from pathlib import Path


def write_report(bag: Path, out: Path) -> None:
    out.write_text(bag.name)
