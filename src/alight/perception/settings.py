"""Perception's settings."""

from __future__ import annotations

from alight.core.settings import Settings, number


class PerceptionSettings(Settings):
    corner_std: float = number(0.4, "px", 0.01, 10, "The noise of a marker's corner.")
    max_residual: float = number(3.0, "px", 0.1, 50, "A marker further than this from the fit is left out.")
