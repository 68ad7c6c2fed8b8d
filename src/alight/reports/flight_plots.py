"""The plots of a flight's report, as SVG."""

from __future__ import annotations

from itertools import groupby
from typing import Any, NamedTuple, Sequence

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Circle, Rectangle
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullLocator

from alight.core.frames import Array
from alight.logs.boards import Board
from alight.logs.room import Room
from alight.perception.pad import Pad
from alight.reports.plots import DRONE, MUTED, PAD, TOUCHDOWN, plot_style, to_svg
from alight.reports.recording import Recording
from alight.reports.trajectory import EstimateErrors, Trajectory

ESTIMATE, WALL, TABLE, PERSON = "#17a398", "#17202c", "#d9c5a0", "#9b7be0"
TIME_AXIS = (0.13, 0.985)  # its ends, as fractions of the timeline's width

_LAST_METRE = 1.0  # m
_SAME_PLACE = 0.1  # of the path's extent: tasks that end closer together share a label
_MIN_DISTANCE = 0.003  # m: the floor of the logarithmic axis


class Band(NamedTuple):
    """A visit to one of the mission's states."""

    start: float
    end: float
    colour: str


def draw_plots(
    trajectory: Trajectory, bands: Sequence[Band], span: tuple[float, float], recording: Recording
) -> dict[str, str]:
    """Return an `<svg>` element by name, for each plot that has something to show."""
    if not len(trajectory.times):
        return {}
    pad, room = recording.pad, recording.room
    with plot_style():
        figures = {
            "timeline": _timeline(trajectory, bands, span, recording.goal),
            "above": _from_above(trajectory, room, recording.boards),
            "side": _from_the_side(trajectory, room),
        }
        if trajectory.errors is not None:
            figures["estimate"] = _estimate(trajectory.errors, span)
        last_metre = _last_metre(trajectory, pad if recording.offset is None else None)
        if len(last_metre):
            figures["pad"] = _on_the_pad(trajectory, last_metre, pad, recording.offset)
        return {name: to_svg(figure) for name, figure in figures.items()}


def _timeline(trajectory: Trajectory, bands: Sequence[Band], span: tuple[float, float], goal: str) -> Figure:
    figure = Figure(figsize=(6.0, 4.7))
    layout = {"left": TIME_AXIS[0], "right": TIME_AXIS[1], "top": 0.995, "bottom": 0.1, "hspace": 0.1}
    strip, error, height = figure.subplots(3, sharex=True, height_ratios=(1, 10, 8), gridspec_kw=layout)
    strip.set_axis_off()
    spans, colours = [(band.start, band.end - band.start) for band in bands], [band.colour for band in bands]
    for axes, alpha in ((strip, 1.0), (error, 0.13), (height, 0.13)):
        axes.broken_barh(spans, (0, 1), facecolors=colours, alpha=alpha, transform=axes.get_xaxis_transform())

    if trajectory.has_pad:
        error.set_ylabel("Horizontal error (m)")
        error.semilogy(trajectory.times, np.maximum(trajectory.distance, _MIN_DISTANCE), color=DRONE)
        error.set_ylim(_MIN_DISTANCE, max(1.0, 1.5 * np.nanmax(trajectory.distance)))
        error.yaxis.set(major_formatter=FuncFormatter(lambda value, _: f"{value:g}"), minor_locator=NullLocator())
    else:
        error.set_ylabel("From the start (m)")
        error.plot(trajectory.times, np.hypot(*(trajectory.drone - trajectory.drone[0]).T[:2]), color=DRONE)
    height.plot(trajectory.times, trajectory.height if trajectory.has_pad else trajectory.drone[:, 2], color=DRONE)
    height.set(xlabel="Time (s)", ylabel=f"Above the {goal} (m)" if trajectory.has_pad else "Up (m)", xlim=span)
    for axes in (error, height):
        axes.yaxis.set_label_coords(-0.11, 0.5)
    return figure


def _estimate(errors: EstimateErrors, span: tuple[float, float]) -> Figure:
    figure = Figure(figsize=(12.0, 4.2))
    layout = {"left": 0.065, "right": 0.99, "top": 0.93, "bottom": 0.12, "hspace": 0.12, "wspace": 0.18}
    places, speeds = figure.subplots(2, 3, sharex=True, gridspec_kw=layout)
    for axis, (name, place, speed) in enumerate(zip(("East", "North", "Up"), places, speeds)):
        bound = 300.0 * errors.position_std[:, axis]
        place.fill_between(errors.times, -bound, bound, color=ESTIMATE, alpha=0.15, linewidth=0)
        place.plot(errors.times, 100.0 * errors.position[:, axis], color=ESTIMATE, linewidth=1.0)
        # The first bounds can be far wider than all that follows.
        reach = 1.3 * np.nanmax([1.0, 100.0 * np.abs(errors.position[:, axis]).max(), np.median(bound)])
        place.set(title=name, ylim=(-reach, reach))
        speed.plot(errors.times, 100.0 * errors.velocity[:, axis], color=ESTIMATE, linewidth=1.0)
        speed.set(xlabel="Time (s)", xlim=span)
    places[0].set_ylabel("Position (cm)")
    speeds[0].set_ylabel("Velocity (cm/s)")
    return figure


def _from_above(trajectory: Trajectory, room: Room, boards: Sequence[Board]) -> Figure:
    figure, axes = _square("East (m)", "North (m)")
    _draw_tables(axes, room, [0, 1])
    for wall in room.walls:
        axes.plot(*zip(wall.start, wall.end), color=WALL, linewidth=3.0)
    for centre, rotation, half in (board.box for board in boards):
        axes.plot(*(centre + np.outer((-1.0, 1.0), half[0] * rotation[:, 0])).T[:2], color=WALL, linewidth=3.0)
    for person in room.people:
        axes.plot(*zip(person.start, person.end), color=PERSON, linestyle=":")
    _draw_paths(axes, trajectory, [0, 1])
    axes.set_aspect("equal", adjustable="datalim")
    return figure


def _from_the_side(trajectory: Trajectory, room: Room) -> Figure:
    along = int(np.ptp(trajectory.drone[:, 1]) > np.ptp(trajectory.drone[:, 0]))
    figure, axes = _square(("East (m)", "North (m)")[along], "Up (m)")
    _draw_tables(axes, room, [along, 2])
    _draw_paths(axes, trajectory, [along, 2])
    return figure


def _draw_tables(axes: Any, room: Room, columns: list[int]) -> None:
    for centre, _, half in (table.box for table in room.tables):
        axes.add_patch(Rectangle(tuple((centre - half)[columns]), *(2.0 * half[columns]), color=TABLE))


def _draw_paths(axes: Any, trajectory: Trajectory, columns: list[int]) -> None:
    drone, pad = trajectory.drone[:, columns], trajectory.pad[:, columns]
    axes.plot(*pad.T, color=PAD, linewidth=3.0)
    axes.plot(*pad[np.isfinite(pad).all(axis=1)][-1:].T, "s", color=PAD, markersize=11)  # a still pad has no path
    axes.plot(*drone.T, color=DRONE)
    if trajectory.errors is not None:
        axes.plot(*trajectory.errors.path[:, columns].T, color=ESTIMATE, linewidth=0.9)
    axes.plot(*drone[0], "o", color=DRONE, markerfacecolor="white", markeredgewidth=1.8)
    if trajectory.touchdown is not None:
        _mark_touchdown(axes, drone[trajectory.touchdown])
    axes.update_datalim([drone[0] - 0.5, drone[0] + 0.5])  # or a hover's noise would fill the plot
    axes.margins(0.08)
    _number_tasks(axes, trajectory, columns)


def _number_tasks(axes: Any, trajectory: Trajectory, columns: list[int]) -> None:
    """Write each task's number where it ended."""
    drone = trajectory.drone[:, columns]
    extent = np.maximum(np.ptp(drone, axis=0), 1.0)
    places: dict[int, list[int]] = {}
    for task, sample in trajectory.task_ends:
        near = (other for other in places if np.hypot(*(drone[other] - drone[sample]) / extent) < _SAME_PLACE)
        places.setdefault(next(near, sample), []).append(task)
    box = {"boxstyle": "round,pad=0.2", "facecolor": "white", "edgecolor": DRONE, "linewidth": 0.6, "alpha": 0.9}
    for sample, tasks in places.items():
        axes.plot(*drone[sample], "o", color=DRONE, markersize=4)
        # Towards the middle, so that it stays inside the plot.
        left = drone[sample, 0] > drone[:, 0].min() + extent[0] / 2.0
        offset = {"xytext": (-6 if left else 6, 6), "textcoords": "offset points", "ha": "right" if left else "left"}
        axes.annotate(_ranges(tasks), drone[sample], fontsize=8.5, bbox=box, **offset)


def _ranges(numbers: Sequence[int]) -> str:
    runs = ([number for _, number in run] for _, run in groupby(enumerate(numbers), lambda each: each[1] - each[0]))
    return ", ".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)


def _last_metre(trajectory: Trajectory, pad: Pad | None) -> Array:
    """Return the samples of the last unbroken stretch that was low over the pad."""
    low = (trajectory.height < _LAST_METRE) & (trajectory.distance < (pad.size if pad else _LAST_METRE))
    samples = np.flatnonzero(low if trajectory.touchdown is None else low[: trajectory.touchdown + 1])
    return np.split(samples, np.flatnonzero(np.diff(samples) > 1) + 1)[-1]


def _on_the_pad(trajectory: Trajectory, samples: Array, pad: Pad | None, offset: float | None) -> Figure:
    labels = ("Pad's x (cm)", "Pad's y (cm)") if offset is None else ("Towards the marker (cm)", "Left (cm)")
    figure, axes = _square(*labels)
    path = 100.0 * trajectory.offset[samples]
    reach = max(12.0, 1.25 * np.abs(path).max())
    if offset is not None:
        reach = max(30.0, 125.0 * offset, 2.0 * np.abs(path[-1]).max())
        axes.plot([100.0 * offset] * 2, 50.0 * (pad.size if pad else 0.0) * np.array([-1, 1]), color=WALL, linewidth=3)
    elif pad:
        extent = 50.0 * pad.size * np.array([-1, 1, -1, 1])
        axes.imshow(pad.draw(1200), cmap="gray", vmin=-1400, vmax=255, extent=extent, interpolation="none")
    axes.set(xlim=(-reach, reach), ylim=(-reach, reach), aspect="equal")
    axes.grid(False)
    for radius in axes.get_xticks():
        if radius > 0.0:
            axes.add_patch(Circle((0.0, 0.0), radius, fill=False, color=MUTED, linewidth=0.6, linestyle=":"))
    axes.plot(0.0, 0.0, "+", color=PAD, markersize=14, markeredgewidth=2.2)
    axes.plot(*path.T, color=DRONE)
    if samples[-1] == trajectory.touchdown:
        _mark_touchdown(axes, path[-1])
    return figure


def _mark_touchdown(axes: Any, point: Array) -> None:
    axes.plot(*point, "o", color=TOUCHDOWN, markersize=8, markeredgecolor="white")


def _square(xlabel: str, ylabel: str) -> tuple[Figure, Any]:
    figure = Figure(figsize=(4.0, 3.8))
    axes = figure.add_axes((0.18, 0.135, 0.8, 0.8 * 4.0 / 3.8), xlabel=xlabel, ylabel=ylabel)
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
    return figure, axes
