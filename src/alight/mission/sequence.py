"""A list of tasks, built into a SMACH machine."""

from __future__ import annotations

from typing import Any, Sequence

import smach

from alight.core.frames import Array
from alight.core.records import Starter
from alight.mission import tasks
from alight.mission.cockpit import Cockpit
from alight.mission.context import MissionContext
from alight.mission.landing import ON_PAD, Landing, PilotsLanding
from alight.mission.machine import OUTCOMES, Machine
from alight.mission.plan import check_mission, chosen_mission
from alight.mission.settings import FlightSettings
from alight.mission.states import endings, moves, servo
from alight.mission.states.base import MissionState
from alight.mission.states.land_before import BEFORE_MARKER
from alight.mission.states.transit import LiftOff, Search, TakeOver

_STATES: dict[type[tasks.Task], type[MissionState]] = {
    tasks.GoTo: moves.GoToState,
    tasks.FollowPath: moves.FollowPathState,
    tasks.Rotate: moves.RotateState,
    tasks.Hover: moves.HoverState,
    tasks.Move: moves.MoveState,
    tasks.Approach: servo.ApproachState,
    tasks.Follow: servo.FollowState,
    tasks.Set: moves.SetState,
}
_FALLBACKS = {"hold": "HOLD", "land": "LAND", "return": "RETURN"}


class _Begin(smach.State):
    """Starts a task's clock."""

    def __init__(
        self, cockpit: Cockpit, context: MissionContext, number: int, task: tasks.Task, flight: FlightSettings
    ) -> None:
        super().__init__(outcomes=["begun"])
        self._cockpit, self._context, self._number, self._task, self._flight = cockpit, context, number, task, flight

    def execute(self, userdata: Any) -> str:
        context, task = self._context, self._task
        context.task = self._number
        context.time_left = task.time_limit + (getattr(task, "duration", None) or 0.0)
        if isinstance(task, tasks.LandOn):
            assert self._cockpit.state is not None
            context.pad, context.tolerance = task.pad or self._flight.pad, task.tolerance
            context.home = self._cockpit.state.position if context.place is None else context.place
            context.place = None
        return "begun"


class Mission(Machine):
    """Each task is a machine inside this one, and leads on to the next task or to its fallback."""

    def __init__(self, cockpit: Cockpit, settings: FlightSettings, plan: Sequence[tasks.Task]) -> None:
        check_mission(plan, settings)
        super().__init__(cockpit, settings.mission)
        self._flight, self.context.supervisor.fence = settings, settings.geofence
        self.context.tasks = len(plan)
        names = [f"{number}_{task.name.upper()}" for number, task in enumerate(plan, 1)]
        add = self._add
        with self.machine:
            if not isinstance(plan[0], tasks.TakeOff):
                add("TAKE_OVER", self._state(TakeOver), {"airborne": names[0], "failed": "aborted"})
            for number, (task, name, after) in enumerate(zip(plan, names, [*names[1:], "END"]), 1):
                skipped = after if after != "END" else "HOLD"  # a mission whose last task fails is not completed
                add(name, self._task(number, task), {"done": after, "failed": _FALLBACKS.get(task.fallback, skipped)})
            add("END", self._state(endings.Hold), {"done": "completed"})
            add("HOLD", self._state(endings.Hold), {"done": "aborted"})
            add("RETURN", self._state(endings.Return), {"done": "LAND"})
            self._add_endings()

    def _task(self, number: int, task: tasks.Task) -> smach.StateMachine:
        states: list[tuple[MissionState, dict[str, str]]]
        if isinstance(task, tasks.TakeOff):
            climb = self._state(moves.ClimbState, task, self._flight)
            states = [(self._state(LiftOff), {"airborne": climb.label, "failed": "aborted"}), (climb, {})]
        elif isinstance(task, tasks.Land):
            stop = self._state(moves.StopState, task, self._flight)
            states = [(stop, {"done": "LAND"}), (self._state(endings.AutopilotLand), {"done": "completed"})]
        elif isinstance(task, tasks.LandOn):
            from_search: dict[type[MissionState], dict[str, str]] = {Search: {}, **ON_PAD}  # it is at home already
            states = [
                (self._state(kind), {result: "failed" if to == "GIVE_UP" else to for result, to in leads.items()})
                for kind, leads in from_search.items()
            ]
        elif isinstance(task, tasks.LandBefore):
            states = [(self._state(kind, task, self._flight), dict(leads)) for kind, leads in BEFORE_MARKER.items()]
        else:
            states = [(self._state(_STATES[type(task)], task, self._flight), {})]

        machine = smach.StateMachine(outcomes=["done", "failed", "failsafe", "fenced", *OUTCOMES])
        with machine:
            begin = _Begin(self._cockpit, self.context, number, task, self._flight)
            smach.StateMachine.add("BEGIN", begin, {"begun": states[0][0].label})
            for state, transitions in states:
                smach.StateMachine.add(state.label, state, transitions)
        return machine


def build(
    cockpit: Cockpit, settings: FlightSettings, tasks: Sequence[tasks.Task] | None = None, origin: Array | None = None
) -> Machine:
    """Return the machine for these tasks, or else for what the settings name. Raise InputError if it cannot fly.

    `origin` is where the vehicle took off, if an earlier machine flew it.
    """
    plan = chosen_mission(settings) if tasks is None else tasks
    machine = Landing(cockpit, settings.mission) if plan is None else Mission(cockpit, settings, plan)
    if origin is not None:
        machine.context.origin = origin
    return _fitted(machine, settings)


def build_for_pilot(cockpit: Cockpit, settings: FlightSettings, starter: Starter) -> Machine:
    return _fitted(PilotsLanding(cockpit, settings.mission, starter), settings)


def _fitted(machine: Machine, settings: FlightSettings) -> Machine:
    machine.context.pad, machine.context.supervisor.fence = settings.pad, settings.geofence
    machine.context.supervisor.mount_yaw_deg = settings.mount.yaw_deg
    sensors = settings.estimator.sensors if settings.state_source == "estimator" else ()
    machine.context.supervisor.needs_laser = "laser" in sensors and "gps" not in sensors
    return machine
