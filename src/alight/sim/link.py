"""The link between the autopilot and the computer."""

from __future__ import annotations

from collections import deque
from typing import Any, Iterable

from alight.core.settings import Settings, number
from alight.core.timing import Pacer
from alight.sim.navigation import RATE

_ROUNDING = 1e-9  # s


class LinkSettings(Settings):
    command_delay: float = number(0.02, "s", 0, 1, "How late commands reach the autopilot.")
    state_delay: float = number(0.0, "s", 0, 1, "How late its states reach the computer. Their stamps are right.")
    state_rate: float = number(RATE, "Hz", 1, RATE, "How often the built-in autopilot sends them.")


class DelayLine:
    def __init__(self, delay: float) -> None:
        self._delay = delay
        self._in_transit: deque[tuple[float, Any]] = deque()

    def send(self, now: float, message: Any) -> None:
        self._in_transit.append((now + self._delay, message))

    def arrivals(self, now: float) -> list[Any]:
        arrived = []
        while self._in_transit and self._in_transit[0][0] <= now + _ROUNDING:
            arrived.append(self._in_transit.popleft()[1])
        return arrived


class Downlink(DelayLine):
    """Carries some of the autopilot's reports, at the link's rate."""

    def __init__(self, settings: LinkSettings) -> None:
        super().__init__(settings.state_delay)
        self._rate, self._pacer = settings.state_rate, Pacer(settings.state_rate)

    def offer(self, now: float, report: Iterable[Any], rate: float | None) -> None:
        """`rate` is that of a fault, in place of the link's own."""
        self._pacer.period = 1.0 / (rate or self._rate)
        if self._pacer.due(now):
            for record in report:
                self.send(now, record)
