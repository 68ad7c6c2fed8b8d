"""A Crazyflie's flight in one process, with no ROS: the stages, the mission and the bridge in one loop."""

from __future__ import annotations

import json
from collections import deque
from contextlib import closing
from typing import Any, Callable, Mapping, Protocol, Sequence

from alight.core.errors import InputError
from alight.core.records import (
    Change,
    Command,
    Focus,
    Frame,
    Goal,
    MissionStatus,
    PadTrack,
    Request,
    VehicleState,
    VehicleStatus,
)
from alight.mission.cockpit import Cockpit, Order
from alight.mission.sequence import build
from alight.mission.settings import FlightSettings
from alight.mission.stack import Stack
from alight.mission.tunable import changed
from alight.perception.camera import Camera
from alight.runtime.radio import Radio
from alight.vehicles.crazyflie.bridge import RATE, CrazyflieBridge
from alight.vehicles.crazyflie.telemetry import Telemetry

_READY_TIMEOUT = 3.0  # s
_BACKLOG = 50  # samples: older ones are dropped while the operator is asked


class Site(Protocol):
    """Where the flight takes place: it has the clock and the camera."""

    @property
    def uri(self) -> str: ...

    @property
    def calibrations(self) -> Mapping[str, Camera]: ...

    def now(self) -> float: ...

    def advance(self, duration: float, radio: Radio) -> list[Any]:
        """Let the time pass, and return the records that came."""

    def observe(self, record: Any) -> None: ...


class Flight(Cockpit):
    """Connects when made. Closing it lands first."""

    def __init__(self, site: Site, settings: FlightSettings) -> None:
        self._site, self._settings = site, settings
        self._listeners: Sequence[Callable[[float, Any], None]] = ()
        self._stack = Stack(settings, self._route)
        self._mission = build(self, settings)
        self._interruption = ""
        self._inbox: deque[Telemetry] = deque(maxlen=_BACKLOG)
        self.radio = Radio(site.uri, site.now, self._inbox.append)
        self.bridge = CrazyflieBridge(settings.crazyflie, self.radio)

    def await_ready(self) -> None:
        """Raise InputError unless the bridge would take off, within a few seconds."""
        deadline = self.now() + _READY_TIMEOUT
        while refusal := self.bridge.refusal(self.now()):
            if self.now() > deadline:
                raise InputError(f"no take-off: {refusal}.")
            self._sense(1.0 / RATE)

    def run(self, listeners: Sequence[Callable[[float, Any], None]] = ()) -> MissionStatus:
        """Fly the mission, and return its last status once the vehicle is down."""
        self._listeners = listeners
        status = self._mission.run()
        self.bridge.end(self.now(), "the mission is over")
        while not self.bridge.is_idle:
            self.wait(1.0 / RATE)
        return status

    def interrupt(self, why: str) -> None:
        """Land at once. This may be called from a signal's handler."""
        self._interruption = why

    def close(self) -> None:
        """Use the bridge alone, since it may be a stage or the recording that has failed."""
        with closing(self.radio):
            self.bridge.end(self.now(), "the program is ending")
            while not self.bridge.is_idle:
                self._sense(1.0 / RATE)
                self.bridge.step(self.now())

    def now(self) -> float:
        return self._site.now()

    def wait(self, duration: float) -> bool:
        for _ in range(max(1, round(duration * RATE))):
            for record in self._sense(1.0 / RATE):
                self._route(record)
            if self._interruption:
                self.bridge.end(self.now(), self._interruption)
            self._route(self.bridge.step(self.now()))
        return not self._interruption

    def send(self, record: Order) -> None:
        self._route(record)

    def _sense(self, duration: float) -> list[Any]:
        """Tell the bridge what has come. Return that, with the states first, which the frames are matched to."""
        records, states = self._site.advance(duration, self.radio), []
        while self._inbox:
            telemetry = self._inbox.popleft()
            self.bridge.observe_telemetry(telemetry)
            states.append(telemetry.state)
        for frame in records:
            if isinstance(frame, Frame):
                self.bridge.video.observe(self.now(), frame.image)
        return [*states, *records]

    def _route(self, record: Any) -> None:
        now, stack = self.now(), self._stack
        for listener in self._listeners:
            listener(now, record)
        self._site.observe(record)
        if isinstance(record, Frame):
            stack.observe_frame(record, self._site.calibrations[record.camera])
        elif isinstance(record, VehicleState):
            self.state = record
            stack.observe_state(record)
        elif isinstance(record, VehicleStatus):
            self.status = record
            stack.observe_status(record)
        elif isinstance(record, PadTrack):
            self.track = record
        elif isinstance(record, Goal):
            stack.observe_goal(record)
        elif isinstance(record, Focus):
            stack.observe_focus(record)
        elif isinstance(record, Command):
            self.bridge.observe_command(now, record)
        elif isinstance(record, Request):
            self.bridge.observe_request(now, record)
        elif isinstance(record, Change):
            self._settings = changed(self._settings, json.loads(record.settings))
            stack.configure(self._settings)
            self._mission.configure(self._settings)
