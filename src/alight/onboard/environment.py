"""An autopilot and a camera, on the wall clock, as the environment of the flight loop."""

from __future__ import annotations

from typing import Any, Callable, Iterator, Mapping, Protocol, Sequence

from alight.core.errors import InputError
from alight.core.records import Action, Request
from alight.mission.settings import FlightSettings
from alight.onboard.ports import Port
from alight.perception.camera import Camera
from alight.runtime.mavlink.vehicle import MavlinkVehicle
from alight.runtime.wall_clock import WallClock

_POLL = 0.004  # s for which a frame may wait
_HEARING_TIME, _OTHERS_TIME, _READY_TIME, _HAND_OVER_TIME = 5.0, 1.2, 120.0, 6.0  # s


class CameraSource(Protocol):
    @property
    def calibrations(self) -> Mapping[str, Camera]: ...

    def take(self, now: float) -> Sequence[Any]:
        """Return the records that have come. It does not block."""


class OnboardEnvironment:
    """Closing it first hands the vehicle to its autopilot."""

    def __init__(self, settings: FlightSettings, port: Port, camera: CameraSource, clock: WallClock) -> None:
        self.now, self.running = clock, True
        self.vehicle = MavlinkVehicle(settings, port, port.slow)
        self._port, self._camera, self._named = port, camera, bool(settings.onboard.vehicle_id)
        self._due, self._fault, self._bytes = 0.0, "", 0

    @property
    def calibrations(self) -> Mapping[str, Camera]:
        return self._camera.calibrations

    def meet_autopilot(self) -> None:
        """Raise InputError unless one vehicle that Alight can fly is heard within a few seconds."""
        vehicle = self.vehicle
        if self.wait_until(lambda: vehicle.autopilot.firmware, _HEARING_TIME) and not self._named:
            self.wait_until(lambda: False, _OTHERS_TIME)
        if self.running and (trouble := self._trouble()):
            raise InputError(f"--connect {self._port.url}: {trouble}")

    def wait_until_armable(self) -> None:
        autopilot = self.vehicle.autopilot

        def obstacle() -> str:
            return autopilot.missing(self.now()) or ("" if autopilot.prearm_passed else autopilot.objection)

        if not self.wait_until(lambda: not obstacle(), _READY_TIME):
            raise InputError(f"the autopilot was not ready in {_READY_TIME:g} s: {obstacle()}.")

    def wait_until(self, condition: Callable[[], Any], timeout: float) -> bool:
        """Serve the link alone, for a while."""
        deadline = self.now() + timeout
        while not condition() and self.running and self.now() < deadline:
            self._serve_link()
        return bool(condition())

    def advance(self, duration: float) -> Iterator[Any]:
        self._due = max(self._due + duration, self.now())
        while True:
            data = self._port.read(max(0.0, min(_POLL, self._due - self.now())))
            self._bytes += len(data)
            if self._port.fault != self._fault:
                self._fault = fault = self._port.fault
                self.vehicle.companion.warn(self.now(), f"{fault}. Trying again." if fault else "The link is back.")
            yield from self.vehicle.feed(self.now(), data)
            yield from self.vehicle.step(self.now())
            yield from self._camera.take(self.now())
            if self.now() >= self._due:
                return

    def receive(self, record: Any) -> None:
        self.vehicle.companion.receive(self.now(), record)

    def close(self) -> None:
        """Use the bridge alone, since it may be a stage that has failed."""
        deadline = self.now() + _HAND_OVER_TIME
        while not self.vehicle.bridge.is_idle and self.now() < deadline:
            self.receive(Request(self.now(), Action.HOLD))
            self._serve_link()

    def _serve_link(self) -> None:
        for _ in self.advance(_POLL):
            pass

    def _trouble(self) -> str:
        vehicle, port = self.vehicle, self._port
        systems = " and ".join(map(str, sorted(vehicle.heard)))
        if vehicle.autopilot.firmware:
            several = len(vehicle.flyable) > 1 and not self._named
            return f"the systems {systems} are on it. Set onboard.vehicle_id to this vehicle's." if several else ""
        if vehicle.flyable:
            return f"onboard.vehicle_id is {vehicle.vehicle_id}, and the link has {systems}. Correct it."
        if vehicle.heard:
            return f"system {systems} is no PX4 or ArduCopter multirotor. Connect to one that is."
        if vehicle.messages:
            return "MAVLink comes, but none from an autopilot. Switch it on, and check the router."
        if self._bytes:
            return "what comes is not MAVLink. Give the autopilot's own baud rate, and set that port to MAVLink 2."
        return f"nothing came in {_HEARING_TIME:g} s. {port.silence_fix}"
