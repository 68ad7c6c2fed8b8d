"""The states away from the pad: taking off, going home, searching and giving up."""

from __future__ import annotations

import math

import numpy as np

from alight.core.frames import UP, Array, clamp, join, length, split
from alight.core.records import BOTTOM, Action, Estimate, Mode, Phase
from alight.mission.states.base import MissionState, Verdict
from alight.mission.supervisor.supervisor import Response

_READY_TIMEOUT = 15.0  # s
_FENCE_GAP = 2.0  # m between the spiral and the geofence
_AUTOPILOT_LANDING_TIMEOUT = 300.0  # s
_GLIMPSED = ": one was seen, but too briefly, or in frames that came later than mission.lost_after"
_LANDED_BY = {"alight": "found", "ibvs": "found", "autopilot": "hand_over", "rover_pid": "chase"}


class LiftOff(MissionState):
    """Has the vehicle take off, or takes over one that is already in the air: home is then where it is."""

    label, results, flies = "TAKE_OFF", ("airborne", "failed"), False
    may_arm = True

    def enter(self) -> None:
        self._started = self._climbing = False
        self.look(BOTTOM, self.context.pad)

    def tick(self, elapsed: float) -> Verdict:
        status = self.cockpit.status
        # A vehicle that is not ready must not arm much later, when nobody expects it any more.
        timeout = (
            self.settings.take_off_timeout if self._climbing else min(_READY_TIMEOUT, self.settings.take_off_timeout)
        )
        if elapsed > timeout:
            detail = status.detail if status and self.cockpit.state else "nothing was heard from the vehicle"
            if self._climbing:
                self.request(Action.LAND)
            return "failed", f"no take-off within {timeout:g} s: {detail}"
        if status is None or self.cockpit.state is None:
            return None
        # An estimate that is still settling moves, so the start is wherever the vehicle last stood.
        if not self.may_arm and status.mode not in (Mode.FOLLOWING, Mode.HOLDING):
            return "failed", f"the vehicle is not Alight's ({status.mode.value}), and the mission has no take_off"
        if status.mode is Mode.GROUNDED and status.battery < self.settings.supervisor.low_battery:
            return "failed", status.detail or f"the battery is down to {status.battery:.0%}. Charge it"
        if status.mode is Mode.GROUNDED:
            self.context.origin = self.state.position
        if not self._started or status.mode not in (Mode.TAKING_OFF, Mode.FOLLOWING):
            self._started = True
            self.context.start, self.context.yaw = self.state.position, self.state.yaw
            self.context.home = self.state.position + (self.settings.home if status.mode is Mode.GROUNDED else 0.0)
        if status.mode is Mode.FOLLOWING:
            self._settle_origin()
            return "airborne", "in the air"
        if status.mode is Mode.TAKING_OFF:
            self._climbing = True
        elif self._climbing:
            return "released", status.detail or "the take-off was interrupted"
        elif status.mode is Mode.LANDING:
            return "released", "the autopilot is landing by itself"
        else:
            self.request(Action.TAKE_OFF)
        return None

    def _settle_origin(self) -> None:
        """A sonar is deaf on the ground, so only now is it known how high the take-off was."""
        state, context = self.state, self.context
        if self._climbing and isinstance(state, Estimate) and math.isfinite(state.ground):
            shift = (state.ground + self.settings.leg_height - context.origin[2]) * UP
            context.origin, context.home = context.origin + shift, context.home + shift


class TakeOver(LiftOff):
    """Takes a vehicle that its autopilot holds. It neither arms one, nor takes one from its pilot."""

    label, may_arm = "TAKE_OVER", False


class GoHome(MissionState):
    label, results = "GO_HOME", ("arrived", "failed")

    def tick(self, elapsed: float) -> Verdict:
        if self.context.attempts and self.beacon_heard():
            return "arrived", "the beacon leads on"
        if self.fly_to(self.home) <= self.settings.home_tolerance:
            return "arrived", "at home"
        return ("failed", "home was not reached in time") if elapsed > self.settings.home_timeout else None


class Search(MissionState):
    """Waits at home, and then spirals out from it, until the pad is in sight."""

    label, results = "SEARCH", ("found", "hand_over", "chase", "beacon", "failed")
    phase = Phase.SEARCH

    def enter(self) -> None:
        self.look(BOTTOM, self.context.pad)
        self.context.deck = self._waiting = True

    def finishing(self) -> bool:
        """A pad that is on its way here must be seen before any ground is known to be clear of it."""
        return self._waiting and not (self.context.attempts or self.pad_locked() or self.beacon_heard())

    def tick(self, elapsed: float) -> Verdict:
        settings, context = self.settings, self.context
        if self.pad_locked():
            return _LANDED_BY[settings.guidance], "the pad is in sight"
        if elapsed > settings.search_timeout or self.context.overdue:
            track = self.cockpit.track
            glimpsed = track is not None and track.sighted > self.cockpit.now() - elapsed
            return "failed", f"no pad was found in {elapsed:.0f} s" + (_GLIMPSED if glimpsed else "")
        if self.beacon_heard():
            return "beacon", "the pad's beacon is heard"
        # Rings one height apart overlap for any lens that is over 53° wide.
        spacing = max(self.home[2] - self.context.origin[2], 1.0)
        free = context.supervisor.fence.radius - length((self.home - context.origin)[:2]) - _FENCE_GAP
        flown = max(0.0, elapsed - min(settings.search_wait, settings.search_timeout / 2.0))
        self._waiting = not flown
        radius = clamp(free, 0.0, settings.search_radius)
        self.fly_to(self.home + spiral(settings.search_speed * flown, spacing, radius))
        return None


class Intercept(MissionState):
    """Meets a pad by its beacon, at home's height, and circles there until the camera has it."""

    label, results = "INTERCEPT", ("seen", "lost", "failed")

    def enter(self) -> None:
        self._arrived = math.inf

    def tick(self, elapsed: float) -> Verdict:
        settings, state = self.settings, self.state
        if self.pad_locked():
            return "seen", "the pad is in sight"
        if not self.beacon_heard():
            return "lost", "the beacon has gone quiet"
        if elapsed > settings.intercept_timeout or self.context.overdue:
            return "failed", f"the beacon did not lead to the pad in {elapsed:.0f} s"
        # A beacon's height is not to be trusted. It is put in the middle of the image, for its offset is unknown.
        track, height = self.pad(), max(self.home[2] - self.context.origin[2], 1.0)
        point = height * self.context.glide.slope(0.0)
        if abs(split(state.position - track.position)[0] - point) < height / 4.0:
            self._arrived = min(self._arrived, elapsed)
        point += split(spiral(settings.search_speed * max(0.0, elapsed - self._arrived), height, height))[0]
        climb = clamp(self.home[2] - state.position[2], -settings.climb_rate, settings.climb_rate)
        self.keep_station(join(point, math.nan), (climb - track.velocity[2]) * UP)
        return None


class HandOver(MissionState):
    """Leaves the landing to the autopilot's own precision landing, and waits for it to disarm, wherever that is."""

    label, results, flies = "HAND_OVER", ("disarmed",), False

    def enter(self) -> None:
        self.context.attempts += 1

    def tick(self, elapsed: float) -> Verdict:
        status = self.cockpit.status
        assert status is not None
        if elapsed > _AUTOPILOT_LANDING_TIMEOUT:
            return "released", "the autopilot has not finished its landing"
        if not status.armed:
            return "disarmed", "the autopilot landed and disarmed"
        if status.mode is Mode.FOLLOWING:
            self.request(Action.PRECISION_LAND)
        elif status.mode in (Mode.HOLDING, Mode.PILOT):
            return "released", "the autopilot left its precision landing"
        return None


class GiveUp(MissionState):
    """Returns home, or to above the start, and hands the vehicle to its autopilot."""

    label, results, flies = "GIVE_UP", ("done",), False

    def enter(self) -> None:
        self._cause = self.context.reason

    def tick(self, elapsed: float) -> Verdict:
        settings, status = self.settings, self.cockpit.status
        if status and status.mode is Mode.PILOT:
            return "released", status.detail or "the pilot took over"
        if status is None or status.mode is not Mode.FOLLOWING:
            return "done", self._cause
        if (fault := self.assess()) and fault.response is Response.LAND:
            return "failsafe", f"{self._cause}, and {fault.reason}"
        if fault and fault.response >= Response.WAIT:
            self.request(Action.HOLD)
            return None
        if fault and fault.response is Response.TURN_BACK:
            return "fenced", f"{self._cause}, and {fault.reason}"
        land = settings.on_give_up == "land" or self.context.must_land
        place = np.append(self.context.start[:2], self.home[2]) if land else self.home
        if self.fly_to(place) <= settings.home_tolerance or elapsed > settings.home_timeout:
            if land and self.cockpit.track:
                return "failsafe", self._cause  # which first gets clear of the deck
            self.request(Action.LAND if land else Action.HOLD)
        return None


def spiral(distance: float, spacing: float, max_radius: float) -> Array:
    """Return the point about `distance` along a level spiral, which becomes a circle at `max_radius`."""
    if not max_radius:
        return np.zeros(3)
    outward = min(distance, math.pi * max_radius**2 / spacing)
    radius = math.sqrt(outward * spacing / math.pi)
    angle = math.tau * radius / spacing + (distance - outward) / max_radius
    return np.array([radius * math.cos(angle), radius * math.sin(angle), 0.0])
