"""A replay's report: one HTML file that needs nothing else."""

from __future__ import annotations

from itertools import cycle
from typing import Any, Iterator, Sequence

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, NullLocator

from alight.core.frames import Array
from alight.reports.page import render_page
from alight.reports.plots import DRONE, MUTED, PAD, TOUCHDOWN, plot_style, to_svg
from alight.tools.replay import tables
from alight.tools.replay.innovations import InnovationChannel
from alight.tools.replay.replay import REFERENCES, Replay

_RUN_COLOURS = (DRONE, "#17a398", "#9b7be0", "#d162a4", "#8a9a2b", "#8c5a3c")
_AXIS_COLOURS = (DRONE, "#17a398")
_AXES = ("East", "North", "Up")
_QUANTITIES = {"position": "m", "velocity": "m/s"}
_MEASURED = {"vx": "velocity (m/s)", "vy": "velocity (m/s)", "vz": "climb (m/s)", "z": "altitude (m)"}  # by GPS
_WIDTH = 12.0  # inches


def render(replay: Replay, summary: tables.Summary) -> str:
    against = summary["runs"][0]["against"]
    # The on-board estimate is the smoother reference, but an autopilot without a position gives only a height.
    placed = [name for name, errors in against.items() if errors["horizontal_position_rms_m"] is not None]
    reference = next(iter(placed or against), None)
    with plot_style({"lines.linewidth": 1.2}):
        figures = {"states": _states(replay, reference), "above": _from_above(replay, reference)}
        if replay.runs[0].channels:
            figures["innovations"] = _innovations(replay)
        plots = {name: to_svg(figure) for name, figure in figures.items()}
    legend = [(run.label, colour) for run, colour in zip(replay.runs, cycle(_RUN_COLOURS))]
    return render_page(
        "alight.tools.replay",
        "replay.html",
        summary=summary,
        tables=tables,
        plots=plots,
        reference=REFERENCES.get(reference or ""),
        errors=against.get(reference, {}),
        legend=[*legend, (REFERENCES[reference], PAD)] if reference else legend,
        colours={"drone": DRONE, "second": _AXIS_COLOURS[1], "touchdown": TOUCHDOWN},
    )


def _series(replay: Replay, reference: str | None, quantity: str) -> Iterator[tuple[Array, dict[str, Any]]]:
    """Yield rows of time, x, y and z, and how to draw them."""
    if reference:
        rows = replay.runs[0].comparisons[reference].samples[quantity].items
        yield np.reshape(rows, (-1, 4)), {"color": PAD, "linewidth": 2.4, "alpha": 0.7}
    columns = [0, 1, 2, 3] if quantity == "position" else [0, 4, 5, 6]
    for index, (run, colour) in enumerate(zip(replay.runs, cycle(_RUN_COLOURS))):
        yield np.reshape(run.path.items, (-1, 7))[:, columns], {"color": colour, "zorder": 2.1 if index else 2.2}


def _grid(rows: int, height: float, widths: Sequence[float]) -> tuple[Figure, Any]:
    figure = Figure(figsize=(_WIDTH, rows * height + 0.5))
    bottom = 0.5 / figure.get_figheight()
    layout = {"left": 0.08, "right": 0.99, "top": 0.99, "bottom": bottom, "hspace": 0.12, "wspace": 0.17}
    grid = figure.subplots(rows, 2, sharex="col", squeeze=False, width_ratios=widths, gridspec_kw=layout)
    for axes in grid.flat:
        axes.yaxis.set_major_locator(MaxNLocator(4))
    return figure, grid


def _time_axis(column: Any, replay: Replay) -> None:
    for axes in column:
        for drop in replay.plan.drops:
            axes.axvspan(drop.start, min(drop.end, replay.duration), color=MUTED, alpha=0.12, linewidth=0)
    column[-1].set(xlim=(0.0, max(replay.duration, 1.0)), xlabel="Time (s)")


def _states(replay: Replay, reference: str | None) -> Figure:
    figure, grid = _grid(3, 1.8, (1, 1))
    for column, (quantity, unit) in zip(grid.T, _QUANTITIES.items()):
        for rows, style in _series(replay, reference, quantity):
            for index, axes in enumerate(column):
                axes.plot(rows[:, 0], rows[:, index + 1], **style)
                axes.set_ylabel(f"{_AXES[index]} ({unit})")
        _time_axis(column, replay)
    return figure


def _from_above(replay: Replay, reference: str | None) -> Figure:
    figure = Figure(figsize=(6.0, 4.6))
    axes = figure.subplots(gridspec_kw={"left": 0.12, "right": 0.98, "top": 0.98, "bottom": 0.11})
    for rows, style in _series(replay, reference, "position"):
        axes.plot(rows[:, 1], rows[:, 2], **style)
    axes.set(xlabel="East (m)", ylabel="North (m)")
    axes.set_aspect("equal", "datalim")
    return figure


def _innovations(replay: Replay) -> Figure:
    """A row for each measurement, with x and y together: the innovations, and then their spectra."""
    sensors: dict[str, list[InnovationChannel]] = {}
    for name, channel in sorted(replay.runs[0].channels.items()):
        sensor, _, axis = name.partition(" ")
        quantity = _MEASURED.get(axis, "(m)") if sensor == "gps" else "(rad/s)" if sensor == "flow" else "(m)"
        sensors.setdefault(f"{sensor}\n{quantity}", []).append(channel)
    figure, grid = _grid(len(sensors), 1.5, (2.6, 1))
    for (sensor, members), (series, spectra) in zip(sensors.items(), grid):
        series.set_ylabel(sensor)
        spectra.axhline(0.0, color=MUTED, linewidth=0.8, linestyle="--")
        spectra.set_ylabel("Power (dB)")
        for channel, colour in zip(members, cycle(_AXIS_COLOURS)):
            _draw_channel(channel, series, spectra, colour)
        if not any(channel.spectrum.result() for channel in members):
            spectra.set(ylim=(1.0, 2.0), yticks=[], ylabel="")
            spectra.text(0.5, 0.5, "Too few readings", color=MUTED, ha="center", transform=spectra.transAxes)
    _time_axis(grid[:, 0], replay)
    grid[-1, 1].set(xlabel="Frequency (Hz)", xlim=(0.05, 50.0), xscale="log")
    grid[-1, 1].set_xticks([0.1, 1.0, 10.0], ["0.1", "1", "10"])
    grid[-1, 1].xaxis.set_minor_locator(NullLocator())
    return figure


def _draw_channel(channel: InnovationChannel, series: Any, spectra: Any, colour: str) -> None:
    fused, rejected = (
        np.reshape([(each.stamp, each.value, each.std) for each in sample.items], (-1, 3)).T
        for sample in (channel.fused, channel.rejected)
    )
    if fused.size:
        stamps, values, deviations = fused
        series.fill_between(stamps, -3.0 * deviations, 3.0 * deviations, color=colour, alpha=0.1, linewidth=0)
        series.plot(stamps, values, color=colour, linewidth=0.7)
        reach = max(5.0 * np.median(deviations), 1.1 * np.percentile(np.abs(values), 99))
        reach = reach if series.get_autoscaley_on() else max(reach, series.get_ylim()[1])
        series.set_ylim(-reach, reach)
        rejected[1] = np.clip(rejected[1], -0.93 * reach, 0.93 * reach)
    series.plot(rejected[0], rejected[1], "x", color=TOUCHDOWN, markersize=4)
    if spectrum := channel.spectrum.result():
        frequencies, power = spectrum
        spectra.plot(frequencies[1:], 10.0 * np.log10(power[1:] + 1e-12), color=colour)
