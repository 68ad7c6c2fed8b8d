"""An estimate against a reference, at the reference's own times."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections import deque
from statistics import median
from typing import Any, List, Sequence

from alight.core.frames import Array
from alight.core.records import Estimate
from alight.tools.replay.plan import Drop
from alight.tools.replay.streaming import EvenSample, Rms, json_number, largest

Vector = List[float]

DRIFT_SPAN = 30.0  # s
_HISTORY_SPAN = 2.0  # s: a reference is late by less, and an estimate that is further off is not compared
_UNKNOWN = [math.nan] * 3


class EstimateHistory:
    """The last moments of an estimate."""

    def __init__(self) -> None:
        self.stamps: deque[float] = deque()
        self._estimates: deque[Estimate] = deque()

    def add(self, estimate: Estimate) -> None:
        self.stamps.append(estimate.stamp)
        self._estimates.append(estimate)
        while self.stamps[0] < estimate.stamp - _HISTORY_SPAN:
            self.stamps.popleft()
            self._estimates.popleft()

    def at(self, stamp: float, quantity: str) -> Array | None:
        index = bisect_left(self.stamps, stamp)
        if not 0 < index < len(self.stamps):
            return None
        before, after = self._estimates[index - 1], self._estimates[index]
        share = (stamp - before.stamp) / (after.stamp - before.stamp)
        return getattr(before, quantity) * (1.0 - share) + getattr(after, quantity) * share


class _Outage:
    """How far the error moves from what it was when the sensor went."""

    def __init__(self, drop: Drop) -> None:
        self.drop, self._before = drop, _UNKNOWN
        self._drift = self._worst = self._vertical = math.nan

    def add(self, stamp: float, error: Vector) -> None:
        if stamp <= self.drop.start or (math.isnan(self._before[2]) and stamp < self.drop.start + _HISTORY_SPAN):
            self._before = error
        elif stamp <= self.drop.end:
            self._drift, self._vertical = math.dist(error[:2], self._before[:2]), abs(error[2] - self._before[2])
            self._worst = largest([self._worst, self._drift])

    def summary(self) -> dict[str, Any]:
        return {
            "sensor": self.drop.sensor,
            "from_s": self.drop.start,
            "to_s": self.drop.end if math.isfinite(self.drop.end) else None,
            "drift_m": json_number(self._drift),
            "worst_drift_m": json_number(self._worst),
            "vertical_drift_m": json_number(self._vertical),
        }


class Comparison:
    """The reference has an origin of its own, so each of its axes is moved onto the estimate where it begins."""

    def __init__(self, history: EstimateHistory, drops: Sequence[Drop]) -> None:
        self.samples: dict[str, EvenSample[Vector]] = {"position": EvenSample(), "velocity": EvenSample()}
        self._history, self._offset = history, list(_UNKNOWN)
        self._waiting: deque[tuple[float, str, Array]] = deque(maxlen=4096)
        self._errors = {quantity: (Rms(), Rms()) for quantity in self.samples}
        self._outages = [_Outage(drop) for drop in drops]
        self._recent: deque[tuple[float, Vector]] = deque()
        self._drifts: EvenSample[float] = EvenSample()
        self._worst_drift = math.nan

    @property
    def has_reference(self) -> bool:
        return any(sample.items for sample in self.samples.values())

    def add(self, stamp: float, quantity: str, value: Array) -> None:
        """Take the reference's position or velocity. It waits until the estimate has passed its time."""
        self._waiting.append((stamp, quantity, value))

    def settle(self, has_horizontal: bool) -> None:
        """Call this after each estimate. Until a sensor gives it a horizontal position, it has none to compare."""
        while self._waiting and self._waiting[0][0] <= self._history.stamps[-1]:
            stamp, quantity, value = self._waiting.popleft()
            estimated = self._history.at(stamp, quantity)
            if estimated is None:
                continue
            error = (estimated - value).tolist()
            if not has_horizontal:
                error[:2] = _UNKNOWN[:2]
            if quantity == "position":
                self._offset = [new if math.isnan(old) else old for old, new in zip(self._offset, error)]
                value, error = value + self._offset, [each - offset for each, offset in zip(error, self._offset)]
                self._follow_drift(stamp, error)
            self.samples[quantity].add([stamp, *value.tolist()])
            horizontal, vertical = self._errors[quantity]
            horizontal.add(math.hypot(*error[:2]))
            vertical.add(error[2])

    def summary(self) -> dict[str, Any]:
        position, velocity = self._errors["position"], self._errors["velocity"]
        return {
            "horizontal_velocity_rms_mps": json_number(velocity[0].value),
            "vertical_velocity_rms_mps": json_number(velocity[1].value),
            "horizontal_position_rms_m": json_number(position[0].value),
            "vertical_position_rms_m": json_number(position[1].value),
            "median_drift_30s_m": json_number(median(self._drifts.items or [math.nan])),
            "worst_drift_30s_m": json_number(self._worst_drift),
            "outages": [outage.summary() for outage in self._outages],
        }

    def _follow_drift(self, stamp: float, error: Vector) -> None:
        for outage in self._outages:
            outage.add(stamp, error)
        self._recent.append((stamp, error[:2]))
        while self._recent[0][0] <= stamp - DRIFT_SPAN:
            then, before = self._recent.popleft()
            drift = math.dist(error[:2], before)
            if stamp - then < DRIFT_SPAN + _HISTORY_SPAN and math.isfinite(drift):
                self._drifts.add(drift)
                self._worst_drift = largest([self._worst_drift, drift])
