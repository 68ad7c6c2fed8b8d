"""A flight in one process: the stack and the simulator in lock-step, repeatable by seed."""

from __future__ import annotations

from typing import Sequence

from alight.logs.result import Result
from alight.mission.tasks import Task
from alight.runtime.loop import FlightLoop, Listener
from alight.sim.environment import SimulatedEnvironment
from alight.sim.result import result_of
from alight.sim.simulation import Simulation


def run(
    simulation: Simulation,
    label: str,
    seed: int,
    listeners: Sequence[Listener] = (),
    tasks: Sequence[Task] | None = None,
) -> Result:
    """Fly these tasks, or else the scenario's mission, until the simulator has scored the flight."""
    loop = FlightLoop(SimulatedEnvironment(simulation), simulation.settings, tasks)
    loop.run(listeners)
    while loop.wait(0.1):
        pass
    return result_of(simulation, label, seed)
