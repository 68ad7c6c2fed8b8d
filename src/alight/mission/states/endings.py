"""The states that end a flight away from the pad."""

from __future__ import annotations

import numpy as np

from alight.core.frames import Array, length
from alight.core.records import Action, Mode, PadTrack
from alight.mission.states.base import MissionState, Verdict
from alight.mission.supervisor.clear_ground import clear_spot, room

_MOVING = 0.3  # m/s
_SLOW = 1.0  # m/s
_RISE, _RISE_TIME = 0.4, 1.0  # m and s: with the deck, before it tilts to leave
_OVER_DECK = 1.5  # m
_WAY_OUT_TIME = 15.0  # s
_INSIDE = 0.2  # the share of the fence's size by which it comes back
_MAX_INSIDE = 2.0  # m


class Return(MissionState):
    """Flies level to above the take-off."""

    label, results = "RETURN", ("done",)

    def enter(self) -> None:
        self._cause = self.context.reason
        self._above = np.append(self.context.origin[:2], max(self.state.position[2], self.context.origin[2] + 1.0))

    def tick(self, elapsed: float) -> Verdict:
        there = self.fly_to(self._above) <= self.settings.home_tolerance
        return ("done", self._cause) if there or elapsed > self.settings.home_timeout else None


class Hold(MissionState):
    """Hands the vehicle to its autopilot."""

    label, results, flies = "HOLD", ("done",), False
    action = Action.HOLD

    def enter(self) -> None:
        self._cause = self.context.reason
        self._spot = self.resting_place()
        self._ready = False

    def tick(self, elapsed: float) -> Verdict:
        status = self.cockpit.status
        assert status is not None
        if status.mode is Mode.PILOT:
            return "released", status.detail or "the pilot took over"
        if elapsed > self.settings.home_timeout:
            return "released", f"the autopilot has not finished in {elapsed:.0f} s"
        if status.mode is not Mode.FOLLOWING:
            return self.finish(status.mode)
        if self.context.supervisor.link.silence():
            self.request(Action.HOLD if self.deck() and not self._ready else self.action)
            return None
        if self.deck() and elapsed < _RISE_TIME and self._just_over_deck():
            self.follow_pad(self.settings.climb_rate)
            return None
        self._ready = self._ready or self.in_place() or elapsed > _WAY_OUT_TIME
        self.fly_to(self._spot)
        if self._ready:
            self.request(self.action)
        return None

    def deck(self) -> PadTrack | None:
        """Return the track of the pad that it meant to land on, if that has been found."""
        track, context = self.cockpit.track, self.context
        found = context.deck and track and context.focus and track.stamp >= context.focus.stamp
        return context.course.steadied(track).at(self.state.stamp) if track and found else None

    def over_deck(self, point: Array) -> Array:
        """Return the point, raised if need be to where the deck passes beneath it."""
        deck, ceiling = self.deck(), self.context.origin[2] + self.context.supervisor.fence.ceiling
        if deck is None or self.cockpit.track is None:
            return point
        return np.append(point[:2], max(point[2], min(self.cockpit.track.position[2] + _OVER_DECK, ceiling)))

    def in_place(self) -> bool:
        """Choose the spot to fly to, and tell whether the autopilot may have the vehicle."""
        return True

    def _just_over_deck(self) -> bool:
        relative = self.relative_state()
        return (
            relative.clearance < _RISE
            and relative.offset < _OVER_DECK
            and relative.unseen < 2.0 * self.settings.retry_after
        )

    def finish(self, mode: Mode) -> Verdict:
        return "done", self._cause


class TurnBack(Hold):
    """Stops, comes back inside the geofence, and has the autopilot hold there."""

    label = "TURN_BACK"

    def in_place(self) -> bool:
        fence, origin, state = self.context.supervisor.fence, self.context.origin, self.state
        radius, ceiling = (size - min(_INSIDE * size, _MAX_INSIDE) for size in (fence.radius, fence.ceiling))
        *level, up = self.over_deck(state.position) - origin
        inside = np.array(level) * min(1.0, radius / (length(np.array(level)) or 1.0))
        self._spot = origin + np.append(inside, min(up, ceiling))
        return length(self._spot - state.position) < self.settings.home_tolerance and length(state.velocity) < _SLOW


class AutopilotLand(Hold):
    """Gets clear of the deck and its path, has the autopilot land, and waits until it has."""

    label, action = "LAND", Action.LAND

    def enter(self) -> None:
        super().enter()
        self._chosen = False

    def in_place(self) -> bool:
        deck, supervisor, state = self.deck(), self.context.supervisor, self.state
        # With its position in doubt, a flight to the side is the greater risk, unless the deck moves.
        if deck is None or (supervisor.position_in_doubt and length(deck.velocity[:2]) < _MOVING):
            return True
        clearance, slow = supervisor.settings.keep_clear, length(state.velocity[:2]) < _SLOW
        here, there = room(np.array([state.position, self._spot]), deck) >= clearance
        if not (self._chosen and there) or length(self._spot - state.position) > 3.0 * clearance:
            spot = clear_spot(state.position, deck, clearance, supervisor.fence, self.context.origin)
            self._spot, self._chosen = self.over_deck(spot), True
        return bool(here and slow)

    def finish(self, mode: Mode) -> Verdict:
        if mode is Mode.GROUNDED:
            return "done", self._cause
        return None if mode is Mode.LANDING else ("released", "the autopilot left its landing")
