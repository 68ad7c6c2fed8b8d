"""Whether the vehicle is heard from, and whether a hold was caused by nothing but a lost link."""

from __future__ import annotations

import math

from alight.core.records import Cause, Mode, VehicleState
from alight.mission.cockpit import Cockpit
from alight.vehicles.position_jump_filter import repeats

_STATE_TIMEOUT = 1.0  # s
_GAP = 0.4  # s without a valid state: about the least after which a vehicle holds
_HOLD_REPORT_WINDOW = 1.0  # s after a gap, within which the hold that it caused is reported


class LinkMonitor:
    def __init__(self, cockpit: Cockpit) -> None:
        self.spent = False  # the vehicle has been taken back once
        self.held = False  # by the loss, and by nothing else since
        self._cockpit = cockpit
        self._valid: VehicleState | None = None
        self._gap_seen = -math.inf
        self._asked = False

    def silence(self) -> str:
        """Return why the vehicle's state cannot be flown by, or nothing."""
        now, state, valid = self._cockpit.now(), self._cockpit.state, self._valid
        if state is None:
            return ""
        if state is not valid and not state.is_finite:
            return "the vehicle's state is not a number"
        if valid is None or (state is not valid and not repeats(state, valid)):
            self._valid = valid = state
        if now - valid.stamp <= _GAP:
            return ""
        self._gap_seen = now
        if now - state.stamp > _STATE_TIMEOUT:
            return "the vehicle's state stopped coming"
        return "the vehicle's state is frozen" if state.stamp - valid.stamp > _GAP else ""

    @property
    def broken(self) -> bool:
        """Whether there is a gap, or has just been one."""
        return bool(self.silence()) or self._cockpit.now() - self._gap_seen <= _HOLD_REPORT_WINDOW

    def judge_hold(self, presume: bool) -> None:
        """Update `held`. PX4 and ArduCopter do not say why they hold, so of them it can only be presumed."""
        status = self._cockpit.status
        if status is None or not status.armed or self.spent:
            self.held = False
        elif status.mode is Mode.HOLDING:
            attested = status.cause is Cause.COMMAND_TIMEOUT and (self.held or self.broken)
            self.held = attested or (presume and status.cause is Cause.LINK_LOST)
        elif not (self._asked and status.mode is Mode.TAKING_OFF):
            self.held, self.spent = False, self._asked

    def claim(self) -> bool:
        """Tell whether to ask for the vehicle now, and count it as asked for."""
        now, state, status = self._cockpit.now(), self._cockpit.state, self._cockpit.status
        if not (self.held and state and status and status.mode is Mode.HOLDING) or self.silence():
            return False
        if now - min(state.stamp, status.stamp) > _GAP:
            return False
        self._asked = True
        return True
