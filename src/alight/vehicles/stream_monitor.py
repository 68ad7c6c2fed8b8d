"""Judging the autopilot's streams, and standing in for an accelerometer that has failed."""

from __future__ import annotations

import math
from collections import deque
from dataclasses import replace

import numpy as np

from alight.core.frames import GRAVITY, UP, length
from alight.core.records import Stream, StreamHealth, VehicleState
from alight.core.staleness import STALE
from alight.core.timing import Pacer, lag_weight

POSITION_INVALID = "the autopilot says that its position is not valid"

_INTERVALS = 5  # between states, that show their rate
_STUCK_TIME, _STUCK_SPEED = 0.3, 0.1  # s, and m/s by which the velocity has changed meanwhile
_MAX_FORCE = 32.0 * GRAVITY  # beyond any autopilot's scale
_ACCELERATION_TIME = 0.1  # s
_REPEAT_RATE = 5.0  # Hz


class StreamMonitor:
    """`faults` says what is wrong with each stream that has failed."""

    def __init__(self) -> None:
        self.faults: dict[Stream, str] = {}
        self._told: set[Stream] = set()
        self._pacer = Pacer(_REPEAT_RATE)
        self._last: VehicleState | None = None
        self._intervals: deque[float] = deque(maxlen=_INTERVALS)
        self._changed: VehicleState | None = None  # the last with a new force
        self._stuck = False
        self._acceleration = np.zeros(3)

    def judge(self, stream: Stream, fault: str) -> None:
        if fault:
            self.faults[stream] = fault
        else:
            self.faults.pop(stream, None)

    def convert(self, state: VehicleState) -> VehicleState:
        """Without an accelerometer, the state gets the force that its change of velocity implies."""
        last, self._last = self._last, state
        dt = state.stamp - last.stamp if last else 0.0
        if dt > 0.0:
            self._judge_rate(dt)
        was_sound = Stream.ACCELEROMETER not in self.faults
        self.judge(Stream.ACCELEROMETER, fault := self._accelerometer_fault(state, last))
        if not fault:
            return state
        if was_sound:
            self._acceleration = np.zeros(3)
        if last and dt > 0.0:
            change = (state.velocity - last.velocity) / dt - self._acceleration
            self._acceleration = self._acceleration + lag_weight(dt, _ACCELERATION_TIME) * change
        return replace(state, specific_force=(self._acceleration + GRAVITY * UP).dot(state.world_from_body))

    def report(self, now: float) -> list[StreamHealth]:
        """Return each change, and from time to time each fault that lasts."""
        if not (self.faults or self._told) or (self._told == set(self.faults) and not self._pacer.due(now)):
            return []
        streams, self._told = sorted({*self._told, *self.faults}), set(self.faults)
        return [StreamHealth(now, stream, self.faults.get(stream, "")) for stream in streams]

    def _judge_rate(self, dt: float) -> None:
        """One long interval is a gap, which is the link's affair."""
        self._intervals.append(dt)
        slow = [interval for interval in self._intervals if interval > STALE]
        self.judge(Stream.STATE_RATE, f"the states slowed to {1.0 / slow[-1]:.0f} Hz" if len(slow) > 1 else "")

    def _accelerometer_fault(self, state: VehicleState, last: VehicleState | None) -> str:
        force = state.specific_force.tolist()
        if not any(force):
            return "the accelerometer's stream is missing"
        if math.hypot(*force) > _MAX_FORCE:
            return "the accelerometer reads beyond its scale"
        if last is None or force != last.specific_force.tolist():
            self._changed, self._stuck = state, False
        elif self._changed and state.stamp - self._changed.stamp > _STUCK_TIME:
            # At rest, one that reads in steps of a thousandth of g repeats itself too.
            self._stuck |= length(state.velocity - self._changed.velocity) > _STUCK_SPEED
        return "the accelerometer's stream has stopped" if self._stuck else ""
