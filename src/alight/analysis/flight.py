"""A flight in one process: the stack and the simulator in lock-step, repeatable by seed."""

from __future__ import annotations

from contextlib import closing, contextmanager
from typing import Any, Callable, Iterator, Sequence, TypeVar

from alight.core.records import VehicleState
from alight.logs.result import Result
from alight.mission.plan import chosen_mission
from alight.mission.tasks import Task
from alight.runtime.isolation import call_isolated
from alight.runtime.loop import FlightLoop, Listener
from alight.sim.autopilots import FIRMWARES, firmware
from alight.sim.environment import SimulatedEnvironment
from alight.sim.result import result_of
from alight.sim.scenario import Scenario
from alight.sim.scoring import Score
from alight.sim.simulation import Simulation
from alight.sim.waypoints import Waypoints

T = TypeVar("T")


@contextmanager
def simulated(scenario: Scenario, seed: int, autopilot: str, world: str) -> Iterator[Simulation]:
    """Give a simulation to `run`. A firmware listens on every interface, so call this through `apart`."""
    with firmware(autopilot, scenario, seed, direct=True) as sitl, closing(
        Simulation(scenario, seed, sitl, world)
    ) as made:
        yield made


def apart(autopilot: str, function: Callable[..., T], *arguments: Any) -> T:
    """Call a function that flies this autopilot: a firmware in a network namespace of its own, and any other here."""
    return call_isolated(function, *arguments) if autopilot in FIRMWARES else function(*arguments)


def run(
    simulation: Simulation,
    label: str,
    seed: int,
    listeners: Sequence[Listener] = (),
    tasks: Sequence[Task] | None = None,
) -> Result:
    """Fly these tasks, or else the scenario's mission, until the simulator has scored the flight."""
    loop = FlightLoop(_environment(simulation), simulation.settings, tasks)
    waypoints = Waypoints(tasks or chosen_mission(simulation.settings) or (), simulation.world.drone.position)
    flown_by = simulation.settings.state_topic.record

    def follow(now: float, record: Any) -> None:
        if isinstance(record, VehicleState) and type(record) is flown_by and simulation.mission:
            waypoints.observe(simulation.world.drone.position, record.position - simulation.mission.origin)

    if simulation.piloted:
        loop.stand_by(listeners)
    else:
        loop.run([*listeners, follow])
    while loop.wait(0.1):
        pass
    score = simulation.scorer.score
    if score and score.outcome == "completed" and waypoints.missed():
        simulation.scorer.score = Score("missed", waypoints.missed())
    return result_of(simulation, label, seed)


def _environment(simulation: Simulation) -> SimulatedEnvironment:
    if simulation.autopilot.name not in FIRMWARES:
        return SimulatedEnvironment(simulation)
    from alight.sim.sitl.environment import SitlEnvironment

    return SitlEnvironment(simulation, simulation.autopilot.relay.end)  # type: ignore[attr-defined]
