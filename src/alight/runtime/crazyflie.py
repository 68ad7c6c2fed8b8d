"""A Crazyflie as the environment of a flight in one process: its radio, its bridge and its video."""

from __future__ import annotations

from collections import deque
from contextlib import closing
from typing import Any, Iterator, Mapping, Protocol, Sequence

from alight.core.errors import InputError
from alight.core.records import Command, Frame, MissionStatus, Request
from alight.perception.camera import Camera
from alight.runtime.loop import FlightLoop, Listener
from alight.runtime.radio import Radio
from alight.vehicles.crazyflie.bridge import RATE, CrazyflieBridge
from alight.vehicles.crazyflie.settings import CrazyflieSettings
from alight.vehicles.crazyflie.telemetry import Telemetry

_READY_TIMEOUT = 3.0  # s
_BACKLOG = 50  # samples: older ones are dropped while the operator is asked


class CameraSource(Protocol):
    """A camera, and the clock that stamps its frames: real ones, or a simulator's."""

    @property
    def uri(self) -> str:
        """Of the Crazyflie that carries it."""

    @property
    def calibrations(self) -> Mapping[str, Camera]: ...

    def now(self) -> float: ...

    def advance(self, duration: float, radio: Radio) -> list[Any]:
        """Let the time pass, and return the records that came."""

    def observe(self, record: Any) -> None: ...


class CrazyflieEnvironment:
    """Connects when made. Closing it lands first."""

    def __init__(self, source: CameraSource, settings: CrazyflieSettings) -> None:
        self.calibrations, self.now = source.calibrations, source.now
        self._source, self._interruption = source, ""
        self._inbox: deque[Telemetry] = deque(maxlen=_BACKLOG)
        self.radio = Radio(source.uri, source.now, self._inbox.append)
        self.bridge = CrazyflieBridge(settings, self.radio)

    @property
    def running(self) -> bool:
        return not self._interruption

    def await_ready(self) -> None:
        """Raise InputError unless the bridge would take off, within a few seconds."""
        deadline = self.now() + _READY_TIMEOUT
        while refusal := self.bridge.refusal(self.now()):
            if self.now() > deadline:
                raise InputError(f"no take-off: {refusal}.")
            self._sense()

    def interrupt(self, why: str) -> None:
        """Land at the next step. This may be called from a signal's handler."""
        self._interruption = self._interruption or why

    def close(self) -> None:
        """Use the bridge alone, since it may be a stage or the recording that has failed."""
        with closing(self.radio):
            self.bridge.end(self.now(), "the program is ending")
            while not self.bridge.is_idle:
                self._sense()
                self.bridge.step(self.now())

    def advance(self, duration: float) -> Iterator[Any]:
        for _ in range(max(1, round(duration * RATE))):
            yield from self._sense()
            if self._interruption:
                self.bridge.end(self.now(), self._interruption)
            status = self.bridge.step(self.now())
            self._source.observe(status)
            yield status

    def receive(self, record: Any) -> None:
        if isinstance(record, Command):
            self.bridge.observe_command(self.now(), record)
        elif isinstance(record, Request):
            self.bridge.observe_request(self.now(), record)
        else:
            self._source.observe(record)

    def _sense(self) -> list[Any]:
        """Tell the bridge what has come in one period. Return that, with the states before the frames."""
        records, states = self._source.advance(1.0 / RATE, self.radio), []
        while self._inbox:
            telemetry = self._inbox.popleft()
            self.bridge.observe_telemetry(telemetry)
            if state := self.bridge.without_jumps(telemetry.state):
                states.append(state)
        for frame in records:
            if isinstance(frame, Frame):
                self.bridge.video.observe(self.now(), frame.image)
        return [*states, *records]


def fly_and_land(
    loop: FlightLoop, crazyflie: CrazyflieEnvironment, listeners: Sequence[Listener] = ()
) -> MissionStatus:
    """Fly the mission, and return its last status once the vehicle is down."""
    status = loop.run(listeners)
    crazyflie.bridge.end(loop.now(), "the mission is over")
    while not crazyflie.bridge.is_idle:
        loop.wait(1.0 / RATE)
    return status
