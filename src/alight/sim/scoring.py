"""The verdict on a flight, from ground truth alone."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

from alight.core.body import Body
from alight.core.frames import length, tilt_of, wrap, yaw_of
from alight.core.records import Mode
from alight.sim.airframe import Vehicle
from alight.sim.platform import PlatformSettings
from alight.sim.world import Contacts

MAX_VERTICAL_SPEED, MAX_HORIZONTAL_SPEED = 1.5, 0.7  # m/s at contact, relative to the surface
MAX_CUT_HEIGHT = 0.3  # m
SETTLE_TIME = 3.0  # s
TIPPED, _UPRIGHT = math.radians(70.0), math.radians(15.0)
_AIRBORNE_HEIGHT = 0.05  # m
_FOOT_GAP = 0.002  # m
_AT_REST, _HOLDING_SPEED = 0.05, 0.5  # m/s


class Touchdown(NamedTuple):
    error_m: float
    time_s: float | None  # None if the pad was never detected
    vertical_speed_mps: float
    horizontal_speed_mps: float
    yaw_error_deg: float
    x_m: float  # where it rests, in the frame of the deck or the spot
    y_m: float


class Score(NamedTuple):
    outcome: str
    reason: str
    touchdown: Touchdown | None = None


class Spot(NamedTuple):
    """A place to land on the ground, in place of a deck. The nose should point along its x."""

    pose: Body
    radius: float


@dataclass
class Tally:
    """The tilt and the stray are the largest from first sight on, in radians and metres."""

    first_detection: float | None = None
    max_tilt: float = 0.0
    max_stray: float = 0.0
    armed_on_deck: float = 0.0  # s, once it has flown

    def add(self, dt: float, drone: Body, pad: Body | None, armed_on_deck: bool) -> None:
        self.armed_on_deck += dt if armed_on_deck else 0.0
        if self.first_detection is not None:
            self.max_tilt = max(self.max_tilt, tilt_of(drone.rotation))
            if pad:
                self.max_stray = max(self.max_stray, math.dist(drone.position.tolist()[:2], pad.position.tolist()[:2]))


class Contact(NamedTuple):
    stamp: float
    vertical_speed: float
    horizontal_speed: float

    def too_hard(self) -> str:
        if self.vertical_speed > MAX_VERTICAL_SPEED or self.horizontal_speed > MAX_HORIZONTAL_SPEED:
            return f"contact at {self.vertical_speed:.2f} m/s down and {self.horizontal_speed:.2f} across"
        return ""

    def at_rest(self, drone: Body, pad: Body, tally: Tally) -> Touchdown:
        offset = pad.local(drone.position)[:2]
        return Touchdown(
            error_m=length(offset),
            time_s=None if tally.first_detection is None else self.stamp - tally.first_detection,
            vertical_speed_mps=self.vertical_speed,
            horizontal_speed_mps=self.horizontal_speed,
            yaw_error_deg=abs(math.degrees(wrap(yaw_of(drone.rotation) - yaw_of(pad.rotation)))),
            x_m=float(offset[0]),
            y_m=float(offset[1]),
        )


class Scorer(Tally):
    """Watches every physics step. `score` is None until the flight is decided."""

    def __init__(
        self, vehicle: Vehicle, platform: PlatformSettings, time_limit: float, spot: Spot | None = None
    ) -> None:
        super().__init__()
        self.spot = spot
        self.score: Score | None = None
        self._now = 0.0
        self.given_up = False  # the mission has ended, so a vehicle that holds or stands will stay so
        self.completed = False  # and it says that all its tasks are done
        self._feet, self._half_deck, self._time_limit = vehicle.feet, platform.size / 2.0, time_limit
        self._has_deck = platform.exists
        self._flown = self._airborne = self._armed = self._failsafe = self._followed = False
        self._contact: Contact | None = None
        self._touched_deck = False
        self._previous: Body | None = None
        self._steady_since = 0.0

    def update(self, now: float, drone: Body, deck: Body, contacts: Contacts, armed: bool, mode: Mode) -> None:
        if self.score is not None:
            return
        clearance = self.clearance(drone, deck)
        crash = self._find_crash(now, drone, deck, contacts, clearance, armed)
        pad = self.spot.pose if self.spot else deck if self._has_deck else None
        self.add(now - self._now, drone, pad, armed and self._flown and contacts.feet_on_deck > 0)
        self._now = now
        if armed and not self._armed:
            self._contact = None  # a mission may set down on its way: the last landing is the one to measure
        if armed:
            self._failsafe = mode in (Mode.LANDING, Mode.HOLDING, Mode.PILOT)
        if clearance > MAX_CUT_HEIGHT and armed:
            self._touched_deck = False  # it has flown off again, so it can no longer fall from the deck
        self._armed, self._previous = armed, drone

        self._followed |= mode is Mode.FOLLOWING
        handed_over = armed and (self.given_up or self._followed) and mode in (Mode.HOLDING, Mode.PILOT)
        handed_over = handed_over and length(drone.velocity) < _HOLDING_SPEED
        if not (handed_over or (not armed and (self._flown or self.given_up))):
            self._steady_since = now
        if crash:
            self.score = Score("crashed", crash, self._touchdown(drone, deck))
        elif now - self._steady_since >= SETTLE_TIME:
            self.score = self._settle(drone, deck, contacts, armed, mode)
        if self.score is None and now >= self._time_limit:
            self.score = Score("timeout", f"undecided after {self._time_limit:g} s", self._touchdown(drone, deck))

    def clearance(self, drone: Body, deck: Body) -> float:
        """Return the height of the lowest foot over whatever is below it."""
        feet, half = drone.position + self._feet.dot(drone.rotation.T), self._half_deck
        rows = zip(deck.local(feet).tolist(), feet.tolist())
        return min([z if -half <= x <= half and -half <= y <= half else up for (x, y, z), (_, _, up) in rows])

    def _stands(self, drone: Body, deck: Body) -> bool:
        """Return whether every foot is on the deck. On one that rolls, a foot's contact comes and goes."""
        feet = deck.local(drone.position + self._feet @ drone.rotation.T)
        return bool((abs(feet) <= (self._half_deck, self._half_deck, _FOOT_GAP)).all())

    def _find_crash(
        self, now: float, drone: Body, deck: Body, contacts: Contacts, clearance: float, armed: bool
    ) -> str:
        if clearance > _AIRBORNE_HEIGHT:
            self._flown = self._airborne = True
        if self._airborne and any(contacts):
            self._airborne = False
            # The step that finds a contact has already been slowed by it.
            velocity = (self._previous or drone).velocity
            if contacts.feet_on_deck:
                velocity = deck.rotation.T @ (velocity - deck.velocity_at(drone.position))
            contact = Contact(now, -float(velocity[2]), length(velocity[:2]))
            self._contact = self._contact or contact
            if crash := contact.too_hard():
                return crash
        self._touched_deck |= contacts.feet_on_deck > 0
        if contacts.struck or tilt_of(drone.rotation) > TIPPED:
            return "it tipped over, or struck something"
        if self._touched_deck and contacts.feet_on_ground:
            return "it fell from the deck"
        if self._armed and not armed and clearance > MAX_CUT_HEIGHT:
            return f"the motors were cut {clearance:.2f} m up"
        return ""

    def _settle(self, drone: Body, deck: Body, contacts: Contacts, armed: bool, mode: Mode) -> Score | None:
        touchdown = self._touchdown(drone, deck)
        if armed and self.completed and mode is Mode.HOLDING:
            return Score("completed", "it is holding")
        if armed:
            return Score("aborted", "the pilot has it" if mode is Mode.PILOT else "it is holding", touchdown)
        if not self._flown:
            return Score("aborted", "it never took off")
        surface = deck.velocity_at(drone.position) if contacts.feet_on_deck else 0.0
        if length(drone.velocity - surface) > _AT_REST or not any(contacts):
            return None
        upright = tilt_of(deck.rotation.T @ drone.rotation) <= _UPRIGHT
        if not upright or (contacts.feet_on_deck and not self._stands(drone, deck)):
            return Score("missed", "it came to rest with a foot off the deck", touchdown)
        if contacts.feet_on_deck:
            return Score("landed", "it rests on the deck with its motors off", touchdown)
        if self.completed:
            return Score("completed", "it stands on the ground with its motors off")
        if self._failsafe:
            return Score("aborted", "the autopilot set it down on the ground")
        if self.spot and touchdown and touchdown.error_m <= self.spot.radius:
            return Score("landed", "it rests before the marker with its motors off", touchdown)
        return Score("missed", "it came to rest on the ground", touchdown)

    def _touchdown(self, drone: Body, deck: Body) -> Touchdown | None:
        contact = self._contact
        if contact is None or not (self._has_deck or self.spot):
            return None
        return contact.at_rest(drone, self.spot.pose if self.spot else deck, self)
