"""The hover thrust, from the autopilot's own flying."""

from __future__ import annotations

import math

from alight.core.frames import GRAVITY
from alight.core.records import HoverThrust
from alight.core.timing import Pacer, lag_weight
from alight.vehicles.mavlink.firmware import ATTITUDE_TARGET, PX4
from alight.vehicles.mavlink.link import Autopilot

_RATE, _TELL_RATE = 15.0, 10.0  # Hz
_MEMORY, _SETTLE_TIME = 1.0, 0.4  # s
_MOVING = 0.3  # m/s of climb, which shows that the rotors have taken the weight from the feet


class HoverMeter:
    """The mean of the thrust that the autopilot commands, over the mean load factor that this gives."""

    def __init__(self, autopilot: Autopilot) -> None:
        self._autopilot, self._pacer = autopilot, Pacer(_TELL_RATE)
        self._since = self._stamp = math.inf
        self._thrust, self._load = 0.0, 1.0
        autopilot.more_streams[ATTITUDE_TARGET] = _RATE

    def observe(self, now: float, thrust: float) -> HoverThrust | None:
        autopilot, state = self._autopilot, self._autopilot.state
        if state is None or not autopilot.heartbeat.armed or autopilot.on_ground or not 0.0 <= thrust <= 1.0:
            self._since = math.inf
            return None
        if now < self._since:
            if abs(state.velocity.item(2)) < _MOVING:
                return None
            self._since = self._stamp = now - 1.0 / _RATE
        # ArduCopter tells the thrust before its own boost for the tilt.
        upright = 1.0 if autopilot.firmware is PX4 else max(state.world_from_body.item(2, 2), 0.5)
        weight = lag_weight(now - self._stamp, min(self._stamp - self._since, _MEMORY)) if now > self._stamp else 0.0
        self._thrust += weight * (thrust / upright - self._thrust)
        self._load += weight * (state.specific_force.item(2) / GRAVITY - self._load)
        self._stamp = now
        settled = now - self._since > _SETTLE_TIME and self._load > 0.5
        return HoverThrust(now, self._thrust / self._load) if settled and self._pacer.due(now) else None
