"""A small kinematic world for the state machine: the vehicle follows each goal at once."""

import math
from typing import NamedTuple

import numpy as np
from support.scenes import attitude, track_at, vector

from alight.core.records import Action, Goal, MissionStatus, Mode, Reference, Request, VehicleState, VehicleStatus
from alight.mission.cockpit import Cockpit
from alight.mission.funnel import Funnel
from alight.mission.landing import Landing
from alight.mission.settings import MissionSettings
from alight.mission.touchdown import TouchdownSettings

LEGS, DECK = 0.1, 0.4
FUNNEL = Funnel(throat_radius=0.1, slope=0.25, max_rate=1.5, touchdown_rate=0.5, braking=0.5)
TOUCHDOWN = TouchdownSettings(max_clearance=0.1, stall_share=0.4, confirm_time=0.1)
PLAIN = {
    "rate": 20.0,
    "leg_height": LEGS,
    "home": (0.0, 0.0, 4.0),
    "home_tolerance": 0.3,
    "take_off_timeout": 5.0,
    "home_timeout": 20.0,
    "search_radius": 0.0,
    "search_speed": 1.0,
    "search_timeout": 5.0,
    "lock_speed_std": 0.3,
    "lost_after": 0.3,
    "retry_after": 1.0,
    "align_speed": 1.0,
    "align_timeout": 5.0,
    "funnel": FUNNEL,
    "descent_timeout": 15.0,
    "commit_height": 0.25,
    "commit_offset": 0.05,
    "max_commit_offset": 0.06,
    "commit_speed": 0.2,
    "foot_reach": 0.15,
    "commit_patience": 2.0,
    "wave_off_offset": 0.25,
    "touchdown": TOUCHDOWN,
    "retry_height": 2.0,
    "climb_rate": 1.0,
    "max_attempts": 3,
    "on_give_up": "hold",
}
_LONGEST_FLIGHT = 300.0  # s


class Sent(NamedTuple):
    record: object
    phase: str
    clearance: float
    unseen: float
    position: np.ndarray


class ToyCockpit(Cockpit):
    """`script` is called with the cockpit before each step, to make things go wrong."""

    def __init__(self, script=None, pad_velocity=(0, 0, 0), **settings):
        self.time, self.mode, self.phase, self.log = 0.0, Mode.GROUNDED, "", []
        self.position, self.velocity = vector(0, 0, LEGS), np.zeros(3)
        self.pad, self.pad_velocity = vector(1.0, 0.5, DECK), vector(*pad_velocity)
        self.visible = self.solid = self.running = True
        self.yaw = self.pad_heading = 0.0
        self.push, self.ignored = np.zeros(3), set()
        self._script, self._goal = script, None
        self.landing = Landing(self, MissionSettings(**{**PLAIN, **settings}))

    @property
    def clearance(self):
        return self.position[2] - LEGS - DECK

    @property
    def offset(self):
        return math.hypot(*(self.position - self.pad)[:2])

    @property
    def phases(self):
        return [sent.record.state for sent in self.sent(MissionStatus)]

    @property
    def actions(self):
        return {sent.record.action for sent in self.sent(Request)}

    def sent(self, kind):
        return [sent for sent in self.log if isinstance(sent.record, kind)]

    def now(self):
        return self.time

    def send(self, record):
        unseen = self.time - (self.track.stamp if self.track else 0)
        self.log.append(Sent(record, self.phase, self.clearance, unseen, self.position))
        if isinstance(record, Goal):
            self._goal = record
        elif isinstance(record, MissionStatus):
            self.phase = record.state
        elif isinstance(record, Request) and record.action not in self.ignored:
            start = Mode.TAKING_OFF if self.mode is Mode.GROUNDED else Mode.FOLLOWING
            modes = {Action.HOLD: Mode.HOLDING, Action.LAND: Mode.LANDING, Action.DISARM: Mode.GROUNDED}
            self.mode = modes.get(record.action, start)

    def wait(self, duration):
        assert self.time < _LONGEST_FLIGHT, "the mission never ends"
        if self._script:
            self._script(self)
        self.time += duration
        position = self.position + (self._wanted_velocity() + self.push) * duration
        self.pad = self.pad + self.pad_velocity * duration
        if self.solid and self.clearance > -1e-9:
            position[2] = max(position[2], DECK + LEGS)
        self.position, self.velocity = position, (position - self.position) / duration
        if self.mode is Mode.TAKING_OFF and position[2] > 1.0:
            self.mode = Mode.FOLLOWING
        if self.mode is Mode.LANDING and position[2] <= LEGS:
            self.mode = Mode.GROUNDED
        if self.mode is Mode.FOLLOWING and self._goal:
            self.yaw += np.clip(3.0 * math.remainder(self._goal.yaw - self.yaw, math.tau), -1, 1) * duration
        orientation = attitude(yaw=self.yaw).as_quat()
        self.state = VehicleState(self.time, position, self.velocity, orientation, np.zeros(3), np.zeros(3))
        self.status = VehicleStatus(self.time, self.mode is not Mode.GROUNDED, self.mode)
        if self.visible:
            self.track = track_at(self.time, self.pad, self.pad_velocity, self.pad_heading)
        return self.running

    def _wanted_velocity(self):
        goal = self._goal
        if self.mode is not Mode.FOLLOWING or goal is None:
            return vector(0, 0, {Mode.TAKING_OFF: 1.0, Mode.LANDING: -1.0}.get(self.mode, 0.0))
        origin, motion = (self.pad, self.pad_velocity) if goal.reference is not Reference.WORLD else (0.0, 0.0)
        return np.clip(np.nan_to_num(2.0 * (origin + goal.position - self.position)), -2, 2) + goal.velocity + motion
