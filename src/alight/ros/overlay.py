"""Flight settings that are built up in layers: a profile, a config, and single changes."""

from __future__ import annotations

from pathlib import Path
from typing import Sequence

from alight.core.documents import parse_assignments, read_document
from alight.core.settings import load
from alight.mission.settings import FlightSettings


def overlay(settings: FlightSettings, files: Sequence[Path], assignments: Sequence[str]) -> FlightSettings:
    """Return the settings, changed by each file in turn and then by `dotted.key=value` strings."""
    for document in (*map(read_document, files), parse_assignments(assignments)):
        settings = load(FlightSettings, document, settings)
    return settings
