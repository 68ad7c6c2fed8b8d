"""A replay's summary as tables, for the terminal and the report alike."""

from __future__ import annotations

from typing import Any, Mapping, NamedTuple, Sequence

from alight.tools.replay.replay import REFERENCES

Summary = Mapping[str, Any]

ERRORS = {
    "horizontal_velocity_rms_mps": "Horizontal velocity, RMS (m/s)",
    "vertical_velocity_rms_mps": "Vertical velocity, RMS (m/s)",
    "horizontal_position_rms_m": "Horizontal position, RMS (m)",
    "vertical_position_rms_m": "Height, RMS (m)",
    "median_drift_30s_m": "Drift in 30 s, median (m)",
    "worst_drift_30s_m": "Drift in 30 s, worst (m)",
}
_OUTAGE = {"drift_m": "drift at the end", "worst_drift_m": "worst drift", "vertical_drift_m": "vertical drift"}
_INNOVATIONS = {
    "fused": "Fused",
    "rejected": "Rejected",
    "reset": "Reset",
    "mean_nis": "Mean NIS",
    "within_3_sigma": "Within 3σ",
    "autocorrelation": "Lag-1 correlation",
    "consistency": "Verdict",
}


class TextTable(NamedTuple):
    head: list[str]
    rows: list[list[str]]

    def __str__(self) -> str:
        lines = [self.head, *self.rows]
        first, *widths = (max(map(len, column)) for column in zip(*lines))
        return "\n".join("  ".join([line[0].ljust(first), *map(str.rjust, line[1:], widths)]) for line in lines)


def cell(value: Any) -> str:
    return "–" if value is None else f"{value:.3f}" if isinstance(value, float) else str(value)


def describe_delays(summary: Summary) -> str:
    return ", ".join(f"{sensor} {delay:g} s" for sensor, delay in summary["delays_s"].items())


def describe_scored(summary: Summary) -> str:
    start, end = summary["scored_s"]
    return f" from {start:g} to {end:g} s" if start or end < summary["duration_s"] else ""


def error_tables(summary: Summary) -> list[TextTable]:
    """Return a table for each reference, with a column for each run."""
    runs, tables = summary["runs"], []
    for name, reference in REFERENCES.items():
        columns = [_errors(run["against"].get(name)) for run in runs]
        labels = dict.fromkeys(label for column in columns for label in column)
        if labels:
            rows = [[label, *(cell(column.get(label)) for column in columns)] for label in labels]
            tables.append(
                TextTable([f"Against {reference}{describe_scored(summary)}", *(run["label"] for run in runs)], rows)
            )
    return tables


def innovation_table(run: Summary) -> TextTable:
    rows = [[name, *(cell(each[key]) for key in _INNOVATIONS)] for name, each in run["innovations"].items()]
    return TextTable(["Innovations", *_INNOVATIONS.values()], rows)


def describe_refused(run: Summary) -> str:
    counts = [f"{sensor} {n} {cause}" for sensor, causes in run["refused"].items() for cause, n in causes.items()]
    return f"Refused before the gate: {', '.join(counts)}." if counts else ""


def describe(summary: Summary) -> str:
    first = summary["runs"][0]
    topics = ", ".join(f"{stream}={topic}" for stream, topic in summary["topics"].items())
    heading = (
        f"{summary['log']}: {summary['kind']}, {summary['duration_s']:.1f} s\n"
        f"Topics: {topics if topics.isprintable() else ascii(topics)}\n"
        f"Delays: {describe_delays(summary)}"
    )
    errors: Sequence[object] = error_tables(summary) or ["There is no reference to compare with."]
    return "\n\n".join(filter(None, map(str, (heading, *errors, innovation_table(first), describe_refused(first)))))


def _errors(against: Summary | None) -> dict[str, float]:
    if against is None:
        return {}
    figures = {label: against[key] for key, label in ERRORS.items()}
    for outage in against["outages"]:
        span = f"from {outage['from_s']:g}" + (f" to {outage['to_s']:g} s" if outage["to_s"] else " s on")
        figures.update({f"No {outage['sensor']} {span}: {label} (m)": outage[key] for key, label in _OUTAGE.items()})
    return {label: value for label, value in figures.items() if value is not None}
