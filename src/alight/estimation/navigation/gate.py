"""What becomes of a measurement, and the gate that decides it."""

from __future__ import annotations

import math
from enum import Enum
from typing import NamedTuple

from alight.core.frames import Array
from alight.estimation.navigation.belief import Belief, Residual

_SILENCE = 2.0  # s; a run of rejections does not reach across a longer silence


class Verdict(str, Enum):
    FUSED = "fused"
    REJECTED = "rejected"  # by the gate
    RESET = "reset"  # taken at its word: a sensor's first reading, a new ground level, or a jump that lasted


class Innovation(NamedTuple):
    """One number of a measurement less its prediction, and the deviation that the filter expected of that."""

    stamp: float
    sensor: str
    axis: str
    value: float
    std: float
    verdict: Verdict


class Outcome(NamedTuple):
    residual: Residual
    axes: tuple[str, ...]
    spread: Array
    verdict: Verdict

    def innovations(self, stamp: float) -> list[Innovation]:
        sensor = self.residual.channel.partition("_")[0]
        scalars = zip(self.axes, self.residual.values.tolist(), self.spread.diagonal().tolist())
        return [Innovation(stamp, sensor, axis, value, math.sqrt(var), self.verdict) for axis, value, var in scalars]


def judge(belief: Belief, residual: Residual, axes: tuple[str, ...], gate: float, patience: float) -> Outcome:
    """Fuse or reject a residual. On RESET the sensor has outlasted its patience, and the caller must give way."""
    channel, now = residual.channel, belief.moment.stamp
    fused, spread = belief.fuse(residual, gate)
    if not fused:
        since, last = belief.doubted.get(channel, (now, now))
        since = since if now - last < _SILENCE else now
        if now - since < patience:
            belief.doubted[channel] = since, now
            return Outcome(residual, axes, spread, Verdict.REJECTED)
    trust(belief, channel)
    return Outcome(residual, axes, spread, Verdict.FUSED if fused else Verdict.RESET)


def trust(belief: Belief, channel: str) -> None:
    belief.believed[channel] = belief.moment.stamp
    belief.doubted.pop(channel, None)


def anchor(belief: Belief, residual: Residual, axes: tuple[str, ...], *indices: int) -> Outcome:
    """Let a sensor's first reading set these states. Nothing predicted it, so its innovation is zero."""
    belief.adopt(residual, *indices)
    trust(belief, residual.channel)
    return Outcome(residual._replace(values=0.0 * residual.values), axes, residual.noise, Verdict.RESET)
