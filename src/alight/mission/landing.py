"""The landing state machine."""

from __future__ import annotations

from alight.core.records import Starter
from alight.mission.cockpit import Cockpit
from alight.mission.machine import Machine
from alight.mission.settings import MissionSettings
from alight.mission.states.approach import Align, Commit, Descend, Disarm, Retry
from alight.mission.states.base import MissionState
from alight.mission.states.chase import Chase
from alight.mission.states.stand_by import StandBy
from alight.mission.states.transit import GiveUp, GoHome, HandOver, Intercept, LiftOff, Search

# From the air to the deck. Whoever uses them says what GIVE_UP is.
ON_PAD: dict[type[MissionState], dict[str, str]] = {
    GoHome: {"arrived": "SEARCH", "failed": "GIVE_UP"},
    Search: {"found": "ALIGN", "hand_over": "HAND_OVER", "chase": "CHASE", "beacon": "INTERCEPT", "failed": "GIVE_UP"},
    Intercept: {"seen": "SEARCH", "lost": "GO_HOME", "failed": "GIVE_UP"},
    Align: {"aligned": "DESCEND", "poor": "RETRY", "gone": "GO_HOME"},
    Descend: {"ready": "COMMIT", "contact": "DISARM", "poor": "RETRY", "gone": "GO_HOME"},
    Commit: {"contact": "DISARM", "poor": "RETRY"},
    Disarm: {"disarmed": "landed", "poor": "RETRY", "failed": "aborted"},
    Retry: {"again": "ALIGN", "gone": "GO_HOME", "failed": "GIVE_UP"},
    HandOver: {"disarmed": "landed"},
    Chase: {"contact": "DISARM", "gone": "GO_HOME", "failed": "GIVE_UP"},
}
TRANSITIONS: dict[type[MissionState], dict[str, str]] = {
    LiftOff: {"airborne": "GO_HOME", "failed": "aborted"},
    **ON_PAD,
    GiveUp: {"done": "aborted"},
}


class Landing(Machine):
    """The plain landing: take off, find the pad and land on it."""

    def __init__(self, cockpit: Cockpit, settings: MissionSettings) -> None:
        super().__init__(cockpit, settings)
        with self.machine:
            for kind, transitions in TRANSITIONS.items():
                self._add(kind.label, self._state(kind), transitions)
            self._add_endings()


class PilotsLanding(Machine):
    """The same from where the vehicle is flying. It never arms."""

    def __init__(self, cockpit: Cockpit, settings: MissionSettings, starter: Starter) -> None:
        super().__init__(cockpit, settings)
        self.context.must_land = starter is not Starter.SWITCH
        with self.machine:
            self._add(StandBy.label, self._state(StandBy, starter), TRANSITIONS[LiftOff])
            for kind, transitions in TRANSITIONS.items():
                if kind is not LiftOff:
                    self._add(kind.label, self._state(kind), transitions)
            self._add_endings()
