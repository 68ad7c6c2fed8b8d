"""The landing state machine."""

from __future__ import annotations

import logging

import smach

from alight.core.records import Action, MissionStatus, Mode, Request
from alight.mission.approach import Align, Commit, Descend, Disarm, Retry
from alight.mission.cockpit import Cockpit
from alight.mission.settings import MissionSettings
from alight.mission.step import Progress, Step
from alight.mission.transit import GiveUp, GoHome, HandOver, Search, TakeOff

OUTCOMES = ("landed", "aborted", "released", "stopped")
_IN_CONTROL = (Mode.TAKING_OFF, Mode.FOLLOWING)

TRANSITIONS: dict[type[Step], dict[str, str]] = {
    TakeOff: {"airborne": "GO_HOME", "failed": "aborted"},
    GoHome: {"arrived": "SEARCH", "failed": "GIVE_UP"},
    Search: {"found": "ALIGN", "hand_over": "HAND_OVER", "failed": "GIVE_UP"},
    Align: {"aligned": "DESCEND", "poor": "RETRY"},
    Descend: {"ready": "COMMIT", "poor": "RETRY"},
    Commit: {"contact": "DISARM", "poor": "RETRY"},
    Disarm: {"disarmed": "landed", "poor": "RETRY", "failed": "aborted"},
    Retry: {"again": "ALIGN", "gone": "GO_HOME", "failed": "GIVE_UP"},
    HandOver: {"disarmed": "landed"},
    GiveUp: {"done": "aborted"},
}


class Landing:
    """One flight: take off, find the pad and land on it. `machine` is the SMACH container."""

    def __init__(self, cockpit: Cockpit, settings: MissionSettings) -> None:
        log = logging.getLogger("smach")
        smach.set_loggers(log.debug, log.warning, log.debug, log.error)  # it would print to standard output
        self._cockpit = cockpit
        self._progress = Progress()
        self.machine = smach.StateMachine(outcomes=list(OUTCOMES))
        with self.machine:
            for step, transitions in TRANSITIONS.items():
                smach.StateMachine.add(step.label, step(cockpit, settings, self._progress), dict(transitions))

    def run(self) -> MissionStatus:
        """Block until the machine ends, and return its last status, whose state is one of OUTCOMES."""
        try:
            outcome = self.machine.execute() or "stopped"
        except smach.InvalidUserCodeError as error:
            # SMACH wraps whatever a state raises, Ctrl-C included.
            raise (error.__context__ or error) from None
        if outcome == "stopped" and self._cockpit.status and self._cockpit.status.mode in _IN_CONTROL:
            self._cockpit.send(Request(self._cockpit.now(), Action.HOLD))
        status = MissionStatus(self._cockpit.now(), outcome, self._progress.attempts, self._progress.reason)
        self._cockpit.send(status)
        return status
