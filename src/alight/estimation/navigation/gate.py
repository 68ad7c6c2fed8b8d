"""What becomes of a measurement, and the gate that decides it."""

from __future__ import annotations

import math
from enum import Enum
from typing import NamedTuple

from alight.core.frames import Array
from alight.estimation.navigation.belief import Belief, Residual

_MAX_RUN_GAP = 2.0  # s; a run of rejections does not continue across a longer gap


class Verdict(str, Enum):
    FUSED = "fused"
    REJECTED = "rejected"  # by the gate
    RESET = "reset"  # the state was set to it: a sensor's first reading, a new ground level, or a jump that lasted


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
    innovation_covariance: Array
    verdict: Verdict

    def innovations(self, stamp: float) -> list[Innovation]:
        sensor = self.residual.channel.partition("_")[0]
        scalars = zip(self.axes, self.residual.values.tolist(), self.innovation_covariance.diagonal().tolist())
        return [Innovation(stamp, sensor, axis, value, math.sqrt(var), self.verdict) for axis, value, var in scalars]


def fuse_or_reject(belief: Belief, residual: Residual, axes: tuple[str, ...], gate: float, patience: float) -> Outcome:
    """Fuse or reject a residual. RESET follows `patience` seconds of rejections: the caller must reset the state."""
    channel, now = residual.channel, belief.imu_state.stamp
    fused, innovation_covariance = belief.fuse(residual, gate)
    if not fused:
        since, last = belief.rejection_runs.get(channel, (now, now))
        since = since if now - last < _MAX_RUN_GAP else now
        if now - since < patience:
            belief.rejection_runs[channel] = since, now
            return Outcome(residual, axes, innovation_covariance, Verdict.REJECTED)
    mark_accepted(belief, channel)
    return Outcome(residual, axes, innovation_covariance, Verdict.FUSED if fused else Verdict.RESET)


def mark_accepted(belief: Belief, channel: str) -> None:
    belief.last_accepted[channel] = belief.imu_state.stamp
    belief.rejection_runs.pop(channel, None)


def initialise(belief: Belief, residual: Residual, axes: tuple[str, ...], *indices: int) -> Outcome:
    """Let a sensor's first reading set these states. Nothing predicted it, so its innovation is zero."""
    belief.reset_to(residual, *indices)
    mark_accepted(belief, residual.channel)
    return Outcome(residual._replace(values=0.0 * residual.values), axes, residual.noise, Verdict.RESET)
