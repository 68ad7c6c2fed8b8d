"""The plots of a campaign's report, as SVG."""

from __future__ import annotations

import math
import textwrap
from itertools import combinations
from typing import Any, Sequence

import numpy as np
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Circle

from alight.analysis.campaign.summary import summarise
from alight.logs.result import Result
from alight.reports.plots import DRONE, MUTED, PAD, TOUCHDOWN, plot_style, to_svg

_RATES = LinearSegmentedColormap.from_list("rates", ["#e8808a", "#f6e3a1", "#7fcf94"])
_MAX_POINTS = 5000  # more are drawn as one picture, to keep the page light
_MAX_LABELLED = 12  # columns of a map in which the counts still fit


def draw_campaign(trials: Sequence[Result], swept: dict[str, list[str]]) -> dict[str, Any]:
    """Return `scatter` and `errors`, a curve for each swept key, and a map for each two. Other keys are pooled."""
    varied = {key: _in_order(values) for key, values in swept.items() if len(values) > 1}
    with plot_style():
        placed = [trial for trial in trials if "x_m" in (trial["touchdown"] or {})]
        landed = any(trial["outcome"] == "landed" for trial in trials)
        return {
            "scatter": to_svg(_scatter(placed, summarise(trials)["error_m"]["p95"])) if placed else "",
            "errors": to_svg(_errors(trials)) if landed else "",
            "curves": {key: to_svg(_curves(trials, key, values)) for key, values in varied.items()},
            "maps": {pair: to_svg(_map(trials, *pair, varied)) for pair in combinations(varied, 2)},
        }


def _scatter(trials: Sequence[Result], p95: float | None) -> Figure:
    figure = Figure(figsize=(5.4, 4.6), layout="constrained")
    axes = figure.subplots()
    points = 100 * np.array([[trial["touchdown"]["x_m"], trial["touchdown"]["y_m"]] for trial in trials])
    landed, many = np.array([trial["outcome"] == "landed" for trial in trials]), len(trials) > _MAX_POINTS
    for chosen, colour, marker, label in ((landed, DRONE, "o", "landed"), (~landed, TOUCHDOWN, "X", "failed")):
        if chosen.any():
            x, y = points[chosen].T
            axes.scatter(x, y, 30, colour, marker=marker, alpha=0.7, lw=0, label=label, rasterized=many)
    if p95 is not None:
        axes.add_patch(Circle((0, 0), 100 * p95, fill=False, color=PAD, ls="--", label="95 % of trials"))
    # One distant crash would shrink all the landings to a dot.
    reach = 1.15 * max(1.0, float(np.hypot(*points.T).max()))
    reach = min(reach, max(100.0, 1.15 * float(np.hypot(*points[landed].T).max()))) if landed.any() else reach
    beyond = int((np.abs(points).max(axis=1) > reach).sum())
    axes.set_title(f"{beyond} more beyond the edge" if beyond else "", color=MUTED, size=10)
    axes.plot(0, 0, "+", color=MUTED, markersize=12)
    axes.set(xlim=(-reach, reach), ylim=(-reach, reach), aspect="equal", xlabel="x (cm)", ylabel="y (cm)")
    figure.legend(loc="lower center", ncol=3, frameon=False)
    figure.set_layout_engine("constrained", rect=(0, 0.07, 1, 0.93))
    return figure


def _errors(trials: Sequence[Result]) -> Figure:
    figure = Figure(figsize=(5.4, 4.6), layout="constrained")
    axes = figure.subplots()
    errors = sorted(100 * trial["touchdown"]["error_m"] for trial in trials if trial["outcome"] == "landed")
    edges = [0.0, *errors, 1.1 * errors[-1] + 0.1]
    axes.stairs(100 * np.arange(len(errors) + 1) / len(trials), edges, baseline=None, color=DRONE, lw=1.8)
    axes.axhline(95, color=PAD, ls="--", lw=1)
    axes.set(xlim=(0, edges[-1]), ylim=(0, 103), xlabel="Error (cm)", ylabel="Trials that landed within it (%)")
    return figure


def _curves(trials: Sequence[Result], key: str, values: list[str]) -> Figure:
    summaries = [summarise([trial for trial in trials if trial["sweep"][key] == value]) for value in values]
    numbers = _numbers(values)
    places = numbers or list(range(len(values)))
    figure = Figure(figsize=(11, 3.2 if numbers else 3.8), layout="constrained")
    success, *others = figure.subplots(1, 3, sharex=True)
    rate, low, high = (
        100 * np.array([each["success"][name] for each in summaries]) for name in ("rate", "low", "high")
    )
    line = "-" if numbers else ""  # nothing lies between two names
    success.errorbar(places, rate, [rate - low, high - rate], fmt=f"o{line}", color=DRONE, elinewidth=1, capsize=3)
    success.set(ylim=(-4, 104), ylabel="Success (%)")
    for axes, (name, scale, label) in zip(others, (("error_m", 100, "Error (cm)"), ("time_s", 1, "Time (s)"))):
        top = 0.0
        for statistic, colour, legend in (("median", DRONE, "median"), ("p95", PAD, "95th percentile")):
            found = scale * np.array([each[name][statistic] for each in summaries], dtype=float)
            axes.plot(places, found, f"o{line}", color=colour, label=legend)
            top = max(top, float(np.nan_to_num(found).max()))
        axes.set(ylim=(0, 1.15 * top or 1.0), ylabel=label)
        if not top:
            axes.set_yticks([])
            axes.text(0.5, 0.5, "Too few landed", color=MUTED, ha="center", transform=axes.transAxes)
    others[-1].legend(frameon=False)
    for axes in (success, *others):
        axes.set_xlabel(key)
        if not numbers:
            axes.set_xticks(places, _labels(values), rotation=30, ha="right")
            axes.set_xlim(-0.5, len(values) - 0.5)
    return figure


def _map(trials: Sequence[Result], across: str, up: str, swept: dict[str, list[str]]) -> Figure:
    columns, rows = swept[across], swept[up]
    groups: dict[tuple[int, int], list[Result]] = {}
    for trial in trials:
        groups.setdefault((rows.index(trial["sweep"][up]), columns.index(trial["sweep"][across])), []).append(trial)
    figure = Figure(figsize=(11, min(12.0, 1.2 + 0.6 * len(rows))), layout="constrained")
    axes = figure.subplots()
    rates = np.full((len(rows), len(columns)), np.nan)
    for (row, column), group in groups.items():
        summary = summarise(group)
        rates[row, column], p95 = 100 * summary["success"]["rate"], summary["error_m"]["p95"]
        text = f"{summary['landed'] + summary['completed']} of {len(group)}"
        text += "" if p95 is None else f"\n{100 * p95:.1f} cm"
        if max(len(columns), len(rows)) <= _MAX_LABELLED:
            axes.text(column, row, text, ha="center", va="center")
    edges = (np.arange(len(values) + 1) - 0.5 for values in (columns, rows))
    mesh = axes.pcolormesh(*edges, rates, cmap=_RATES, vmin=0, vmax=100, edgecolors="white", lw=2)
    figure.colorbar(mesh, label="Success (%)", pad=0.02)
    axes.set_xticks(range(len(columns)), _labels(columns))
    axes.set_yticks(range(len(rows)), _labels(rows))
    axes.set(xlabel=across, ylabel=up)
    axes.grid(False)
    return figure


def _numbers(values: Sequence[str]) -> list[float]:
    """Return the values as numbers, or none unless all of them are."""
    try:
        numbers = [float(value) for value in values]
    except ValueError:
        return []
    return numbers if all(map(math.isfinite, numbers)) else []


def _in_order(values: list[str]) -> list[str]:
    return sorted(values, key=float) if _numbers(values) else values


def _labels(values: Sequence[str]) -> list[str]:
    return [textwrap.fill(value, 24, max_lines=3, placeholder="…") for value in values]
