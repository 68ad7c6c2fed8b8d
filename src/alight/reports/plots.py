"""The colours and style of every page's plots. They are drawn without pyplot, so they need no display."""

from __future__ import annotations

import io
from typing import Any, ContextManager

import matplotlib.style
from matplotlib.figure import Figure

DRONE, PAD, TOUCHDOWN = "#1d5fd1", "#e8890c", "#d92d3a"
MUTED, _GRID = "#5b6675", "#e3e7ed"
STYLE: dict[str, Any] = {
    "svg.fonttype": "none",
    "svg.hashsalt": "alight",  # the same bag gives the same file
    "text.parse_math": False,
    "font.size": 10.5,
    "font.sans-serif": ["DejaVu Sans"],
    "lines.linewidth": 1.8,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.edgecolor": _GRID,
    "axes.labelcolor": MUTED,
    "axes.formatter.useoffset": False,
    "grid.color": _GRID,
    **{f"{axis}tick.{key}": value for axis in "xy" for key, value in (("color", MUTED), ("major.size", 0))},
}


def plot_style(*changes: dict[str, Any]) -> ContextManager[None]:
    """Return a context to draw in, which overrides the user's matplotlibrc."""
    return matplotlib.style.context(["default", STYLE, *changes])


def to_svg(figure: Figure) -> str:
    text = io.StringIO()
    figure.savefig(text, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")))
    return "<svg" + text.getvalue().partition("<svg")[2]
