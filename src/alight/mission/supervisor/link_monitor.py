"""Whether the vehicle is heard from, and whether a hold was caused by nothing but a lost link."""

from __future__ import annotations

import math

from alight.core.records import Mode, VehicleState
from alight.mission.cockpit import Cockpit
from alight.vehicles.mavlink.bridge import LINK_LOST
from alight.vehicles.position_jump_filter import repeats

_STATE_TIMEOUT = 1.0  # s
_GAP = 0.4  # s without a sound state: about the least after which a vehicle holds
_HOLD_REPORT_WINDOW = 1.0  # s after a gap, within which the hold that it caused is reported
_UNCOMMANDED = "no command came"  # how a vehicle begins to say that silence alone made it hold


class LinkMonitor:
    def __init__(self, cockpit: Cockpit) -> None:
        self.spent = False  # the vehicle has been taken back once
        self.held = False  # by the loss, and by nothing else since
        self._cockpit = cockpit
        self._sound: VehicleState | None = None
        self._gap_seen = -math.inf
        self._asked = False

    def silence(self) -> str:
        """Return why the vehicle's state cannot be flown by, or nothing."""
        now, state, sound = self._cockpit.now(), self._cockpit.state, self._sound
        if state is None:
            return ""
        if state is not sound and not state.is_finite:
            return "the vehicle's state is not a number"
        if sound is None or not repeats(state, sound):
            self._sound = sound = state
        if now - sound.stamp <= _GAP:
            return ""
        self._gap_seen = now
        if now - state.stamp > _STATE_TIMEOUT:
            return "the vehicle's state stopped coming"
        return "the vehicle's state is frozen" if state.stamp - sound.stamp > _GAP else ""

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
            attested = status.detail.startswith(_UNCOMMANDED) and (self.held or self.broken)
            self.held = attested or (presume and status.detail.startswith(LINK_LOST))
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
