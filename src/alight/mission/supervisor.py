"""The supervisor: one table of faults and responses, which overrules whatever state the mission is in."""

from __future__ import annotations

import math
from enum import IntEnum
from typing import Callable, NamedTuple

from alight.core.records import Estimate, Walls
from alight.core.settings import Settings, number
from alight.mission.cockpit import Cockpit


class SupervisorSettings(Settings):
    laser_timeout: float = number(0.7, "s", 0.1, 60, "Hover once the last whole pose from the laser is this old.")
    laser_patience: float = number(3.0, "s", 0, 600, "Land if it stays so for this long.")
    max_position_std: float = number(5.0, "m", 0.01, 1000, "Land if Alight's own estimate is less sure than this.")
    max_velocity_std: float = number(1.0, "m/s", 0.01, 100, "Or if its velocity is less sure than this.")


class Response(IntEnum):
    """In order of gravity."""

    HOVER = 1  # as in a pause, and go on once the fault has passed
    LAND = 2  # the autopilot lands on the spot


class Fault(NamedTuple):
    response: Response
    reason: str


class Rule(NamedTuple):
    """`find` says what is wrong, or nothing. After `patience` seconds of that, `then` replaces the response."""

    find: Callable[[], str]
    response: Response
    patience: float = math.inf
    then: Response = Response.LAND


class Supervisor:
    def __init__(self, cockpit: Cockpit, settings: SupervisorSettings) -> None:
        self.settings = settings
        self.needs_laser = False  # nothing else tells where the vehicle is
        self._cockpit = cockpit
        self._since: dict[int, float] = {}
        self._located = math.nan

    def rules(self) -> tuple[Rule, ...]:
        return (
            Rule(self._diverged, Response.LAND),
            Rule(self._off_the_map, Response.HOVER, self.settings.laser_patience),
        )

    def assess(self) -> Fault | None:
        """Return the gravest fault. Call it often, since it times them."""
        now, faults = self._cockpit.now(), []
        for index, rule in enumerate(self.rules()):
            if reason := rule.find():
                lasted = now - self._since.setdefault(index, now)
                faults.append(Fault(rule.then if lasted >= rule.patience else rule.response, reason))
            else:
                self._since.pop(index, None)
        return max(faults, key=lambda fault: fault.response, default=None)

    def _diverged(self) -> str:
        state, settings = self._cockpit.state, self.settings
        if not isinstance(state, Estimate):
            return ""
        position_std = max(state.horizontal_std, state.vertical_std)
        if position_std <= settings.max_position_std and state.velocity_std <= settings.max_velocity_std:
            return ""
        cause = f": {state.detail}" if state.detail else ""
        return f"the estimate is only good to {position_std:.1f} m and {state.velocity_std:.1f} m/s{cause}"

    def _off_the_map(self) -> str:
        if not self.needs_laser:
            return ""
        now, pose = self._cockpit.now(), self._cockpit.laser
        if pose and pose.walls is Walls.LOCATED:
            self._located = pose.stamp
        elif math.isnan(self._located):
            self._located = now
        if now - self._located <= self.settings.laser_timeout:
            return ""
        if pose is None or now - pose.stamp > self.settings.laser_timeout:
            return "the laser has gone quiet"
        return "the laser is lost" if pose.walls is Walls.LOST else "the laser sees walls in one direction only"
