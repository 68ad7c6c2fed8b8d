"""Pictures of a line map, and of a run on it."""

from __future__ import annotations

import io
from typing import Any

import matplotlib.style
import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from alight.core.frames import Array
from alight.core.records import Walls
from alight.estimation.laser.linemap import LineMap
from alight.tools.mapping.tracking import LocalizationRun

_COLOURS = {Walls.LOCATED: "#1d5fd1", Walls.ONE_DIRECTION: "#e8890c", Walls.LOST: "#d92d3a"}
_WALL, _FAINT = "#1b2430", "#b9c6da"


def map_picture(line_map: LineMap, points: Array) -> bytes:
    """Return a PNG of the walls, over the points that they were fitted to."""
    with matplotlib.style.context("default"):
        figure = Figure(figsize=(9.0, 9.0), layout="constrained")
        axes = figure.subplots()
        axes.plot(*points.T, ".", color=_FAINT, markersize=2.0, zorder=1, scalex=False, scaley=False)
        _draw_walls(axes, line_map)
        axes.set_title(f"{len(line_map.walls)} walls, {line_map.lengths.sum():.1f} m in all")
        return _png(figure)


def run_picture(line_map: LineMap, run: LocalizationRun) -> bytes:
    """Return a PNG of the path on the map, and of its error if there is a reference."""
    poses, errors = run.poses, np.linalg.norm(run.errors[:, :2], axis=1)
    scored = bool(np.isfinite(errors).any())
    with matplotlib.style.context("default"):
        figure = Figure(figsize=(9.0, 11.0 if scored else 9.0), layout="constrained")
        plan, below = figure.subplots(2, height_ratios=(9, 2)) if scored else (figure.subplots(), None)
        plan.plot(poses[:, 0], poses[:, 1], color=_FAINT, linewidth=0.7, zorder=1)
        for walls, colour in _COLOURS.items():
            chosen = run.where(walls)
            style: dict[str, Any] = {"color": colour, "markersize": 5.0}
            plan.plot(*poses[chosen, :2].T, ".", label=f"{walls.value.replace('_', ' ')}: {chosen.sum()}", **style)
            if below:
                below.plot(run.times[chosen], errors[chosen], ".", **style)
        _draw_walls(plan, line_map)
        plan.legend(loc="lower center", bbox_to_anchor=(0.5, 1.0), ncol=3, frameon=False, markerscale=2.0)
        if below:
            below.set(xlabel="Time (s)", ylabel="From the reference (m)", ylim=(0.0, None))
        return _png(figure)


def _draw_walls(axes: Any, line_map: LineMap) -> None:
    axes.add_collection(LineCollection(list(line_map.walls.reshape(-1, 2, 2)), colors=_WALL, linewidths=0.9))
    axes.autoscale_view()
    axes.set_aspect("equal", "datalim")
    axes.set(xlabel="x (m)", ylabel="y (m)")


def _png(figure: Figure) -> bytes:
    content = io.BytesIO()
    figure.savefig(content, format="png", dpi=130)
    return content.getvalue()
