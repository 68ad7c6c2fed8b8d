"""A SMACH machine, and the operator's handles on it."""

from __future__ import annotations

import logging
from typing import Mapping, TypeVar

import smach

from alight.core.records import Action, MissionStatus, Mode, Request
from alight.mission.cockpit import Cockpit
from alight.mission.context import MissionContext
from alight.mission.settings import FlightSettings, MissionSettings
from alight.mission.states.base import MissionState
from alight.mission.states.endings import AutopilotLand, TurnBack
from alight.mission.supervisor.supervisor import Supervisor

OUTCOMES = ("landed", "completed", "aborted", "released", "stopped")
_IN_CONTROL = (Mode.TAKING_OFF, Mode.FOLLOWING)

S = TypeVar("S", bound=MissionState)


class Machine:
    """One flight. `machine` is the SMACH container. All but `run` may be called from another thread."""

    def __init__(self, cockpit: Cockpit, settings: MissionSettings) -> None:
        log = logging.getLogger("smach")
        # It would print to standard output, and report the errors that it also raises.
        smach.set_loggers(log.debug, log.warning, log.debug, log.debug)
        self.machine = smach.StateMachine(outcomes=list(OUTCOMES))
        self.progress = MissionContext(Supervisor(cockpit, settings.supervisor))
        self._cockpit, self._settings = cockpit, settings
        self._steps: list[MissionState] = []
        self._hold_at_stop = True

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
        if outcome == "stopped" and self._hold_at_stop and cockpit.status and cockpit.status.mode in _IN_CONTROL:
            cockpit.send(Request(cockpit.now(), Action.HOLD))
        status = self.progress.status(cockpit.now(), outcome)
        cockpit.send(status)
        return status

    def pause(self) -> str:
        """Stop and hover, with the task's clock stopped. Return why not, or nothing."""
        step = self.progress.step
        if self.progress.paused:
            return "The mission is paused already."
        if step is None or not (step.flies and step.interruptible):
            return f"It cannot pause in {step.label if step else 'its start'}. Wait a moment, or abort."
        self.progress.paused = True
        return ""

    def resume(self) -> str:
        """Go on from a pause. Return why not, or nothing."""
        paused, self.progress.paused = self.progress.paused, False
        return "" if paused else "The mission is not paused."

    def abort(self) -> None:
        """End as `stopped`, and have the autopilot hold."""
        self._hold_at_stop, self.progress.stopped = True, "the mission was stopped"

    def yield_control(self) -> None:
        """End as `stopped`, for another machine that is run at once."""
        if not self.progress.stopped:
            self._hold_at_stop, self.progress.stopped = False, "another mission takes its place"

    def configure(self, settings: FlightSettings) -> None:
        self.progress.supervisor.settings = settings.mission.supervisor
        for step in self._steps:
            step.settings = settings.mission

    def _add(self, label: str, state: smach.State, transitions: Mapping[str, str]) -> None:
        """Add a state to the outermost machine, which must be open."""
        smach.StateMachine.add(label, state, {**transitions, "failsafe": AutopilotLand.label, "fenced": TurnBack.label})

    def _add_endings(self) -> None:
        self._add(AutopilotLand.label, self._step(AutopilotLand), {"done": "aborted"})
        self._add(TurnBack.label, self._step(TurnBack), {"done": "aborted"})

    def _step(self, kind: type[S], *more: object) -> S:
        step = kind(self._cockpit, self._settings, self.progress, *more)
        self._steps.append(step)
        return step
