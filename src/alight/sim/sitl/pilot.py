"""A simulated pilot, who has the firmware fly a mission of its own and then starts Alight's landing."""

from __future__ import annotations

import math
from typing import Any, Callable, Iterator

import numpy as np
from pymavlink.dialects.v20 import common as mavlink

from alight.core.frames import UP, Array
from alight.sim import earth
from alight.sim.scenario import Scenario

_AWAY = np.array([25.0, 0.0, 10.0])  # m: where it flies out to
_STEP = 0.3  # s between the pilot's messages
_REACHED = 3.5  # m: more than its GPS is off by
_SETTLE_TIME = 4.0  # s
_MISSION_MODES = {"px4": (4, 4), "ardupilot": (3, 0)}
_ARMING_MODES = {"px4": (4, 3), "ardupilot": (5, 0)}  # in which it stays on the ground


class Pilot:
    """`switch_on` is the switch on its radio."""

    def __init__(
        self, scenario: Scenario, firmware: str, system: int, radio: Any, is_armed: Callable[[], bool]
    ) -> None:
        self.switch_on = False
        self._way, self._firmware, self._radio, self._is_armed = scenario.pilot, firmware, radio, is_armed
        self._waypoint = np.array(scenario.flight.mission.home) if self._way == "switch" else _AWAY
        self._position, self._due, self._script = np.zeros(3), -math.inf, self._fly()
        self._system, self._back = system, False

    def step(self, now: float, position: Array) -> None:
        self._position = position
        if now >= self._due:
            self._due = now + next(self._script, math.inf)

    def switch_back(self) -> None:
        """Undo the start: the switch goes off, or the autopilot goes on with what it was flying."""
        if not self._back:
            self._back, self.switch_on = True, False
            if self._way == "return":
                self._command(mavlink.MAV_CMD_NAV_RETURN_TO_LAUNCH)
            elif self._way == "land_item":
                self._select(_MISSION_MODES)

    def _fly(self) -> Iterator[float]:
        """Yield the seconds to wait after each thing that it does."""
        yield from self._upload()
        while not self._is_armed():
            self._select(_ARMING_MODES)
            yield _STEP
            self._command(mavlink.MAV_CMD_COMPONENT_ARM_DISARM, 1)
            yield 1.0
        self._command(mavlink.MAV_CMD_MISSION_START)
        while math.dist(self._position, self._waypoint) > _REACHED:
            yield _STEP
        yield _SETTLE_TIME
        self.switch_on = self._way == "switch"
        if self._way == "return":
            self._command(mavlink.MAV_CMD_NAV_RETURN_TO_LAUNCH)

    def _upload(self) -> Iterator[float]:
        height = self._waypoint[2] * UP
        items = [(mavlink.MAV_CMD_NAV_WAYPOINT, np.zeros(3))] if self._firmware == "ardupilot" else []  # its home
        items += [(mavlink.MAV_CMD_NAV_TAKEOFF, height), (mavlink.MAV_CMD_NAV_WAYPOINT, self._waypoint)]
        if self._way == "land_item":
            items += [(mavlink.MAV_CMD_NAV_WAYPOINT, height), (mavlink.MAV_CMD_NAV_LAND, np.zeros(3))]
        else:
            items += [(mavlink.MAV_CMD_NAV_LOITER_UNLIM, self._waypoint)]
        self._radio.mission_count_send(self._system, 1, len(items))
        for number, (command, place) in enumerate(items):
            yield _STEP
            latitude, longitude, _ = earth.geodetic(place)
            where = round(1e7 * latitude), round(1e7 * longitude), place[2]
            heading = math.nan if self._firmware == "px4" else 0.0  # any
            frame = mavlink.MAV_FRAME_GLOBAL_RELATIVE_ALT_INT
            self._radio.mission_item_int_send(self._system, 1, number, frame, command, 0, 1, 0, 0, 0, heading, *where)
        yield 1.0

    def _select(self, modes: dict[str, tuple[int, int]]) -> None:
        self._command(mavlink.MAV_CMD_DO_SET_MODE, mavlink.MAV_MODE_FLAG_CUSTOM_MODE_ENABLED, *modes[self._firmware])

    def _command(self, command: int, *values: float) -> None:
        self._radio.command_long_send(self._system, 1, command, 0, *values, *[0.0] * (7 - len(values)))
