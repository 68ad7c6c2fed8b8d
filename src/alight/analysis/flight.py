"""A flight in one process: the stack and the simulator in lock-step, repeatable by seed."""

from __future__ import annotations

from typing import Any, Callable, Sequence

from alight.analysis.result import Result, result_of
from alight.core.records import Frame, Goal, MissionStatus, PadTrack, Request, VehicleState, VehicleStatus
from alight.mission.cockpit import Cockpit
from alight.mission.landing import Landing
from alight.mission.stack import Stack
from alight.sim.simulation import Simulation

# Called with the time and each record, as it is made.
Listener = Callable[[float, Any], None]


class _LockStep(Cockpit):
    def __init__(self, simulation: Simulation, listeners: Sequence[Listener]) -> None:
        self._simulation, self._listeners = simulation, listeners
        self._stack = Stack(simulation.settings, self._route)

    def now(self) -> float:
        return self._simulation.now

    def wait(self, duration: float) -> bool:
        for _ in range(max(1, round(duration / self._simulation.autopilot.step))):
            for record in self._simulation.step():
                self._route(record)
        return self._simulation.scorer.score is None

    def send(self, record: Goal | Request | MissionStatus) -> None:
        self._route(record)

    def _route(self, record: Any) -> None:
        for listener in self._listeners:
            listener(self._simulation.now, record)
        if isinstance(record, Frame):
            self._stack.observe_frame(record, self._simulation.camera.calibration)
        elif isinstance(record, VehicleState):
            self.state = record
            self._stack.observe_state(record)
        elif isinstance(record, VehicleStatus):
            self.status = record
            self._stack.observe_status(record)
        elif isinstance(record, PadTrack):
            self.track = record
        elif isinstance(record, Goal):
            self._stack.observe_goal(record)
        else:
            self._simulation.receive(record)


def run(simulation: Simulation, label: str, seed: int, listeners: Sequence[Listener] = ()) -> Result:
    """Fly the landing mission until the simulator has scored it."""
    cockpit = _LockStep(simulation, listeners)
    Landing(cockpit, simulation.settings.mission).run()
    while cockpit.wait(0.1):
        pass
    return result_of(simulation, label, seed)
