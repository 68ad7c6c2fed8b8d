"""The states that end a flight away from the pad."""

from __future__ import annotations

import numpy as np

from alight.core.records import Action, Mode
from alight.mission.step import Step, Verdict


class Return(Step):
    """Flies level to above the take-off."""

    label, results = "RETURN", ("done",)

    def enter(self) -> None:
        self._cause = self.progress.reason
        self._above = np.append(self.progress.origin[:2], max(self.state.position[2], self.progress.origin[2] + 1.0))

    def tick(self, elapsed: float) -> Verdict:
        there = self.fly_to(self._above) <= self.settings.home_tolerance
        return ("done", self._cause) if there or elapsed > self.settings.home_timeout else None


class Hold(Step):
    """Hands the vehicle to its autopilot."""

    label, results, flies = "HOLD", ("done",), False
    action = Action.HOLD

    def enter(self) -> None:
        self._cause = self.progress.reason
        self._spot = self.resting_place()

    def tick(self, elapsed: float) -> Verdict:
        status = self.cockpit.status
        assert status is not None
        if status.mode is Mode.PILOT:
            return "released", status.detail or "the pilot took over"
        if elapsed > self.settings.home_timeout:
            return "released", f"the autopilot has not finished in {elapsed:.0f} s"
        if status.mode is Mode.FOLLOWING:
            self.fly_to(self._spot)
            self.request(self.action)
            return None
        return self.finish(status.mode)

    def finish(self, mode: Mode) -> Verdict:
        return "done", self._cause


class Land(Hold):
    """Has the autopilot land, and waits until it has."""

    label, action = "LAND", Action.LAND

    def finish(self, mode: Mode) -> Verdict:
        if mode is Mode.GROUNDED:
            return "done", self._cause
        return None if mode is Mode.LANDING else ("released", "the autopilot left its landing")
