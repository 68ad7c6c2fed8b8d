"""PX4 or ArduCopter at the other end of a stream of bytes, with no MAVROS between."""

from __future__ import annotations

import math
from collections import Counter, deque
from statistics import median
from typing import Any, Callable, Iterator

from pymavlink.dialects.v20 import ardupilotmega as mavlink

from alight.core.timing import Pacer
from alight.mission.settings import FlightSettings
from alight.runtime.mavlink.companion import Companion
from alight.runtime.mavlink.receiver import Receiver
from alight.vehicles.mavlink.clock_sync import ClockSync
from alight.vehicles.mavlink.firmware import FIRMWARES
from alight.vehicles.mavlink.sender import AUTOPILOT, Sender, Writer

_STATUS_RATE, _HEARTBEAT_RATE, _SYNC_RATE = 50.0, 4.0, 10.0  # Hz
_MULTIROTORS = (2, 3, 13, 14, 15, 29, 35, 43)  # MAVLink's types; the others number their modes differently
_SLOW_STATE_RATE = 30.0  # Hz: with the rest, about half of 115,200 baud
_SURVEY_TIME, _CHATTY = 2.0, 4  # s, and the messages in that time which make a stream worth stopping
_CLOGGED = 0.3  # s for a round trip
_ANSWERS = ("HEARTBEAT", "TIMESYNC", "PARAM_VALUE", "COMMAND_ACK", "STATUSTEXT", "AUTOPILOT_VERSION")
_NO_STREAMS = (
    "MISSION",
    "LOG",
    "FILE",
    "SERIAL",
    "PARAM",
    "UNKNOWN",
)  # how the names of a ground station's transfers begin


class MavlinkVehicle:
    """Time is an argument, so this runs on the wall clock and in lock-step alike. It listens to one vehicle alone.

    On a `slow` line, or one that it finds clogged, it asks for fewer states and stops the other streams.
    """

    def __init__(self, settings: FlightSettings, port: Writer, slow: bool = False) -> None:
        self.vehicle_id = settings.onboard.vehicle_id
        self.heard: dict[int, Any] = {}  # the last heartbeat of each autopilot on the link
        self.messages = 0  # sound ones, from anybody
        self.on_message: Callable[[float, Any], None] = lambda *_: None
        self.sync, self._sender = ClockSync(), Sender(port, settings.bridge.system_id)
        self.companion = Companion(settings, self._sender)
        self.bridge, self.autopilot = self.companion.bridge, self.companion.autopilot
        self.receiver = Receiver(self.companion, self.sync)
        self._parser = mavlink.MAVLink(None)
        self._parser.robust_parsing = True
        self._status, self._heartbeat, self._sync = map(Pacer, (_STATUS_RATE, _HEARTBEAT_RATE, _SYNC_RATE))
        self._requests: deque[int] = deque(maxlen=50)
        self._slow, self._survey = slow, Pacer(1.0 / _SURVEY_TIME)
        self._counts: Counter[int] = Counter()

    @property
    def flyable(self) -> list[int]:
        return [system for system, heartbeat in self.heard.items() if _can_fly(heartbeat)]

    def feed(self, now: float, data: bytes) -> Iterator[Any]:
        """Take the bytes that have come, and yield the records that they make."""
        self._sender.now = now
        for message in self._parser.parse_buffer(data) or ():
            kind = message.get_type()
            if kind == "BAD_DATA" or kind.startswith("UNKNOWN"):
                continue
            self.messages += 1
            if message.get_srcComponent() != AUTOPILOT:
                continue
            if kind == "HEARTBEAT":
                self._meet(message)
            if message.get_srcSystem() != self.vehicle_id or not self._sender.firmware:
                continue
            if kind == "TIMESYNC":
                self._synchronise(now, message)
            elif not (kind in _ANSWERS or kind.startswith(_NO_STREAMS)):
                self._counts[message.get_msgId()] += 1
            yield from self.receiver.receive(now, message)
            self.on_message(now, message)

    def step(self, now: float) -> Iterator[Any]:
        """Call at 50 Hz or more. It yields the status, and any signal or notice."""
        self._sender.now = now
        if self._heartbeat.due(now):
            self._sender.send_heartbeat()
        if self._sender.firmware and self._sync.due(now):
            self._requests.append(round(now * 1e9) + 1)
            self._sender.send_timesync(0, self._requests[-1])
        if self._survey.due(now):
            self._thin_streams()
        if self._status.due(now):
            yield self.bridge.step(now)
        for record in self.companion.collect(now):
            self.companion.receive(now, record)
            yield record

    def _meet(self, heartbeat: Any) -> None:
        if heartbeat.autopilot == mavlink.MAV_AUTOPILOT_INVALID:
            return
        system = heartbeat.get_srcSystem()
        self.heard[system] = heartbeat
        if _can_fly(heartbeat) and self.vehicle_id in (0, system):
            self.vehicle_id = system
            self._sender.address(system, FIRMWARES[heartbeat.autopilot])

    def _synchronise(self, now: float, message: Any) -> None:
        if not message.tc1:
            self._sender.send_timesync(round(now * 1e9) + 1, message.ts1)
        elif message.ts1 in self._requests:  # and not another program's
            self.sync.observe(now, 1e-9 * message.ts1, 1e-9 * message.tc1)

    def _thin_streams(self) -> None:
        counts, self._counts = self._counts, Counter()
        trips = [exchange.round_trip for exchange in self.sync.exchanges] or [-math.inf]
        self._slow |= median(trips) > _CLOGGED
        if self._slow:
            self.autopilot.state_rate, needed = _SLOW_STATE_RATE, self.autopilot.streams
            self._sender.request_streams(
                {each: 0.0 for each in counts if counts[each] > _CHATTY and each not in needed}
            )


def _can_fly(heartbeat: Any) -> bool:
    return heartbeat.autopilot in FIRMWARES and heartbeat.type in _MULTIROTORS
