"""What the landing's SMACH states share."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import Any, ClassVar, NamedTuple, Optional, Tuple

import numpy as np
import smach

from alight.core.frames import Array, length
from alight.core.records import Action, Goal, MissionStatus, Mode, Reference, Request, VehicleState
from alight.mission.cockpit import Cockpit
from alight.mission.settings import MissionSettings

_STATE_TIMEOUT = 1.0  # s

# An outcome and the reason for it, or None to stay in the state.
Verdict = Optional[Tuple[str, str]]


class Approach(NamedTuple):
    """The drone relative to the pad."""

    clearance: float  # of the feet over the deck
    offset: float  # from the pad's axis
    drift: float  # speed across the pad
    miss: float  # the offset at contact, were it to sink at the touchdown rate with the present drift
    sink_rate: float
    unseen: float  # seconds since the last sighting


@dataclass
class Progress:
    """What one state leaves for the next."""

    start: Array = field(default_factory=lambda: np.zeros(3))
    home: Array = field(default_factory=lambda: np.zeros(3))
    yaw: float = math.nan
    attempts: int = 0
    reason: str = ""


class Step(smach.State):
    """A state that looks and decides at a fixed rate, until it has an outcome.

    Any state ends with `stopped` when it is preempted or the program ends, and one that flies ends with
    `released` as soon as someone else has the vehicle.
    """

    label: ClassVar[str]
    results: ClassVar[tuple[str, ...]]
    flies: ClassVar[bool] = True

    def __init__(self, cockpit: Cockpit, settings: MissionSettings, progress: Progress) -> None:
        super().__init__(outcomes=[*self.results, "released", "stopped"])
        self.cockpit, self.settings, self.progress = cockpit, settings, progress

    def enter(self) -> None:
        """Prepare for a visit."""

    def tick(self, elapsed: float) -> Verdict:
        raise NotImplementedError

    def execute(self, userdata: Any) -> str:
        cockpit, progress = self.cockpit, self.progress
        entered = cockpit.now()
        self.enter()
        cockpit.send(MissionStatus(entered, self.label, progress.attempts, progress.reason))
        while True:
            status = cockpit.status
            verdict: Verdict
            if self.preempt_requested():
                self.service_preempt()
                verdict = "stopped", "the mission was stopped"
            elif self.flies and status and status.mode is not Mode.FOLLOWING:
                verdict = (
                    "released",
                    status.detail or f"the vehicle is no longer Alight's ({status.mode.value})",
                )
            elif self.flies and cockpit.now() - self.state.stamp > _STATE_TIMEOUT:
                verdict = "released", "the vehicle's state stopped coming"
            else:
                verdict = self.tick(cockpit.now() - entered)
            if verdict is None and not cockpit.wait(1.0 / self.settings.rate):
                verdict = "stopped", "the program is ending"
            if verdict:
                outcome, progress.reason = verdict
                return outcome

    @property
    def state(self) -> VehicleState:
        assert self.cockpit.state is not None, "the take-off waits for the first state"
        return self.cockpit.state

    @property
    def home(self) -> Array:
        return self.progress.home

    def approach(self) -> Approach:
        state, seen = self.state, self.cockpit.track
        assert seen is not None, "the search waits for the first track"
        track = seen.at(state.stamp)
        offset, velocity = state.position - track.position, state.velocity - track.velocity
        clearance = offset[2] - self.settings.leg_height
        unseen = self.cockpit.now() - seen.stamp
        miss = length(offset[:2] + velocity[:2] * max(clearance, 0.0) / self.settings.funnel.touchdown_rate)
        return Approach(clearance, length(offset[:2]), length(velocity[:2]), miss, -velocity[2], unseen)

    def pad_locked(self) -> bool:
        """Tell whether the pad is in sight, and its motion known well enough to follow."""
        track = self.cockpit.track
        if track is None or self.cockpit.now() - track.stamp > self.settings.lost_after:
            return False
        return track.velocity_std <= self.settings.lock_speed_std

    def fly_to(self, position: Array) -> float:
        """Head for a point, and return how far away it is."""
        self.cockpit.send(Goal(self.cockpit.now(), Reference.WORLD, position, self.progress.yaw))
        return length(position - self.state.position)

    def follow_pad(self, climb_rate: float = 0.0, height: float = math.nan) -> None:
        """Stay over the pad's centre: at a height, or climbing or sinking at a rate."""
        position, velocity = np.array([0.0, 0.0, height]), np.array([0.0, 0.0, climb_rate])
        self.cockpit.send(Goal(self.cockpit.now(), Reference.PAD, position, self.progress.yaw, velocity))

    def request(self, action: Action) -> None:
        self.cockpit.send(Request(self.cockpit.now(), action))
