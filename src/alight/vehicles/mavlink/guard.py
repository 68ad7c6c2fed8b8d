"""The last resort when the bridge itself dies in flight."""

from __future__ import annotations

import math

from alight.core.records import Mode, VehicleStatus
from alight.vehicles.mavlink.firmware import FIRMWARES, HOLD_TRIES
from alight.vehicles.mavlink.link import Heartbeat

_BRIDGE_TIMEOUT = 0.5  # s
_RETRY_PERIOD = 2.0  # s
_BY_OFFBOARD_MODE = {firmware.offboard_mode: firmware for firmware in FIRMWARES.values()}


class Guard:
    """ArduCopter, left without attitude setpoints, stays in GUIDED and drifts. This asks it to hold."""

    def __init__(self) -> None:
        self._last_status = -math.inf
        self._on_duty = False
        self._asked, self._tries = -math.inf, 0

    def observe_status(self, now: float, status: VehicleStatus) -> None:
        self._last_status = now
        # It stays on duty while the bridge brakes and hands over, since it may die then too.
        if status.mode in (Mode.TAKING_OFF, Mode.FOLLOWING):
            self._on_duty, self._tries = True, 0
        elif status.mode is Mode.GROUNDED:
            self._on_duty = False

    def observe_heartbeat(self, heartbeat: Heartbeat) -> str | None:
        """Return the mode to ask for, if the bridge went quiet and left the vehicle in the offboard mode."""
        now, firmware = heartbeat.stamp, _BY_OFFBOARD_MODE.get(heartbeat.mode)
        quiet = now - self._last_status > _BRIDGE_TIMEOUT
        if firmware is None or not heartbeat.armed:
            self._on_duty = False  # someone else has had it since: whatever follows is theirs
        elif self._on_duty and quiet and now - self._asked >= _RETRY_PERIOD:
            self._asked, self._tries = now, self._tries + 1
            return firmware.hold_mode if self._tries <= HOLD_TRIES else firmware.land_mode
        return None
