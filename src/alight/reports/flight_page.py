"""A flight's report: one HTML file that needs nothing else."""

from __future__ import annotations

import base64
import warnings
from itertools import cycle
from pathlib import Path
from typing import NamedTuple

from alight import __version__
from alight.core.errors import InputError
from alight.core.records import Ending
from alight.logs.bag import Warn
from alight.logs.learnt import LEARNT_FILE, write_learnt
from alight.logs.result import BAG_FILE, REPORT_FILE, SUCCESSES, tasks_of
from alight.reports import flight_plots, plots
from alight.reports.animation import animate
from alight.reports.learnt_table import learnt_rows
from alight.reports.page import render_page
from alight.reports.recording import Recording, read_recording
from alight.reports.trajectory import Trajectory, trajectory_of

_STATE_COLOURS = {
    "TAKE_OFF": "#64748b",
    "GO_HOME": "#a3b1c6",
    "SEARCH": "#e9c046",
    "ALIGN": "#9b7be0",
    "DESCEND": "#3aa7dd",
    "COMMIT": "#17a398",
    "SWING": "#9b7be0",
    "CLOSE_IN": "#3aa7dd",
    "SET_DOWN": "#17a398",
    "BACK_OFF": "#ee6c4d",
    "DISARM": "#23623f",
    "RETRY": "#ee6c4d",
    "GIVE_UP": "#b3263a",
    "PAUSED": "#a8a29e",
    **{ending.value: "#a8a29e" for ending in Ending},
    **dict.fromkeys(SUCCESSES, "#62c073"),
}
_TASK_COLOURS = ("#3b5bdb", "#f2a65a", "#d162a4", "#8a9a2b", "#8c5a3c", "#7fd1c7", "#5f3dc4")  # for other states
_COLOURS = {
    "drone": plots.DRONE,
    "pad": plots.PAD,
    "touchdown": plots.TOUCHDOWN,
    "estimate": flight_plots.ESTIMATE,
    "wall": flight_plots.WALL,
    "table": flight_plots.TABLE,
    "person": flight_plots.PERSON,
}
_ESTIMATE_FIGURES = (("Estimate, across", "cm RMS"), ("Estimate, up", "cm RMS"), ("Estimate, velocity", "cm/s RMS"))

# A key of the result's touchdown, its label, and its unit with the scale and decimals to show it in.
_TOUCHDOWN_FIGURES = (
    ("error_m", "From the pad's centre", "cm", 100, 1),
    ("time_s", "After first sight", "s", 1, 1),
    ("vertical_speed_mps", "Vertical speed", "m/s", 1, 2),
    ("horizontal_speed_mps", "Horizontal speed", "m/s", 1, 2),
    ("yaw_error_deg", "Yaw error", "deg", 1, 1),
)


class _Visit(NamedTuple):
    state: str
    task: int
    attempts: int
    reason: str
    band: flight_plots.Band


def write_report(bag: Path, out: Path, warn: Warn = warnings.warn) -> None:
    """Report a damaged bag as far as it goes. Raise InputError if it cannot be read, or the report written."""
    page = _render(read_recording(bag, warn), bag.name)
    try:
        out.write_text(page, encoding="utf-8", errors="replace")  # a file's name need not be valid Unicode
    except OSError as error:
        raise InputError(f"cannot write {out} ({error.strerror}). Name another file with --out.") from None


def write_files(folder: Path) -> None:
    """Write the report and the next flight's config, from the bag in a flight's folder."""
    write_learnt(folder / BAG_FILE, folder / LEARNT_FILE)
    write_report(folder / BAG_FILE, folder / REPORT_FILE)


def _render(recording: Recording, name: str) -> str:
    first, last = (stamp - recording.origin for stamp in recording.span)
    span = first, max(last, first + 1.0)
    visits, trajectory = _visits(recording, last), trajectory_of(recording)
    frames = [{**frame._asdict(), "jpeg": base64.b64encode(frame.jpeg).decode()} for frame in animate(recording)]
    return render_page(
        "alight.reports",
        "report.html",
        name=name,
        version=__version__,
        recording=recording,
        ended=bool(visits) and bool(recording.mission[-1].ending),
        trajectory=trajectory,
        figures=_figures(recording, trajectory, last - first),
        visits=visits,
        tasks=tasks_of(recording.mission, recording.origin),
        learnt=list(learnt_rows(recording.learnt)),
        successes=SUCCESSES,
        frames=frames,
        plots=flight_plots.draw_plots(trajectory, [visit.band for visit in visits], span, recording),
        colours=_COLOURS,
        timeline={
            "span": span,
            "ends": flight_plots.TIME_AXIS,
            "states": [(each.band.start, each.state) for each in visits],
        },
    )


def _visits(recording: Recording, last: float) -> list[_Visit]:
    origin = recording.origin
    starts = [status.stamp - origin for status in recording.mission]
    others = dict.fromkeys(status.state for status in recording.mission if status.state not in _STATE_COLOURS)
    colours = {**_STATE_COLOURS, **dict(zip(others, cycle(_TASK_COLOURS)))}
    visits = []
    for status, start, end in zip(recording.mission, starts, [*starts[1:], last]):
        band = flight_plots.Band(start, end, colours[status.state])
        visits.append(_Visit(status.state, status.task, status.attempts, status.reason, band))
    return visits


def _figures(recording: Recording, trajectory: Trajectory, duration: float) -> list[tuple[str, str, str]]:
    """Return a label, value and unit for each headline figure. Only a simulator can measure a touchdown."""
    result = recording.result or {}
    touchdown = result.get("touchdown") or {}
    renamed = {"error_m": "From the target"} if recording.goal == "target" else {}
    figures = [
        (renamed.get(key, label), f"{scale * touchdown[key]:.{decimals}f}", unit)
        for key, label, unit, scale, decimals in _TOUCHDOWN_FIGURES
        if touchdown.get(key) is not None
    ] or [("Recorded", f"{duration:.1f}", "s")]
    if trajectory.errors is not None:
        figures += [
            (label, f"{100 * rms:.1f}", unit) for (label, unit), rms in zip(_ESTIMATE_FIGURES, trajectory.errors.rms)
        ]
    attempts = result.get("attempts", recording.mission[-1].attempts if recording.mission else None)
    return (
        figures
        if attempts is None or not (attempts or trajectory.has_pad)
        else [*figures, ("Attempts", str(attempts), "")]
    )
