"""A simulation as the environment of a flight, with the simulator's own autopilot for a vehicle."""

from __future__ import annotations

from typing import Any, Iterator

from alight.core.records import VehicleState, VehicleStatus
from alight.sim.simulation import Simulation
from alight.vehicles.position_jump_filter import PositionJumpFilter


class SimulatedEnvironment:
    """There is no bridge, so it takes the jumps out of the states as one would."""

    def __init__(self, simulation: Simulation) -> None:
        self.calibrations, self.receive = simulation.calibrations, simulation.receive
        self._simulation, self._jumps = simulation, PositionJumpFilter()
        self._armed = False

    @property
    def running(self) -> bool:
        return self._simulation.scorer.score is None

    def now(self) -> float:
        return self._simulation.now

    def advance(self, duration: float) -> Iterator[Any]:
        for _ in range(max(1, round(duration / self._simulation.autopilot.step))):
            for record in self._simulation.step():
                if isinstance(record, VehicleStatus):
                    self._armed = record.armed
                elif isinstance(record, VehicleState):
                    record = self._jumps.convert(record, self._armed)
                if record is not None:
                    yield record
