"""What the SMACH states share."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import Any, ClassVar, Optional, Tuple

import numpy as np
import smach

from alight.core.frames import Array, length, wrap
from alight.core.records import Action, Focus, Goal, MissionStatus, Mode, PadTrack, Reference, Request, VehicleState
from alight.mission.cockpit import Cockpit
from alight.mission.glide import Approach, GlidePath
from alight.mission.settings import MissionSettings
from alight.mission.supervisor import Response, Supervisor
from alight.perception.pad import Pad

_STATE_TIMEOUT = 1.0  # s
_BEACON_TIMEOUT = 1.5  # s
_MOMENT = 0.3  # s
_BRAKING = 2.0  # m/s²

# An outcome and the reason for it, or None to stay in the state.
Verdict = Optional[Tuple[str, str]]


@dataclass
class Progress:
    """What one state leaves for the next, and what the operator has asked for."""

    supervisor: Supervisor
    origin: Array = field(default_factory=lambda: np.zeros(3))  # the take-off; until one, the autopilot's origin
    start: Array = field(default_factory=lambda: np.zeros(3))
    home: Array = field(default_factory=lambda: np.zeros(3))
    yaw: float = math.nan
    attempts: int = 0
    reason: str = ""
    place: Array | None = None  # the point that the last state held
    pad: Pad | None = None  # to land on; None is the one in the settings
    tolerance: float | None = None  # of that landing
    focus: Focus | None = None
    fingerprint: str = ""  # of the pad in focus, if known
    glide: GlidePath = field(default_factory=GlidePath)
    task: int = 0
    tasks: int = 0
    time_left: float = math.inf  # for the task; it stands still in a pause
    step: Step | None = None
    paused: bool = False
    stopped: str = ""  # why

    @property
    def overdue(self) -> bool:
        return self.time_left <= 0.0

    def status(self, now: float, state: str) -> MissionStatus:
        return MissionStatus(now, state, self.attempts, self.reason, self.task, self.tasks, self.origin)


class Step(smach.State):
    """A state that looks and decides at a fixed rate, until it has an outcome.

    Any state ends with `stopped` when it is preempted or the program ends, and one that flies ends with
    `released` as soon as someone else has the vehicle. One that flies and is `interruptible` can be paused, by the
    operator or the supervisor, and ends with `failsafe` when the supervisor wants it down.
    """

    label: ClassVar[str]
    results: ClassVar[tuple[str, ...]]
    flies: ClassVar[bool] = True
    interruptible: ClassVar[bool] = True

    def __init__(self, cockpit: Cockpit, settings: MissionSettings, progress: Progress) -> None:
        super().__init__(outcomes=[*self.results, "failsafe", "released", "stopped"])
        self.cockpit, self.settings, self.progress = cockpit, settings, progress

    def enter(self) -> None:
        """Prepare for a visit."""

    def tick(self, elapsed: float) -> Verdict:
        raise NotImplementedError

    def resting_place(self) -> Array:
        """Return where the vehicle can come to a stop."""
        return self.state.position + self.state.velocity * length(self.state.velocity) / (2.0 * _BRAKING)

    def resume(self) -> Verdict:
        """Prepare to go on after a pause, or end."""
        return None

    def execute(self, userdata: Any) -> str:
        cockpit, progress = self.cockpit, self.progress
        progress.step, elapsed = self, 0.0
        self.enter()
        cockpit.send(progress.status(cockpit.now(), self.label))
        while True:
            verdict = self._interruption()
            if verdict is None and self._why_paused():
                verdict = self._pause()
            before = cockpit.now()
            verdict = verdict or self.tick(elapsed) or self._wait()
            if verdict:
                outcome, progress.reason = verdict
                return outcome
            elapsed += cockpit.now() - before
            progress.time_left -= cockpit.now() - before

    def _interruption(self) -> Verdict:
        status = self.cockpit.status
        if self.progress.stopped or self.preempt_requested():
            self.service_preempt()
            return "stopped", self.progress.stopped or "the mission was stopped"
        if self.flies and status and status.mode is not Mode.FOLLOWING:
            return "released", status.detail or f"the vehicle is no longer Alight's ({status.mode.value})"
        if self.flies and self.cockpit.now() - self.state.stamp > _STATE_TIMEOUT:
            return "released", "the vehicle's state stopped coming"
        self._fault = self.progress.supervisor.assess() if self.flies and self.interruptible else None
        if self._fault and self._fault.response is not Response.HOVER:
            return "failsafe", self._fault.reason
        return None

    def _why_paused(self) -> str:
        if self._fault:
            return self._fault.reason
        return f"paused in {self.label}" if self.progress.paused and self.flies and self.interruptible else ""

    def _wait(self) -> Verdict:
        return None if self.cockpit.wait(1.0 / self.settings.rate) else ("stopped", "the program is ending")

    def _pause(self) -> Verdict:
        cockpit, progress = self.cockpit, self.progress
        place, yaw = self.resting_place(), self.state.yaw
        progress.reason = self._why_paused()
        cockpit.send(progress.status(cockpit.now(), "PAUSED"))
        while self._why_paused():
            cockpit.send(Goal(cockpit.now(), Reference.WORLD, place, yaw))
            if verdict := self._wait() or self._interruption():
                return verdict
        progress.reason = "resumed"
        cockpit.send(progress.status(cockpit.now(), self.label))
        return self.resume()

    @property
    def state(self) -> VehicleState:
        assert self.cockpit.state is not None, "the take-off waits for the first state"
        return self.cockpit.state

    @property
    def home(self) -> Array:
        return self.progress.home

    def pad(self) -> PadTrack:
        """Return the track as of the vehicle's state."""
        assert self.cockpit.track is not None, "the search waits for the first track"
        track = self.cockpit.track.at(self.state.stamp)
        self.progress.glide.observe(self.state, track)
        return track

    def approach(self) -> Approach:
        return self.progress.glide.approach(self.state, self.pad(), self.settings)

    def beacon_heard(self) -> bool:
        """Tell whether the track is being kept up by something other than sight."""
        track = self.cockpit.track
        return track is not None and track.unseen > 0.0 and self.cockpit.now() - track.stamp < _BEACON_TIMEOUT

    def pad_locked(self) -> bool:
        """Tell whether the pad is in sight, and its motion known well enough to follow."""
        track, progress = self.cockpit.track, self.progress
        if track is None or self.cockpit.now() - track.sighted > self.settings.lost_after:
            return False
        if progress.focus and track.stamp < progress.focus.stamp:
            return False
        if progress.fingerprint and track.pad not in ("", progress.fingerprint):
            return False
        return track.velocity_std <= self.settings.lock_speed_std

    def look(self, camera: str, pad: Pad | None) -> None:
        """Turn perception to a camera and a pad. Sightings from before then no longer count."""
        progress, text = self.progress, pad.model_dump_json() if pad else ""
        if progress.focus is None or (progress.focus.camera, progress.focus.pad) != (camera, text):
            progress.focus = Focus(self.cockpit.now(), camera, text)
            progress.fingerprint = pad.fingerprint if pad else ""
            self.cockpit.send(progress.focus)

    def fly_to(self, position: Array, *motion: Array) -> float:
        """Head for a point, with its velocity and acceleration if it moves. Return how far away it is."""
        self.cockpit.send(Goal(self.cockpit.now(), Reference.WORLD, position, self.progress.yaw, *motion))
        return length(position - self.state.position)

    def follow_pad(self, climb_rate: float = 0.0, height: float = math.nan) -> None:
        """Keep to the glide path: at a height over the pad, or climbing or sinking at a rate."""
        settings, glide, track = self.settings, self.progress.glide, self.pad()
        over = self.state.position[2] - track.position[2]
        point = glide.point(over, settings)
        along = (glide.point(over + climb_rate * _MOMENT, settings) - point) / _MOMENT
        if settings.align_yaw:
            self.progress.yaw = wrap(track.heading + math.radians(settings.align_offset_deg))
        self.keep_station(np.append(point, height), np.append(along, climb_rate))

    def keep_station(self, position: Array, velocity: Array) -> None:
        """Send a goal that is relative to the pad."""
        reference = Reference.PAD if self.settings.guidance == "ibvs" else Reference.DECK
        self.cockpit.send(Goal(self.cockpit.now(), reference, position, self.progress.yaw, velocity))

    def request(self, action: Action) -> None:
        self.cockpit.send(Request(self.cockpit.now(), action))
