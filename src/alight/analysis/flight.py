"""A flight in one process: the stack and the simulator in lock-step, repeatable by seed."""

from __future__ import annotations

from typing import Any, Sequence

from alight.core.records import VehicleState
from alight.logs.result import Result
from alight.mission.plan import chosen_mission
from alight.mission.tasks import Task
from alight.runtime.loop import FlightLoop, Listener
from alight.sim.environment import SimulatedEnvironment
from alight.sim.result import result_of
from alight.sim.scoring import Score
from alight.sim.simulation import Simulation
from alight.sim.waypoints import Waypoints


def run(
    simulation: Simulation,
    label: str,
    seed: int,
    listeners: Sequence[Listener] = (),
    tasks: Sequence[Task] | None = None,
) -> Result:
    """Fly these tasks, or else the scenario's mission, until the simulator has scored the flight."""
    loop = FlightLoop(SimulatedEnvironment(simulation), simulation.settings, tasks)
    waypoints = Waypoints(tasks or chosen_mission(simulation.settings) or (), simulation.world.drone.position)
    flown_by = simulation.settings.state_topic.record

    def follow(now: float, record: Any) -> None:
        if isinstance(record, VehicleState) and type(record) is flown_by and simulation.mission:
            waypoints.observe(simulation.world.drone.position, record.position - simulation.mission.origin)

    loop.run([*listeners, follow])
    while loop.wait(0.1):
        pass
    score = simulation.scorer.score
    if score and score.outcome == "completed" and waypoints.missed():
        simulation.scorer.score = Score("missed", waypoints.missed())
    return result_of(simulation, label, seed)
