"""A flight in one process: the stack and the simulator in lock-step, repeatable by seed."""

from __future__ import annotations

import json
from typing import Any, Callable, Sequence, get_args

from alight.core.readings import BeaconReading, Reading
from alight.core.records import Change, Estimate, Focus, Frame, Goal, LaserPose, PadTrack, VehicleState, VehicleStatus
from alight.logs.result import Result
from alight.mission.cockpit import Cockpit, Order
from alight.mission.sequence import build
from alight.mission.stack import Stack
from alight.mission.tasks import Task
from alight.mission.tunable import changed
from alight.sim.result import result_of
from alight.sim.simulation import Simulation
from alight.vehicles.position_jump_filter import PositionJumpFilter

# Called with the time and each record, as it is made.
Listener = Callable[[float, Any], None]

_READINGS = get_args(Reading)
_BEACONS = get_args(BeaconReading)


class _LockStep(Cockpit):
    def __init__(self, simulation: Simulation, listeners: Sequence[Listener], tasks: Sequence[Task] | None) -> None:
        self._simulation, self._listeners = simulation, listeners
        self._stack = Stack(simulation.settings, self._route)
        self._settings, self._odometry = simulation.settings, PositionJumpFilter()
        self.mission = build(self, simulation.settings, tasks)

    def now(self) -> float:
        return self._simulation.now

    def wait(self, duration: float) -> bool:
        for _ in range(max(1, round(duration / self._simulation.autopilot.step))):
            for record in self._simulation.step():
                if type(record) is VehicleState:  # as a bridge would
                    record = self._odometry.convert(record, bool(self.status and self.status.armed))
                if record is not None:
                    self._route(record)
        return self._simulation.scorer.score is None

    def send(self, record: Order) -> None:
        self._route(record)

    def _route(self, record: Any) -> None:
        for listener in self._listeners:
            listener(self._simulation.now, record)
        if isinstance(record, Frame):
            self._stack.observe_frame(record, self._simulation.cameras[record.camera].calibration)
        elif isinstance(record, VehicleState):
            if type(record) is self._settings.state_topic.record:
                self.state = record
            if not isinstance(record, Estimate):
                self._stack.observe_state(record)
        elif isinstance(record, _BEACONS):
            self._stack.observe_beacon_reading(record)
        elif isinstance(record, _READINGS):
            self._stack.observe_reading(record)
        elif isinstance(record, LaserPose):
            self.laser = record
        elif isinstance(record, VehicleStatus):
            self.status = record
            self._stack.observe_status(record)
        elif isinstance(record, PadTrack):
            self.track = record
        elif isinstance(record, Goal):
            self._stack.observe_goal(record)
        elif isinstance(record, Change):
            self._settings = changed(self._settings, json.loads(record.settings))
            self._stack.configure(self._settings)
            self.mission.configure(self._settings)
        else:
            if isinstance(record, Focus):
                self._stack.observe_focus(record)
            self._simulation.receive(record)


def run(
    simulation: Simulation,
    label: str,
    seed: int,
    listeners: Sequence[Listener] = (),
    tasks: Sequence[Task] | None = None,
) -> Result:
    """Fly these tasks, or else the scenario's mission, until the simulator has scored the flight."""
    cockpit = _LockStep(simulation, listeners, tasks)
    cockpit.mission.run()
    while cockpit.wait(0.1):
        pass
    return result_of(simulation, label, seed)
