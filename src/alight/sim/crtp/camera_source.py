"""A simulated Crazyflie's video. Its clock waits for every packet on its way, so a busy computer only slows it."""

from __future__ import annotations

import time
from typing import Any, Callable

from alight.core.errors import InputError
from alight.core.records import VehicleStatus
from alight.runtime.radio import Radio
from alight.sim.crtp.crazyflie import SimCrazyflie
from alight.sim.scenario import Scenario
from alight.sim.simulation import Simulation

_TIMEOUT = 20.0  # s of wall time


class SimulatedCameraSource:
    def __init__(self, scenario: Scenario, seed: int, crazyflie: SimCrazyflie) -> None:
        self.simulation = Simulation(scenario, seed, crazyflie)
        self.uri, self.calibrations = crazyflie.uri, self.simulation.calibrations
        self._crazyflie = crazyflie

    def now(self) -> float:
        return self.simulation.now

    def advance(self, duration: float, radio: Radio) -> list[Any]:
        crazyflie, records = self._crazyflie, []
        radio.flush()
        _await(lambda: crazyflie.log.is_running and crazyflie.wire.received >= radio.packets_sent)
        for _ in range(max(1, round(duration / crazyflie.step))):
            records += self.simulation.step()
            _await(lambda: radio.logs_received >= crazyflie.logs_sent)
        return records

    def observe(self, record: Any) -> None:
        if isinstance(record, VehicleStatus):
            self._crazyflie.observe_status(record)
        else:
            self.simulation.receive(record)

    def close(self) -> None:
        self.simulation.close()


def _await(arrived: Callable[[], bool]) -> None:
    deadline = time.monotonic() + _TIMEOUT
    while not arrived():
        if time.monotonic() > deadline:
            raise InputError("cflib and the simulated Crazyflie have lost their connection. Is a firewall on loopback?")
        time.sleep(0.0002)
