"""One pass through a log, which feeds every run."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import replace
from typing import Any, Callable, Sequence

import numpy as np

from alight.core.frames import Array
from alight.core.readings import GpsFix, GpsVelocity, Inertial
from alight.core.records import Estimate
from alight.estimation.navigation.horizontal import east_north
from alight.estimation.navigation.navigator import Innovation, Navigator
from alight.estimation.navigation.output import UNKNOWN_POSITION
from alight.estimation.navigation.settings import EstimatorSettings
from alight.logs.log import STREAMS, Entry, Log, Onboard, sensor_of
from alight.logs.validator import EntryValidator
from alight.tools.replay.comparison import Comparison, EstimateHistory, Vector
from alight.tools.replay.innovations import InnovationChannel
from alight.tools.replay.plan import Drop, ReplayPlan
from alight.tools.replay.streaming import EvenSample

REFERENCES = {"onboard": "the on-board estimate", "gps": "GPS"}


class Run:
    """One filter on one set of sensors, and what is kept of how it did."""

    def __init__(self, settings: EstimatorSettings, drops: Sequence[Drop]) -> None:
        self.settings, self.label = settings, f"{settings.filter}: {', '.join(settings.sensors)}"
        self.navigator = Navigator(settings, self._note)
        self.channels: dict[str, InnovationChannel] = defaultdict(InnovationChannel)
        self.path: EvenSample[Vector] = EvenSample()  # time, position, velocity
        self.estimates = 0
        self._history = EstimateHistory()
        self._origin: Array | None = None
        drops = [drop for drop in drops if drop.sensor in settings.sensors]
        self.comparisons = {name: Comparison(self._history, drops) for name in REFERENCES}

    def step(self, sample: Inertial) -> Estimate | None:
        """Return the estimate that is due, measured from the first."""
        estimate = self.navigator.step(sample)
        if estimate is None:
            return None
        origin = self._origin = estimate.position if self._origin is None else self._origin
        estimate = replace(estimate, position=estimate.position - origin, ground=estimate.ground - origin[2])
        self.estimates += 1
        self.path.add([estimate.stamp, *estimate.position.tolist(), *estimate.velocity.tolist()])
        self._history.add(estimate)
        for comparison in self.comparisons.values():
            comparison.settle(estimate.horizontal_std != UNKNOWN_POSITION)
        return estimate

    def summary(self) -> dict[str, Any]:
        refused: dict[str, dict[str, int]] = defaultdict(dict)
        for (sensor, cause), count in sorted(self.navigator.refused.items()):
            refused[sensor][cause] = count
        return {
            "label": self.label,
            "filter": self.settings.filter,
            "sensors": list(self.settings.sensors),
            "estimates": self.estimates,
            "against": {name: each.summary() for name, each in self.comparisons.items() if each.has_reference},
            "innovations": {name: channel.summary() for name, channel in sorted(self.channels.items())},
            "refused": dict(refused),
        }

    def _note(self, innovation: Innovation) -> None:
        self.channels[f"{innovation.sensor} {innovation.axis}"].add(innovation)


class Replay:
    def __init__(self, log: Log, plan: ReplayPlan) -> None:
        self.log, self.plan = log, plan
        self.runs = [Run(settings, plan.drops) for settings in plan.runs]
        self.duration = 0.0
        self._validator = EntryValidator()
        self._datum: GpsFix | None = None

    def run(self, on_estimate: Callable[[Estimate], None]) -> None:
        """`on_estimate` is given those of the first run."""
        for entry in self._validator(self.log.read(self.plan.topics)):
            if isinstance(entry, Inertial):
                self.duration = entry.stamp
                first, *_ = (run.step(entry) for run in self.runs)
                if first:
                    on_estimate(first)
                continue
            if self.plan.scored[0] <= entry.stamp <= self.plan.scored[1]:
                self._add_reference(entry)
            if not isinstance(entry, Onboard) and not self._is_dropped(entry):
                for run in self.runs:
                    run.navigator.observe(entry)
        for warning in self._validator.warnings():
            self.log.warn(warning)
        for drop in self.plan.drops:
            if drop.start >= self.duration:
                self.log.warn(f"--drop {drop.sensor} starts at {drop.start:g} s, after the log's end.")

    def summary(self) -> dict[str, Any]:
        settings, topics = self.plan.runs[0], self.plan.topics
        return {
            "version": 1,
            "log": "".join(char if char.isprintable() else "_" for char in str(self.log.path)),
            "kind": self.log.kind,
            "duration_s": round(self.duration, 3),
            "scored_s": [self.plan.scored[0], round(min(self.plan.scored[1], self.duration), 3)],
            "topics": topics,
            "readings": {stream: self._validator.kept[stream] for stream in topics},
            "delays_s": {
                each: getattr(settings, each).delay for each in self.log.delays if each in map(sensor_of, topics)
            },
            "runs": [run.summary() for run in self.runs],
        }

    def _is_dropped(self, entry: Entry) -> bool:
        sensor = sensor_of(STREAMS[type(entry)])
        return any(drop.sensor == sensor and drop.start <= entry.stamp < drop.end for drop in self.plan.drops)

    def _add_reference(self, entry: Entry) -> None:
        """GPS is a reference also while it is withheld, at the time that it was true of."""
        name, stamp = "gps", entry.stamp - self.plan.runs[0].gps.delay
        if isinstance(entry, Onboard):
            name, stamp, values = "onboard", entry.stamp, {"position": entry.position, "velocity": entry.velocity}
        elif isinstance(entry, GpsFix):
            self._datum = self._datum or entry
            values = {"position": np.array([*east_north(entry, self._datum), entry.altitude])}
        elif isinstance(entry, GpsVelocity):
            values = {"velocity": entry.velocity}
        else:
            return
        for run in self.runs:
            for quantity, value in values.items():
                run.comparisons[name].add(stamp, quantity, value)
