"""A simulation as the environment of a flight, with the simulator's own autopilot for a vehicle."""

from __future__ import annotations

from typing import Any, Iterator

from alight.core.records import Command, VehicleState, VehicleStatus
from alight.sim.simulation import Simulation
from alight.vehicles.steady_frame import SteadyFrame
from alight.vehicles.stream_monitor import StreamMonitor


class SimulatedEnvironment:
    """There is no bridge, so it judges the states and takes their jumps out as one would."""

    def __init__(self, simulation: Simulation) -> None:
        self.calibrations = simulation.calibrations
        self._simulation, self._monitor = simulation, StreamMonitor()
        steady = simulation.settings.state_source == "autopilot"
        self._frame = SteadyFrame(steady, steady and simulation.has_gps, self._monitor)
        self._armed = False

    @property
    def running(self) -> bool:
        return self._simulation.scorer.score is None

    def now(self) -> float:
        return self._simulation.now

    def receive(self, record: Any) -> None:
        self._simulation.receive(self._frame.command(record) if isinstance(record, Command) else record)

    def advance(self, duration: float) -> Iterator[Any]:
        for _ in range(max(1, round(duration / self._simulation.autopilot.step))):
            for record in self._simulation.step():
                if isinstance(record, VehicleStatus):
                    self._armed = record.armed
                elif isinstance(record, VehicleState):
                    record = self._frame.state(record, self._armed)
                    yield from self._monitor.report(self.now())
                if record is not None:
                    yield record
