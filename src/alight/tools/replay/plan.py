"""What a replay is asked to do: its settings, the runs to put side by side, and the outages."""

from __future__ import annotations

import io
import json
import math
import re
from contextlib import suppress
from typing import Any, Mapping, NamedTuple, Sequence

from ruamel.yaml import YAML

from alight.core.errors import InputError, quote, suggest
from alight.core.settings import FORMAT_VERSION, choices
from alight.core.share import locate
from alight.estimation.navigation.settings import MAX_LATENESS, EstimatorSettings
from alight.logs.log import SENSORS, Log, sensor_of
from alight.mission.settings import FlightSettings, overlay

FILTERS = choices(EstimatorSettings.model_fields["filter"])


class Drop(NamedTuple):
    """A sensor withheld for a while, by its readings' stamps."""

    sensor: str
    start: float
    end: float


class ReplayPlan(NamedTuple):
    """The first of `runs` is the one that was asked for, and the others stand beside it."""

    topics: dict[str, str]
    runs: list[EstimatorSettings]
    drops: list[Drop]
    scored: tuple[float, float] = (0.0, math.inf)  # where it is compared with the references


def parse_drop(text: str) -> Drop:
    sensor, _, span = text.partition(":")
    times = parse_span(span, f"--drop {quote(text)}", "SENSOR:FROM-TO", "gps:60-90")
    return Drop(parse_names("--drop", sensor.replace(",", "+"), SENSORS)[0], *times)


def parse_span(text: str, source: str, form: str = "FROM-TO", example: str = "60-90") -> tuple[float, float]:
    """Without its end, it lasts as long as the log."""
    match = re.fullmatch(r"\s*(\d+\.?\d*|\.\d+)\s*-\s*(\d+\.?\d*|\.\d+)?\s*", text)
    if not match:
        raise InputError(f"{source}: write {form} in seconds from the log's start, such as {example}.")
    start, end = float(match[1]), float(match[2] or math.inf)
    if not start < end:
        raise InputError(f"{source}: it must end after it starts. Write the earlier time first.")
    return start, end


def parse_names(flag: str, text: str, known: Sequence[str]) -> tuple[str, ...]:
    names = [name.strip().lower() for name in text.strip(", ").split(",")]
    for name in names:
        if name not in known:
            raise InputError(f"{flag}: {quote(name)} is not known. {suggest(name, known)}")
    return tuple(name for name in known if name in names)


def parse_topics(texts: Sequence[str]) -> dict[str, str]:
    for text in texts:
        if not all(text.partition("=")):
            raise InputError(f"--topic {quote(text)}: write SENSOR=NAME, such as imu=/mavros/imu/data.")
    return {stream.strip(): name.strip() for stream, name in (text.split("=", 1) for text in texts)}


def settings_for(log: Log, config: str, assignments: Sequence[str]) -> EstimatorSettings:
    """Lay the user's settings over those that Alight flew the log with, or else over its kind's usual delays."""
    delays = {sensor: {"delay": round(delay, 3)} for sensor, delay in log.delays.items() if 0 <= delay <= MAX_LATENESS}
    base = EstimatorSettings.model_validate(delays)
    with suppress(ValueError, KeyError, TypeError):  # none were recorded, or another release's
        flown = json.loads(log.recorded_settings)["estimator"]
        base = EstimatorSettings.model_validate({**flown, "sensors": ()}) if flown["sensors"] else base
    files = [locate("profile", config)] if config else []
    keys = [re.sub(r"^flight\.", "", assignment) for assignment in assignments]  # as `alight fly` takes them
    return overlay(FlightSettings(estimator=base), files, keys).estimator


def make_plan(
    log: Log,
    settings: EstimatorSettings,
    names: Sequence[Sequence[str]],
    drops: list[Drop],
    topics: Mapping[str, str],
) -> ReplayPlan:
    """Each of `names` holds a run's sensors or filter. What one leaves out is the first's, and then the settings'."""
    asked = [tuple(name for name in run if name in SENSORS) for run in names]
    if "laser" in settings.sensors:
        log.warn("The laser is left out: `alight localize` replays scans.")
    first = asked[0] or tuple(sensor for sensor in settings.sensors if sensor in SENSORS)
    if not first:
        first = tuple(sensor for sensor in SENSORS if any(log.preferred(s, {}) for s in _streams(log, sensor)))
        first += tuple({sensor_of(stream) for stream in topics} & set(SENSORS) - set(first))
    used = {sensor for run in (first, *asked) for sensor in run}
    chosen = log.choose(sorted(used), topics)
    if not first:
        raise InputError(
            f"{log.path} has no {', '.join(SENSORS)} beside its IMU. Record one. It has: {log.describe()}."
        )
    for drop in drops:
        if drop.sensor not in used:
            raise InputError(f"--drop: {drop.sensor} is not in use. Drop one of: {', '.join(sorted(used))}.")
    runs: list[EstimatorSettings] = []
    for run, sensors in zip(names, asked):
        filters = [name for name in run if name in FILTERS]
        if len(filters) > 1:
            raise InputError(f"a run has one filter. Give --versus {filters[1]} to put another beside it.")
        chosen_filter = filters[0] if filters else (runs[0] if runs else settings).filter
        runs.append(settings.model_copy(update={"sensors": sensors or first, "filter": chosen_filter}))
    return ReplayPlan(chosen, runs, drops)


def config_text(estimator: Mapping[str, Any], comments: Sequence[str]) -> str:
    """Return a flight config."""
    text = io.StringIO()
    text.writelines(f"# {line}\n" for line in comments)
    YAML().dump({"version": FORMAT_VERSION, "estimator": dict(estimator)}, text)
    return text.getvalue()


def _streams(log: Log, sensor: str) -> list[str]:
    return [stream for stream in log.candidates if sensor_of(stream) == sensor]
