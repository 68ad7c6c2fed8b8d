"""Whether a filter's innovations are what it expects them to be: of its predicted size, and white."""

from __future__ import annotations

import math
from collections import Counter
from typing import Any

from alight.estimation.navigation.navigator import Innovation, Verdict
from alight.tools.replay.streaming import EvenSample, Spectrum, json_number

_CONSISTENT_NIS = (0.25, 2.0)  # the deviation that the filter expects is from twice to 0.7 times the true one


class InnovationChannel:
    """One axis of one sensor. The statistics are of what was fused, divided by its predicted deviation."""

    def __init__(self) -> None:
        self.fused: EvenSample[Innovation] = EvenSample(512)
        self.rejected: EvenSample[Innovation] = EvenSample(128)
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
        verdict = (
            "cautious" if nis < _CONSISTENT_NIS[0] else "overconfident" if nis > _CONSISTENT_NIS[1] else "consistent"
        )
        return {
            **{each.value: self._verdicts[each] for each in Verdict},
            "mean_nis": json_number(nis),
            "within_3_sigma": json_number(self._inside / judged if judged else math.nan),
            "autocorrelation": json_number(self._products / self._squares if self._squares else math.nan),
            "consistency": verdict if fused else None,
        }
