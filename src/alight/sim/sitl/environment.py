"""A simulation with a real firmware as the environment of a flight, over MAVLink and in lock-step."""

from __future__ import annotations

from typing import Any, Iterator

from alight.core.readings import GpsFix, GpsVelocity, Inertial, OwnFix, Pressure
from alight.core.records import Command, Request
from alight.runtime.mavlink.vehicle import MavlinkVehicle
from alight.sim.environment import SimulatedEnvironment
from alight.sim.simulation import Simulation
from alight.sim.sitl.relay import DirectEnd

FROM_FIRMWARE = (Inertial, GpsFix, GpsVelocity, Pressure, OwnFix)  # these readings come over its link


class SitlEnvironment(SimulatedEnvironment):
    """Making it lets the firmware boot."""

    def __init__(self, simulation: Simulation, port: DirectEnd) -> None:
        super().__init__(simulation)
        self._port, self._vehicle = port, MavlinkVehicle(simulation.settings, port)
        self._vehicle.receiver.wants_own_fix = simulation.beacon is not None
        while simulation.now < simulation.autopilot.boot_time:
            simulation.step()

    def receive(self, record: Any) -> None:
        self._vehicle.companion.receive(self.now(), record)
        if not isinstance(record, (Command, Request)):
            self._simulation.receive(record)

    def advance(self, duration: float) -> Iterator[Any]:
        for _ in range(max(1, round(duration / self._simulation.autopilot.step))):
            yield from (record for record in self._simulation.step() if type(record) not in FROM_FIRMWARE)
            if data := self._port.read():
                yield from self._vehicle.feed(self.now(), data)
            for record in self._vehicle.step(self.now()):
                self._simulation.receive(record)
                yield record
