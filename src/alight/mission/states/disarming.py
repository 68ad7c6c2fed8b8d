"""The one place from which the motors are stopped."""

from __future__ import annotations

from typing import ClassVar

from alight.core.records import Action, Mode
from alight.mission.states.base import MissionState, Verdict

_MAX_STATE_AGE = 0.4  # s


class Disarming(MissionState):
    """Presses down and asks for the motors to stop, for only as long as the drone is known to be still there."""

    label, flies = "DISARM", False
    again: ClassVar[str]  # the outcome that leads to another try
    surface: ClassVar[str]
    timeout: ClassVar[float]

    @property
    def clearance(self) -> float:
        raise NotImplementedError

    def press(self) -> None:
        raise NotImplementedError

    def enter(self) -> None:
        self._unheard = False

    def tick(self, elapsed: float) -> Verdict:
        status = self.cockpit.status
        if status and not status.armed:
            return "disarmed", "the motors are off"
        if status and status.mode is Mode.PILOT:
            return "released", status.detail or "the pilot took over"
        if elapsed > self.timeout:
            return "failed", "the vehicle did not disarm"
        if self.context.supervisor.link.silence() or self.cockpit.now() - self.state.stamp > _MAX_STATE_AGE:
            self._unheard = True
            return None
        if status and status.mode is Mode.LANDING:  # as a Parrot disarms, or by a failsafe that is not to be fought
            return None
        # A deck may have driven off from under a drone that held its place, at the same height.
        if self._unheard or (status and status.mode is Mode.HOLDING):
            return self.again, f"it may have left the {self.surface}"
        if self.clearance > 2.0 * self.settings.touchdown.max_clearance:
            return self.again, f"it left the {self.surface} again"
        self.press()
        self.request(Action.DISARM)
        return None
