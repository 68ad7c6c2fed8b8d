"""What a Crazyflie reports, on the host's clock, and what that says of its battery and its link."""

from __future__ import annotations

import math
from collections import deque
from enum import IntFlag
from typing import NamedTuple

from alight.core.frames import clamp
from alight.core.records import VehicleState
from alight.core.timing import lag_weight

PERIOD = 0.02  # s between samples
_TICKS = 1 << 24  # the firmware stamps its logs in milliseconds, in three bytes
_DRIFT = 1e-3  # the most that the two clocks' rates may differ
_WINDOW = 1.0  # s over which the link and the battery are judged
_FULL, _EMPTY, _SAG = 4.15, 3.6, 0.5  # V: at rest, and what a hover takes off that


class SupervisorFlags(IntFlag):
    """The bits of the firmware's `supervisor.info`."""

    CAN_ARM = 0x01
    ARMED = 0x02
    CAN_FLY = 0x08
    FLYING = 0x10  # stays set for 2 s after the motors stop
    TUMBLED = 0x20
    LOCKED = 0x40
    CRASHED = 0x80


class Telemetry(NamedTuple):
    """`radio_quality` is the Crazyradio's own figure, 0 to 1, and 1 on a link that has none."""

    arrival: float
    state: VehicleState
    voltage: float
    supervisor: SupervisorFlags
    radio_quality: float = 1.0


class ClockMatch:
    """Puts the firmware's stamps on the host's clock. The sample that came quickest sets the offset."""

    def __init__(self) -> None:
        self._ticks: int | None = None
        self._stamp = math.inf

    def stamp(self, ticks: int, arrival: float) -> float:
        elapsed = 0.0 if self._ticks is None else (ticks - self._ticks) % _TICKS / 1000.0
        self._ticks, self._stamp = ticks, min(self._stamp + elapsed * (1.0 + _DRIFT), arrival)
        return self._stamp


class Health:
    """The last second of telemetry."""

    def __init__(self) -> None:
        self.latest: Telemetry | None = None
        self.voltage = math.nan  # smoothed, since a burst of thrust pulls it down for a moment
        self._stamps: deque[float] = deque()

    def observe(self, telemetry: Telemetry) -> None:
        weight = lag_weight(PERIOD, _WINDOW)
        self.voltage = self.voltage + weight * (telemetry.voltage - self.voltage) if self.latest else telemetry.voltage
        self.latest = telemetry
        self._stamps.append(telemetry.state.stamp)
        while self._stamps[0] <= telemetry.state.stamp - _WINDOW:
            self._stamps.popleft()

    def silence(self, now: float) -> float:
        return now - self.latest.arrival if self.latest else math.inf

    @property
    def link_quality(self) -> float:
        """The share of the samples that came, or the radio's own figure if that is worse."""
        return min(len(self._stamps) * PERIOD / _WINDOW, self.latest.radio_quality) if self.latest else 0.0

    def charge(self, under_load: bool) -> float:
        """Return a rough share of the usable charge, or NaN before the first sample."""
        if self.latest is None:
            return math.nan
        return clamp((self.voltage + _SAG * under_load - _EMPTY) / (_FULL - _EMPTY), 0.0, 1.0)
