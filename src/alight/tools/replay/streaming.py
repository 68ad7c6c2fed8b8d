"""Summaries of a series that take the same memory however long it is."""

from __future__ import annotations

import math
from typing import Generic, Sequence, TypeVar

import numpy as np

from alight.core.frames import Array

T = TypeVar("T")


class EvenSample(Generic[T]):
    """An even sample: whenever it is full, it drops every other item."""

    def __init__(self, capacity: int = 1024) -> None:
        self.items: list[T] = []
        self._capacity, self._stride, self._seen = capacity, 1, 0

    def add(self, item: T) -> None:
        if self._seen % self._stride == 0:
            self.items.append(item)
            if len(self.items) > self._capacity:
                self.items, self._stride = self.items[::2], self._stride * 2
        self._seen += 1


class Rms:
    """NaN is passed over."""

    def __init__(self) -> None:
        self._count, self._sum = 0, 0.0

    def add(self, value: float) -> None:
        if math.isfinite(value):
            self._count, self._sum = self._count + 1, self._sum + value * value

    @property
    def value(self) -> float:
        return math.sqrt(self._sum / self._count) if self._count else math.nan


class Spectrum:
    """Welch's mean of periodograms, scaled so that white noise of variance 1 is 1 at every frequency."""

    SEGMENT = 64  # samples

    def __init__(self) -> None:
        self._segment: list[tuple[float, float]] = []
        self._power, self._count = np.zeros(self.SEGMENT // 2 + 1), 0
        self._periods: EvenSample[float] = EvenSample(64)

    def add(self, stamp: float, value: float) -> None:
        self._segment.append((stamp, value))
        if len(self._segment) == self.SEGMENT:
            stamps, values = np.array(self._segment).T
            self._power, self._count = self._power + periodogram(values), self._count + 1
            self._periods.add((stamps[-1] - stamps[0]) / (self.SEGMENT - 1))
            del self._segment[: self.SEGMENT // 2]

    def result(self) -> tuple[Array, Array] | None:
        """Return the frequencies in Hz and the power, or None while there is less than a segment."""
        if not self._count:
            return None
        return np.fft.rfftfreq(self.SEGMENT, float(np.median(self._periods.items))), self._power / self._count


def periodogram(values: Array) -> Array:
    """Return the variance of the white noise that would give each frequency's power, through a Hann window."""
    window = np.hanning(len(values) + 1)[:-1]
    return np.abs(np.fft.rfft(values * window)) ** 2 / window.dot(window)


def json_number(value: float) -> float | None:
    """Return a number as JSON has it: with no more digits than mean anything, and null if it is unknown."""
    return float(f"{value:.4g}") if math.isfinite(value) else None


def largest(values: Sequence[float]) -> float:
    return max(filter(math.isfinite, values), default=math.nan)
