"""What the SMACH states share."""

from __future__ import annotations

import math
from typing import Any, ClassVar, Optional, Tuple

import smach

from alight.core.frames import Array, join, length, split, wrap
from alight.core.records import Action, Focus, Goal, PadTrack, Phase, Reference, Request, VehicleState
from alight.estimation.frame_timing import sighting_timeout
from alight.mission.cockpit import Cockpit
from alight.mission.context import MissionContext
from alight.mission.glide_path import RelativeState
from alight.mission.pad_course import is_sure
from alight.mission.settings import MissionSettings
from alight.mission.supervisor.supervisor import Alarm, Response, SupervisorInputs
from alight.perception.pad import Pad

_BEACON_TIMEOUT = 1.5  # s
_SLOPE_STEP = 0.3  # s over which the glide path's slope is taken
_BRAKING = 2.0  # m/s²
_ENDINGS = {Response.TURN_BACK: "fenced", Response.LAND: "failsafe", Response.RELEASE: "released"}

# An outcome and the reason for it, or None to stay in the state.
Verdict = Optional[Tuple[str, str]]


class MissionState(smach.State):
    """A state that looks and decides at a fixed rate, until it has an outcome.

    Any state ends with `stopped` when it is preempted or the program ends. One that flies obeys the supervisor, and
    can be paused; unless it is `interruptible`, it gives way only when the vehicle or the pad is lost to it.
    """

    label: ClassVar[str]
    results: ClassVar[tuple[str, ...]]
    phase: ClassVar[Phase] = Phase.OTHER
    flies: ClassVar[bool] = True
    interruptible: ClassVar[bool] = True
    by_sight: ClassVar[bool] = False  # it ends as `poor` once the pad is lost
    fence_leeway: ClassVar[float] = 0.0  # m
    fence_lead: ClassVar[float] = 1.0  # s that it may need before it can brake, as to rise from the deck

    def __init__(self, cockpit: Cockpit, settings: MissionSettings, context: MissionContext) -> None:
        super().__init__(outcomes=[*self.results, *_ENDINGS.values(), "stopped"])
        self.cockpit, self.settings, self.context = cockpit, settings, context
        self._pad: tuple[VehicleState, PadTrack, PadTrack] | None = None  # the last answer of `pad`, after its inputs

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

    def recover(self) -> Verdict:
        """The same, after the vehicle was out of reach."""
        return self.resume()

    def finishing(self) -> bool:
        """Tell whether a low battery is better spent on going on."""
        return False

    def execute(self, userdata: Any) -> str:
        cockpit, context = self.cockpit, self.context
        context.unpausable, elapsed = "" if self.flies and self.interruptible else self.label, 0.0
        self.enter()
        cockpit.send(context.status(cockpit.now(), self.label, self.phase))
        while True:
            verdict = self._interruption() or self._wait_for_link() or self._pause() or self._wave_off()
            before = cockpit.now()
            verdict = verdict or self.tick(elapsed) or self._wait()
            if verdict:
                outcome, context.reason = verdict
                return outcome
            elapsed += cockpit.now() - before
            context.time_left -= cockpit.now() - before

    def assess(self) -> Alarm | None:
        state, context = self.state, self.context
        place, (velocity, climb) = state.position - context.origin, split(state.velocity)
        braking_time = math.hypot(abs(velocity), climb) / (2.0 * _BRAKING)
        stop = place + join(velocity * (braking_time + self.fence_lead), climb * braking_time)
        track = self.cockpit.track
        blind = self.by_sight and track is not None and state.stamp - track.sighted > self.blind_after
        finishing = not context.paused and self.finishing()
        inputs = SupervisorInputs(place, stop, self.fence_leeway, blind, finishing)
        fault = context.supervisor.assess(inputs)
        if fault and not self.interruptible and Response.RETRY < fault.response < Response.WAIT:
            return Alarm(Response.RETRY, "the pad was lost") if blind else None
        return fault

    def _interruption(self) -> Verdict:
        if self.context.stopped or self.preempt_requested():
            self.service_preempt()
            return "stopped", self.context.stopped or "the mission was stopped"
        self._alarm = fault = self.assess() if self.flies else None
        return (_ENDINGS[fault.response], fault.reason) if fault and fault.response in _ENDINGS else None

    def _alarm_for(self, response: Response) -> str:
        return self._alarm.reason if self._alarm and self._alarm.response is response else ""

    def _wave_off(self) -> Verdict:
        """Once a foot may be down, it is safer to finish."""
        reason = self.by_sight and math.isfinite(self.blind_after) and self._alarm_for(Response.RETRY)
        return ("poor", reason) if reason else None

    def _wait_for_link(self) -> Verdict:
        if not self._alarm_for(Response.WAIT):
            return None
        while self._alarm_for(Response.WAIT):
            if self.context.supervisor.link.claim():
                self.request(Action.TAKE_OFF)
            if verdict := self._wait() or self._interruption():
                return verdict
        self.context.reason = "the vehicle is heard again"
        self.cockpit.send(self.context.status(self.cockpit.now(), self.label, self.phase))
        return self.recover()

    def _why_paused(self) -> str:
        asked = self.context.paused and self.flies and self.interruptible
        return self._alarm_for(Response.HOVER) or (f"paused in {self.label}" if asked else "")

    def _wait(self) -> Verdict:
        return None if self.cockpit.wait(1.0 / self.settings.rate) else ("stopped", "the program is ending")

    def _pause(self) -> Verdict:
        if not self._why_paused():
            return None
        cockpit, context = self.cockpit, self.context
        place, yaw = self.resting_place(), self.state.yaw
        context.reason = self._why_paused()
        cockpit.send(context.status(cockpit.now(), "PAUSED", Phase.PAUSED))
        while self._why_paused():
            cockpit.send(Goal(cockpit.now(), Reference.WORLD, place, yaw))
            if verdict := self._wait() or self._interruption() or self._wait_for_link():
                return verdict
        context.reason = "resumed"
        cockpit.send(context.status(cockpit.now(), self.label, self.phase))
        return self.resume()

    @property
    def state(self) -> VehicleState:
        assert self.cockpit.state is not None, "the take-off waits for the first state"
        return self.cockpit.state

    @property
    def home(self) -> Array:
        return self.context.home

    @property
    def frame_period(self) -> float:
        """The bottom camera's, or zero while it is not known."""
        return self.cockpit.camera_model.frame_period if self.cockpit.camera_model else 0.0

    @property
    def lost_after(self) -> float:
        """The setting, or more where the camera is slow or late."""
        camera, vehicle = self.cockpit.camera_model, self.cockpit.vehicle_model
        latency = (camera.latency if camera else 0.0) + (vehicle.state_age if vehicle else 0.0)
        return sighting_timeout(self.settings.lost_after, latency, self.frame_period)

    @property
    def thrust_time(self) -> float:
        """How long a commanded thrust takes to come, if that is learnt and flown by. Otherwise zero."""
        model = self.cockpit.vehicle_model
        return model.thrust_time if model and model.applied and model.thrust_confidence >= model.KNOWN else 0.0

    @property
    def blind_after(self) -> float:
        """How long the pad may go unseen before a state that flies by sight ends."""
        return self.settings.retry_after

    def pad(self) -> PadTrack:
        """Return the track as of the vehicle's state."""
        assert self.cockpit.track is not None, "the search waits for the first track"
        state, latest = self.state, self.cockpit.track
        if self._pad is None or self._pad[:2] != (state, latest):
            self._pad = state, latest, latest.at(state.stamp)
            self.context.glide.observe(state, self._pad[2], self.settings.slide_speed * self.thrust_time)
            self.context.course.observe(latest)
        return self._pad[2]

    def relative_state(self) -> RelativeState:
        return self.context.glide.relative_state(self.state, self.pad(), self.settings)

    def beacon_heard(self) -> bool:
        """Tell whether the track is being kept up by something other than sight."""
        track = self.cockpit.track
        return track is not None and track.unseen > 0.0 and self.cockpit.now() - track.stamp < _BEACON_TIMEOUT

    def pad_locked(self) -> bool:
        """Tell whether the pad is in sight, and its motion known well enough to follow."""
        track, context = self.cockpit.track, self.context
        if track is None or self.cockpit.now() - track.sighted > self.lost_after:
            return False
        if context.focus and track.stamp < context.focus.stamp:
            return False
        if context.fingerprint and track.pad not in ("", context.fingerprint):
            return False
        return is_sure(track, self.settings.lock_speed_std)

    def look(self, camera: str, pad: Pad | None) -> None:
        """Turn perception to a camera and a pad. Sightings from before then no longer count."""
        context, text = self.context, pad.model_dump_json() if pad else ""
        if context.focus is None or (context.focus.camera, context.focus.pad) != (camera, text):
            context.focus = Focus(self.cockpit.now(), camera, text)
            context.fingerprint, context.deck = pad.fingerprint if pad else "", False
            self.cockpit.send(context.focus)

    def fly_to(self, position: Array, *motion: Array) -> float:
        """Head for a point, with its velocity and acceleration if it moves. Return how far away it is."""
        self.cockpit.send(Goal(self.cockpit.now(), Reference.WORLD, position, self.context.yaw, *motion))
        return length(position - self.state.position)

    def follow_pad(self, climb_rate: float = 0.0, height: float = math.nan, lift: float = 0.0) -> None:
        """Keep to the glide path: at a height over the pad, or climbing or sinking at a rate.

        `lift` is an upward acceleration on top of that.
        """
        settings, glide, track = self.settings, self.context.glide, self.pad()
        over = self.state.position.item(2) - track.position.item(2)
        point = glide.point(over, settings)
        along = (glide.point(over + climb_rate * _SLOPE_STEP, settings) - point) / _SLOPE_STEP
        if settings.align_yaw:
            self.context.yaw = wrap(track.heading + math.radians(settings.align_offset_deg))
        self.keep_station(join(point, height), join(along, climb_rate), lift)

    def keep_station(self, position: Array, velocity: Array, lift: float = 0.0) -> None:
        """Send a goal that is relative to the pad."""
        reference = Reference.PAD if self.settings.guidance == "ibvs" else Reference.DECK
        self.cockpit.send(Goal(self.cockpit.now(), reference, position, self.context.yaw, velocity, join(0.0, lift)))

    def request(self, action: Action) -> None:
        self.cockpit.send(Request(self.cockpit.now(), action))
