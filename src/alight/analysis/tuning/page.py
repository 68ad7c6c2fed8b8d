"""A tuning's report: one HTML file that needs nothing else."""

from __future__ import annotations

from typing import Any, Mapping

from matplotlib.figure import Figure

from alight.analysis.tuning.summary import COLUMNS, cells, config_text, describe_model, describe_source, verdict
from alight.analysis.tuning.tuner import TunedModule, Tuning
from alight.control.loop import SETTLED
from alight.reports.page import render_page
from alight.reports.plots import DRONE, MUTED, PAD, TOUCHDOWN, plot_style, to_svg

_MAX_POINTS = 1500  # of a fit's plot, however long the flight


def render(tuning: Tuning, summary: Mapping[str, Any]) -> str:
    with plot_style():
        plots = {each.module.name: to_svg(_draw(each)) for each in tuning.modules}
    colours = {"drone": DRONE, "pad": PAD, "touchdown": TOUCHDOWN}
    return render_page(
        "alight.analysis.tuning",
        "tuning.html",
        summary=summary,
        verdict=verdict(summary),
        source=describe_source(summary),
        config=config_text(summary) if summary["control"] else "",
        columns=COLUMNS,
        cells=cells,
        describe_model=describe_model,
        plots=plots,
        colours=colours,
    )


def _draw(tuned: TunedModule) -> Figure:
    figure = Figure(figsize=(12.0, 3.2))
    layout = {"left": 0.055, "right": 0.995, "top": 0.98, "bottom": 0.15, "wspace": 0.14}
    steps, fitted = figure.subplots(1, 2, gridspec_kw=layout)

    steps.axhspan(1.0 - SETTLED, 1.0 + SETTLED, color=MUTED, alpha=0.12, linewidth=0)
    for when, trial, colour in (("before", tuned.before, PAD), ("after", tuned.after, DRONE)):
        for index, response in enumerate(trial.flown.estimated if trial.flown else ()):
            assert trial.flown
            steps.plot(trial.flown.times, response, color=colour, label=None if index else f"{when}, flown")
        if trial.predicted:
            steps.plot(*trial.predicted, "--", color=colour, linewidth=1.1, label=f"{when}, predicted")
    steps.set(xlim=(0.0, tuned.module.hold), xlabel="Time (s)", ylabel=f"Share of the {tuned.module.label} step")
    if steps.lines:
        steps.legend(loc="lower right", ncols=2)

    fit = tuned.fit
    shown = slice(None, None, 1 + len(fit.times) // _MAX_POINTS)
    fitted.plot(fit.times[shown], fit.command[shown], color="#b6bfcc", linewidth=1.0, label="command")
    fitted.plot(fit.times[shown], fit.response[shown], color="#17202c", linewidth=1.4, label="response")
    fitted.plot(fit.times[shown], fit.modelled[shown], color=TOUCHDOWN, linewidth=1.0, label="model")
    fitted.set(xlabel="Time (s)", ylabel=f"The fit ({fit.unit})")
    fitted.legend(loc="best", ncols=3)
    return figure
