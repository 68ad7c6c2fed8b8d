"""The first state of a landing that the pilot has started."""

from __future__ import annotations

import math

from alight.core.frames import UP
from alight.core.records import BOTTOM, Action, Mode, Starter
from alight.mission.cockpit import Cockpit
from alight.mission.context import MissionContext
from alight.mission.settings import MissionSettings
from alight.mission.states.base import MissionState, Verdict

_LOWEST = 2.0  # m over the pad: from lower, the autopilot might be down before it has handed over
_ANSWER_TIME = 3.0  # s
_STARTED_BY = {
    Starter.SWITCH: "the switch is on",
    Starter.RETURN: "the return has begun its last descent",
    Starter.LAND_ITEM: "the mission has begun its last descent",
}


class StandBy(MissionState):
    """Takes the vehicle over in the air: at once for a switch, and in a descent only once the pad is in sight.

    Home is then where it is, and the geofence is around that.
    """

    label, results, flies = "STAND_BY", ("airborne", "failed"), False

    def __init__(self, cockpit: Cockpit, settings: MissionSettings, context: MissionContext, starter: Starter) -> None:
        super().__init__(cockpit, settings, context)
        self._starter = starter

    def enter(self) -> None:
        self._asked, self._engaging = math.inf, False
        self.context.reason = _STARTED_BY[self._starter]
        self.look(BOTTOM, self.context.pad)

    def tick(self, elapsed: float) -> Verdict:
        status = self.cockpit.status
        if status is None or self.cockpit.state is None:
            return "failed", "the stack has no state of the vehicle to fly by"
        if status.mode is Mode.FOLLOWING:
            self._make_home()
            return "airborne", "Alight has the vehicle"
        if status.mode is Mode.TAKING_OFF:
            self._engaging = True
        elif self._engaging or elapsed - self._asked > _ANSWER_TIME:
            return "released", status.detail or "the autopilot did not hand over"
        elif status.mode is Mode.GROUNDED:
            return "failed", "the autopilot landed before the pad was seen"
        elif self._starter is Starter.SWITCH or (self.pad_locked() and self.relative_state().clearance > _LOWEST):
            self._asked = min(self._asked, elapsed)
            self.request(Action.TAKE_OVER)
        return None

    def _make_home(self) -> None:
        context, state = self.context, self.state
        height = self.relative_state().clearance if self.pad_locked() else self.settings.home[2]
        context.start = context.home = state.position
        context.origin, context.yaw = state.position - height * UP, state.yaw
