"""A SMACH machine, and the operator's handles on it."""

from __future__ import annotations

import logging
from typing import Mapping, TypeVar

import smach

from alight.core.records import IN_CONTROL, Action, Ending, MissionStatus, Request
from alight.mission.cockpit import Cockpit
from alight.mission.context import MissionContext
from alight.mission.settings import FlightSettings, MissionSettings
from alight.mission.states.base import MissionState
from alight.mission.states.endings import AutopilotLand, TurnBack
from alight.mission.supervisor.supervisor import Supervisor

OUTCOMES = tuple(ending.value for ending in Ending)

S = TypeVar("S", bound=MissionState)


class Machine:
    """One flight. `machine` is the SMACH container. All but `run` may be called from another thread."""

    def __init__(self, cockpit: Cockpit, settings: MissionSettings) -> None:
        log = logging.getLogger("smach")
        # It would print to standard output, and report the errors that it also raises.
        smach.set_loggers(log.debug, log.warning, log.debug, log.debug)
        self.machine = smach.StateMachine(outcomes=list(OUTCOMES))
        self.context = MissionContext(Supervisor(cockpit, settings.supervisor))
        self._cockpit, self._settings = cockpit, settings
        self._states: list[MissionState] = []
        self._hold_at_stop = True

    @property
    def progress(self) -> MissionContext:
        """The context, by its released name."""
        return self.context

    def run(self) -> MissionStatus:
        """Block until the machine ends, and return its last status, whose state is one of OUTCOMES."""
        cockpit = self._cockpit
        try:
            outcome = self.machine.execute() or "stopped"
        except smach.InvalidUserCodeError as error:
            # SMACH wraps whatever a state raises, Ctrl-C included, once for each container.
            cause: BaseException = error
            while isinstance(cause, smach.InvalidUserCodeError) and cause.__context__:
                cause = cause.__context__
            raise cause from None
        in_control = cockpit.status is not None and cockpit.status.mode in IN_CONTROL
        if Ending(outcome) is Ending.STOPPED and self._hold_at_stop and in_control:
            cockpit.send(Request(cockpit.now(), Action.HOLD))
        status = self.context.status(cockpit.now(), outcome)
        cockpit.send(status)
        return status

    def pause(self) -> str:
        """Stop and hover, with the task's clock stopped. Return why not, or nothing."""
        if self.context.paused:
            return "The mission is paused already."
        if self.context.unpausable:
            return f"It cannot pause in {self.context.unpausable}. Wait a moment, or abort."
        self.context.paused = True
        return ""

    def resume(self) -> str:
        """Go on from a pause. Return why not, or nothing."""
        paused, self.context.paused = self.context.paused, False
        return "" if paused else "The mission is not paused."

    def abort(self, reason: str = "the mission was stopped") -> None:
        """End as `stopped`, and have the autopilot hold."""
        self._hold_at_stop, self.context.stopped = True, reason

    def yield_control(self) -> None:
        """End as `stopped`, for another machine that is run at once."""
        if not self.context.stopped:
            self._hold_at_stop, self.context.stopped = False, "another mission takes its place"

    def configure(self, settings: FlightSettings) -> None:
        self.context.supervisor.settings = settings.mission.supervisor
        for state in self._states:
            state.settings = settings.mission

    def _add(self, label: str, state: smach.State, transitions: Mapping[str, str]) -> None:
        """Add a state to the outermost machine, which must be open."""
        smach.StateMachine.add(label, state, {**transitions, "failsafe": AutopilotLand.label, "fenced": TurnBack.label})

    def _add_endings(self) -> None:
        self._add(AutopilotLand.label, self._state(AutopilotLand), {"done": "aborted"})
        self._add(TurnBack.label, self._state(TurnBack), {"done": "aborted"})

    def _state(self, kind: type[S], *more: object) -> S:
        state = kind(self._cockpit, self._settings, self.context, *more)
        self._states.append(state)
        return state
