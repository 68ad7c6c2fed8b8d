"""The ways in which a pilot starts a landing: a switch on the radio, or the last descent of the autopilot's own."""

from __future__ import annotations

from typing import Sequence

from alight.core.records import Notice, Starter, StartSignal
from alight.vehicles.mavlink.firmware import RC_CHANNELS
from alight.vehicles.mavlink.link import Autopilot
from alight.vehicles.mavlink.settings import StartSettings

_RC_RATE = 10.0  # Hz
_LOW, _HIGH = range(900, 1600), range(1700, 2101)  # µs: a receiver without a signal gives neither
_STEADY = 2  # readings in a row


class PilotStarts:
    """Gives a signal for each start, and lets the vehicle be taken over once for it, in the mode that it then had.

    A switch counts only when it moves. A descent starts one landing in a flight, so the pilot can go back to it.
    """

    def __init__(self, settings: StartSettings, autopilot: Autopilot) -> None:
        self.outbox: list[StartSignal | Notice] = []
        self._settings, self._autopilot = settings, autopilot
        self._readings: list[bool | None] = []
        self._switch: bool | None = None
        self._starter, self._open_in = Starter.NONE, ""  # the mode in which it may still be taken over
        self._idle, self._descent_used = True, False
        if settings.rc_channel:
            autopilot.more_streams[RC_CHANNELS] = _RC_RATE

    def observe_channels(self, now: float, pulses: Sequence[int]) -> None:
        """Take the radio's channels, in microseconds."""
        if not 0 < self._settings.rc_channel <= len(pulses):
            return
        pulse = pulses[self._settings.rc_channel - 1]
        reading = True if pulse in _HIGH else False if pulse in _LOW else None
        self._readings = [*self._readings, reading][-_STEADY:]
        if reading is None or self._readings != [reading] * _STEADY or reading == self._switch:
            return
        before, self._switch = self._switch, reading
        if before is False:
            self._start(now, Starter.SWITCH)
        elif before:
            self._call_off(now)

    def update(self, now: float, idle: bool) -> None:
        """`idle` tells that Alight neither has the vehicle nor is asking for it."""
        autopilot, self._idle = self._autopilot, idle
        if not autopilot.heartbeat.armed:
            self._descent_used = False
        if self._open_in and (autopilot.heartbeat.mode != self._open_in or self._refusal(now)):
            self._call_off(now)
        if autopilot.landing and idle and not (self._descent_used or self._open_in) and (starter := self._descent()):
            self._descent_used = True
            self._start(now, starter)

    def accept(self) -> bool:
        """Tell whether the vehicle may be taken over now, and count it as taken."""
        is_open, self._open_in = self._open_in == self._autopilot.heartbeat.mode, ""
        return is_open

    def _descent(self) -> Starter | None:
        firmware, mode = self._autopilot.firmware, self._autopilot.heartbeat.mode
        if firmware and self._settings.on_return and mode in firmware.return_modes:
            return Starter.RETURN
        return Starter.LAND_ITEM if firmware and self._settings.on_land_item and mode == firmware.mission_mode else None

    def _start(self, now: float, starter: Starter) -> None:
        if refusal := self._refusal(now):
            self.outbox.append(Notice(now, f"No landing was started: {refusal}."))
        else:
            self._starter, self._open_in = starter, self._autopilot.heartbeat.mode
            self.outbox.append(StartSignal(now, starter))

    def _call_off(self, now: float) -> None:
        if self._starter is not Starter.NONE:
            self._starter, self._open_in = Starter.NONE, ""
            self.outbox.append(StartSignal(now, Starter.NONE))

    def _refusal(self, now: float) -> str:
        autopilot = self._autopilot
        if not autopilot.heartbeat.armed or autopilot.on_ground:
            return "the vehicle is on the ground"
        if autopilot.heartbeat.failsafe and not self._settings.in_failsafe:
            return "the autopilot is in a failsafe"
        return autopilot.missing(now) if self._idle else "Alight is flying already"
