"""Whether a filter's innovations are what it expects them to be: of its predicted size, and white."""

from __future__ import annotations

import math
from collections import Counter
from typing import Any

from alight.estimation.navigation.navigator import Innovation, Verdict
from alight.tools.replay.sketch import Sketch, Spectrum, figure

_FAIR_NIS = (0.25, 2.0)  # the deviation that the filter expects is from twice to 0.7 times the true one


class Channel:
    """One axis of one sensor. The statistics are of what was fused, divided by its predicted deviation."""

    def __init__(self) -> None:
        self.fused: Sketch[Innovation] = Sketch(512)
        self.rejected: Sketch[Innovation] = Sketch(128)
        self.spectrum = Spectrum()
        self._verdicts: Counter[Verdict] = Counter()
        self._squares = self._products = self._last = 0.0
        self._inside = 0

    def add(self, innovation: Innovation) -> None:
        self._verdicts[innovation.verdict] += 1
        if innovation.verdict is Verdict.REJECTED:
            self.rejected.add(innovation)
        elif innovation.verdict is Verdict.FUSED:
            value = innovation.value / innovation.std
            self.fused.add(innovation)
            self.spectrum.add(innovation.stamp, value)
            self._squares += value * value
            self._products += value * self._last
            self._inside += abs(value) <= 3.0
            self._last = value

    def summary(self) -> dict[str, Any]:
        fused = self._verdicts[Verdict.FUSED]
        nis = self._squares / fused if fused else math.nan
        judged = fused + self._verdicts[Verdict.REJECTED]
        verdict = "cautious" if nis < _FAIR_NIS[0] else "overconfident" if nis > _FAIR_NIS[1] else "consistent"
        return {
            **{each.value: self._verdicts[each] for each in Verdict},
            "mean_nis": figure(nis),
            "within_3_sigma": figure(self._inside / judged if judged else math.nan),
            "autocorrelation": figure(self._products / self._squares if self._squares else math.nan),
            "consistency": verdict if fused else None,
        }
