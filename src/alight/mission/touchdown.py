"""Evidence that the feet are on the deck. It holds on a moving deck, where ground speed says nothing."""

from __future__ import annotations

import math
from collections import deque
from typing import NamedTuple

from alight.core.frames import GRAVITY
from alight.core.records import Command, VehicleModel, VehicleState
from alight.core.settings import Settings, number
from alight.mission.knock import KnockDetector

_JOLT_TIME = 0.1  # s within which a foot stops a descent
_IMPACT = 0.8  # m/s in that time: no braking by the rotors is as hard
_UNLOADED_TIME, _STALLED_TIME = 0.15, 1.0  # s
_MIN_RATE = 0.2  # m/s: a slower descent cannot be told from a stalled one
_HOVER_TIME = 1.0  # s
_ROCKING_TIME = 0.2  # s for which a vehicle goes on sinking as it rocks from one foot onto the others
_TAKE_UP_TIME = 0.2  # s in which a vehicle takes up a new sink rate, once its thrust has answered


class TouchdownSettings(Settings):
    max_clearance: float = number(0.1, "m", 0.01, 0.3, "With a jolt, vision must put the feet within this of the deck.")
    stall_share: float = number(0.4, "", 0.05, 0.9, "The sink rate must fall below this share of the commanded.")
    confirm_time: float = number(0.06, "s", 0, 2, "Both must hold for this long.")
    leg_error: float = number(0.35, "m", 0.01, 2, "Without one, within this: the most that leg_height may be wrong by.")
    unloaded_share: float = number(0.75, "", 0.1, 0.95, "A vehicle that stands on this share of its thrust is down.")


class _Sample(NamedTuple):
    stamp: float
    acceleration: float  # upwards, by the accelerometer
    thrust: float  # as commanded, or NaN


class TouchdownDetector:
    """Contact is a descent that has been stopped, with a second witness. Any of these will do:

    - a jolt on the accelerometer, where vision puts the deck at the feet, or anywhere if it is an impact;
    - a thrust that is too low to be holding the vehicle up;
    - where the autopilot sets the thrust, a stall that outlasts any gust or ground effect.

    A step in the autopilot's vertical speed gives none of them, and a wrong leg height hides only the first.
    A knock is no contact, but a reason to stop steering and to finish.
    """

    def __init__(self, settings: TouchdownSettings, commanded_rate: float) -> None:
        self.commanded_rate = commanded_rate
        self._settings = settings
        self._samples: deque[_Sample] = deque()
        self._asked: deque[tuple[float, float]] = deque()
        self._was_sinking, self._largest_jolt = False, 0.0
        self._stalled_since = self._unloaded_since = math.inf
        self._hover, self._rocking_until = math.nan, -math.inf
        self.suspected = False  # a foot may be down
        self.knocked = False
        self._knocks, self._knocking = KnockDetector(), False

    def observe(self, state: VehicleState, command: Command | None, model: VehicleModel | None = None) -> None:
        """Take the accelerometer and the thrust. Without them, vision and the stall are the only witnesses."""
        if command is None or (self._samples and state.stamp <= self._samples[-1].stamp):
            return
        self._knocking = self._knocks.update(state, command, model)
        acceleration = float(state.world_from_body[2].dot(state.specific_force)) - GRAVITY
        self._samples.append(_Sample(state.stamp, acceleration, command.thrust))
        while self._samples[0].stamp < state.stamp - _HOVER_TIME:
            self._samples.popleft()

    def update(self, now: float, clearance: float, sink_rate: float, thrust_time: float = 0.0) -> bool:
        """`thrust_time` is how long the vehicle takes to give a commanded thrust."""
        settings, rate = self._settings, self._expected_rate(now, thrust_time + _TAKE_UP_TIME)
        descending, stalled = rate >= _MIN_RATE, sink_rate < settings.stall_share * rate
        if self._knocking and not self.knocked and abs(clearance) <= settings.leg_error:
            self.knocked = True
            self._rocking_until = now + _ROCKING_TIME + (0.0 if descending else thrust_time + _TAKE_UP_TIME)
        self._was_sinking = descending and (self._was_sinking or not stalled)
        if not (descending and stalled and abs(clearance) <= settings.leg_error):
            self._stalled_since = self._unloaded_since = math.inf
            self.suspected = now <= self._rocking_until
            return False
        if math.isinf(self._stalled_since):
            self._stalled_since, self._largest_jolt = now, 0.0
            if not self.suspected or math.isnan(self._hover):  # or the recent thrust is that of pressing down
                self._hover = sum(each.thrust for each in self._samples) / (len(self._samples) or math.nan)
        lasted = now - self._stalled_since + 1e-6
        # A descent that has only just been asked for has not stalled.
        self.suspected = self._was_sinking or self.knocked or lasted > thrust_time + 2.0 * _UNLOADED_TIME
        if lasted <= _JOLT_TIME:
            self._largest_jolt = max(self._largest_jolt, self._jolt())
        unloaded = bool(self._samples) and self._samples[-1].thrust <= settings.unloaded_share * self._hover
        self._unloaded_since = min(self._unloaded_since, now) if unloaded else math.inf
        in_place = abs(clearance) <= settings.max_clearance and self._largest_jolt > settings.stall_share * rate
        struck = self._was_sinking and (in_place or (bool(self._samples) and self._largest_jolt > _IMPACT))
        if struck:
            self._rocking_until = max(self._rocking_until, now + _ROCKING_TIME)
        return (
            (struck and lasted >= settings.confirm_time)
            or now - self._unloaded_since >= thrust_time + _UNLOADED_TIME
            or (lasted >= _STALLED_TIME and bool(self._samples) and math.isnan(self._hover))
        )

    def _expected_rate(self, now: float, lag: float) -> float:
        """Return the least that was asked for of late: a vehicle that is still braking for that has not stalled."""
        self._asked.append((now, self.commanded_rate))
        while self._asked[0][0] < now - lag:
            self._asked.popleft()
        return min(rate for _, rate in self._asked)

    def _jolt(self) -> float:
        """Return the upward speed that the accelerometer has just gained, or infinity if there is none to ask."""
        if not self._samples:
            return math.inf
        samples = list(self._samples)
        recent = [(one, two) for one, two in zip(samples, samples[1:]) if two.stamp > samples[-1].stamp - _JOLT_TIME]
        return sum(two.acceleration * (two.stamp - one.stamp) for one, two in recent)
