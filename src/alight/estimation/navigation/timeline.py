"""Measurements in the order that they were taken, each with the belief after it, so that a late one can rewind."""

from __future__ import annotations

from bisect import bisect_left
from dataclasses import dataclass
from typing import Any, Callable, List

from alight.estimation.navigation.belief import Belief
from alight.estimation.navigation.gate import Innovation, Outcome
from alight.estimation.navigation.imu_integrator import ImuIntegrator, ImuState
from alight.estimation.navigation.settings import MAX_LATENESS, EstimatorSettings

Model = Callable[[Belief, Any], List[Outcome]]

_HISTORY = 2.0 * MAX_LATENESS  # s; a measurement is of the middle of its exposure, which is earlier than its stamp
_TICK = 0.5  # s; the longest step of the filter
_MAX_DEFERRAL = 0.25  # s


@dataclass
class _Event:
    model: Model
    reading: Any
    prepare: Callable[[], Any] | None = None
    imu_state: ImuState | None = None
    after: Belief | None = None


def _tick(belief: Belief, reading: None) -> list[Outcome]:
    return []


class Timeline:
    def __init__(
        self, belief: Belief, integrator: ImuIntegrator, on_innovation: Callable[[Innovation], None] | None
    ) -> None:
        self.belief = belief  # the latest that has been worked out
        self.integrator = integrator
        self._on_innovation = on_innovation
        self._settings = belief.settings
        self._base = belief
        self._keys: list[tuple[float, str]] = []
        self._events: list[_Event] = []
        self._done = 0  # the events before this one have their final belief, unless a later arrival precedes them
        self._ticked = self._deferred_until = belief.imu_state.stamp

    def configure(self, settings: EstimatorSettings) -> None:
        self._settings = settings

    def covers(self, stamp: float) -> bool:
        return stamp >= self._base.imu_state.stamp

    def insert(self, stamp: float, model: Model, reading: Any, prepare: Callable[[], Any] | None = None) -> bool:
        """Put a measurement in its place, or return False for a repeat.

        `prepare` gives the reading in its place, once the IMU has reached that time.
        """
        key = stamp, model.__name__
        index = bisect_left(self._keys, key)
        if self._keys[index : index + 1] == [key]:
            return False
        self._keys.insert(index, key)
        self._events.insert(index, _Event(model, reading, prepare))
        self._done = min(self._done, index)
        return True

    def advance(self) -> None:
        """Keep up with the IMU, which is cheap. Call it after each sample."""
        now = self.integrator.latest.stamp
        if now - self._ticked >= _TICK:
            self._ticked = now
            self.insert(now, _tick, None)
            old = bisect_left(self._keys, (now - _HISTORY, ""))
            if old > self._done:
                self.settle()
            if old:
                self._base = self._events[old - 1].after or self._base
                del self._keys[:old], self._events[:old]
                self._done -= old
                self.integrator.forget(now - 2.0 * _HISTORY)

    def update(self) -> None:
        """Settle, unless rewinds have used up their share of the time: then several are made as one, soon."""
        now = self.integrator.latest.stamp
        if now >= self._deferred_until:
            until = max(self._deferred_until, now - _MAX_DEFERRAL) + self.settle() / self._settings.rewind_rate
            self._deferred_until = min(until, now + _MAX_DEFERRAL)

    def settle(self) -> int:
        """Fuse all that the IMU has reached. Return how many measurements were fused again."""
        now, replayed = self.integrator.latest.stamp, 0
        belief = (self._events[self._done - 1].after if self._done else None) or self._base
        while self._done < len(self._events) and self._keys[self._done][0] <= now:
            stamp, event = self._keys[self._done][0], self._events[self._done]
            if event.imu_state is None:
                event.imu_state = self.integrator.at(stamp)
                event.reading = event.prepare() if event.prepare else event.reading
            belief = belief.advanced(event.imu_state)
            belief.settings = self._settings
            outcomes = event.model(belief, event.reading)
            if event.after is not None:
                replayed += 1
            elif self._on_innovation:
                for outcome in outcomes:
                    for innovation in outcome.innovations(stamp):
                        self._on_innovation(innovation)
            self.belief = event.after = belief
            self._done += 1
        return replayed
