"""The platform that carries the pad, and its path."""

from __future__ import annotations

import cmath
import math
from typing import Any, Literal, Optional, Tuple

import numpy as np
from pydantic import ValidationError, ValidatorFunctionWrapHandler, field_validator, model_validator

from alight.core.body import Body
from alight.core.errors import quote
from alight.core.frames import Array, from_euler, from_rotation_vector, yaw_of
from alight.core.settings import Conflict, Coordinate, Settings, number, option
from alight.sim.route import Place, Route, Swell, Swerve, chord, random_segments

_ACCELERATION = 1.0  # m/s², when it sets off
_MIN_STEERING_SPEED = 1.0  # m/s: a slower one slides through part of a swerve
_SWELL_PERIODS = 5.0, 8.0  # s
_STILL_RADIUS = 2.0  # m: a still pad lies within this of the point below the station
_PASSING_DISTANCE = 1.0  # m: a moving one passes within this of it
_TAKE_OFF_CLEARANCE = 1.0  # m between the parked deck's corners and the drone on the ground
_MIN_CLEARANCE = 0.4  # m: the least that will do, where its position is given
_ABSENT = Body(np.array([1e4, 1e4, -100.0]), np.eye(3), np.zeros(3), np.zeros(3))  # where there is none


class PlatformSettings(Settings):
    path: Literal["still", "line", "circle", "eight", "random", "none"] = option(
        "line", "Its path; an eight is two circles. With none, there is no platform."
    )
    speed: float = number(1.0, "m/s", 0, 30, "Its speed along the path.")
    radius: float = number(15.0, "m", 1, 1000, "The radius of a circle.")
    heading_deg: Optional[float] = number(None, "°", -360, 360, "Its heading as it passes, from east; else drawn.")
    lead_in: float = number(12.0, "m", 0, 1000, "How far along its path it starts before the point that it passes.")
    heave: float = number(0.0, "m", 0, 5, "How far it rises and falls with a swell.")
    roll_deg: float = number(0.0, "°", 0, 30, "How far it rolls. Each seed draws both periods, from 5 to 8 s.")
    slope_deg: float = number(0.0, "°", 0, 30, "How far the deck leans. Each seed draws which way.")
    print_scale: float = number(1.0, "", 0.5, 1.5, "The size of the printed pad over that in its file.")
    beacon: bool = option(False, "Whether it sends its position and velocity by GPS.")
    size: float = number(1.5, "m", 0.2, 10, "The side of the square deck.")
    height: float = number(0.4, "m", 0.01, 5, "The deck's height over the ground.")
    position: Optional[Tuple[Coordinate, Coordinate]] = option(
        None, "East and north of a still deck, a circle's or an eight's centre, or a point on a line; else drawn.", "m"
    )

    @field_validator("position", mode="wrap")
    @classmethod
    def _two_numbers(cls, value: Any, check: ValidatorFunctionWrapHandler) -> Any:
        try:
            return check(value)
        except ValidationError:
            raise ValueError(f"{quote(value)} will not do. Give [east, north], each from -1000 to 1000 m.") from None

    @model_validator(mode="after")
    def _stays_above_ground(self) -> PlatformSettings:
        dip = self.heave + self.size / 2.0 * math.sin(math.radians(self.roll_deg))
        if dip >= self.height:
            fix = f"Raise its height to over {dip:.2f} m, or lower heave or roll_deg."
            raise Conflict(f"the deck would dip into the ground. {fix}", ("heave",), ("roll_deg",), ("height",))
        return self

    @property
    def exists(self) -> bool:
        return self.path != "none"

    @property
    def moves(self) -> bool:
        return self.exists and self.path != "still" and self.speed > 0.0

    @property
    def blocks_take_off(self) -> bool:
        """Whether it is placed so that, whatever its heading, it starts too close to the world's origin."""
        if not self.exists or self.position is None or (self.moves and self.path == "line"):
            return False
        return (
            math.hypot(*self.position) + (self.radius if self.moves else 0.0)
            <= self.size / math.sqrt(2.0) + _MIN_CLEARANCE
        )


class Platform:
    """Parked until `set_off`. The pose is that of the deck's top centre, with x the way that it drives."""

    def __init__(self, settings: PlatformSettings, station: Array, rng: np.random.Generator) -> None:
        self._settings = settings
        self._moves = settings.moves
        self._departure = math.inf
        self._rng = rng
        self._route: Route | None = None
        self._swerves: list[Swerve] = []
        self._heave = self._roll = Swell()
        self._slope = np.eye(3)
        # How far along its figure of eight it is as it passes. Its two circles meet at zero.
        passes_anywhere = settings.path == "eight" and settings.position is None
        self._phase = rng.uniform(0.0, math.tau * settings.radius) if passes_anywhere else 0.0
        clearance = settings.size / math.sqrt(2.0) + (_MIN_CLEARANCE if settings.position else _TAKE_OFF_CLEARANCE)
        # Drawn again while the deck would stand on the drone, unless the station leaves no other place.
        for _ in range(100):
            self._heading, bearing = rng.uniform(-math.pi, math.pi, 2)
            if settings.heading_deg is not None:
                self._heading = math.radians(settings.heading_deg)
            reach = (_PASSING_DISTANCE if self._moves else _STILL_RADIUS) * math.sqrt(rng.uniform())
            self._side = rng.choice((-1.0, 1.0))
            self._anchor = np.append(station[:2], settings.height) + reach * from_euler(yaw=bearing)[:, 0]
            if settings.position:
                to_centre = self._side * settings.radius if self._moves and settings.path == "circle" else 0.0
                self._anchor = (*settings.position, settings.height) - to_centre * from_euler(yaw=self._heading)[:, 1]
            if math.hypot(*self._pose(0.0).position[:2]) > clearance or not settings.exists:
                break
        periods, phases = rng.uniform(*_SWELL_PERIODS, 2).tolist(), rng.uniform(0.0, math.tau, 2).tolist()
        self._heave, self._roll = map(Swell, (settings.heave, math.radians(settings.roll_deg)), periods, phases)
        if settings.slope_deg:
            self._slope = from_rotation_vector(
                math.radians(settings.slope_deg) * from_euler(yaw=rng.uniform(0.0, math.tau))[:, 0]
            )
        self._parked = self._pose(0.0)

    @property
    def laps(self) -> bool:
        """Whether it goes round a place of its own, and so need not wait for the drone."""
        return self._settings.position is not None and self._settings.path in ("circle", "eight")

    def set_off(self, now: float) -> None:
        self._departure = min(self._departure, now)

    def swerve(self, now: float, duration: float, acceleration: float) -> None:
        """Change lane, to the left if the acceleration is positive."""
        self._swerves.append(Swerve(now, duration, acceleration, yaw_of(self.at(now).rotation)))

    def at(self, now: float) -> Body:
        """Call with later and later times."""
        settings = self._settings
        if not settings.exists:
            return _ABSENT
        if self._swerves or settings.heave or settings.roll_deg or (self._moves and now > self._departure):
            return self._pose(now)
        return self._parked

    def _pose(self, now: float) -> Body:
        settings = self._settings
        (place, turn, speed), turn_rate = self._drive(now)
        heading = self._heading + turn
        place, velocity = place * cmath.rect(1.0, self._heading), cmath.rect(speed, heading)
        for swerve in self._swerves:
            aside, drift, push = swerve.at(now)
            left = 1j * cmath.rect(1.0, swerve.heading)
            place, velocity = place + aside * left, velocity + drift * left
            if self._moves:  # it steers, where a still deck only slides
                ahead = max(settings.speed, _MIN_STEERING_SPEED)
                heading += math.atan2(drift, ahead)
                turn_rate += push * ahead / (ahead**2 + drift**2)
        rise, climb = self._heave.at(now)
        roll, roll_rate = self._roll.at(now)
        return Body(
            self._anchor + np.array([place.real, place.imag, rise]),
            from_euler(roll, 0.0, heading).dot(self._slope),
            np.array([velocity.real, velocity.imag, climb]),
            np.array([roll_rate, turn_rate * math.sin(roll), turn_rate * math.cos(roll)]).dot(self._slope),
        )

    def _drive(self, now: float) -> tuple[Place, float]:
        """Return its place and rate of turn, from the point that it passes and the way that it is heading there."""
        settings = self._settings
        driving = max(0.0, now - self._departure) if self._moves else 0.0
        speed = min(settings.speed, _ACCELERATION * driving)
        distance = speed * driving - speed**2 / (2.0 * _ACCELERATION) - (settings.lead_in if self._moves else 0.0)
        if settings.path in ("circle", "eight"):
            (passed, passed_turn, _), (place, turn, curvature) = map(self._lap, (self._phase, self._phase + distance))
            return Place((place - passed) * cmath.rect(1.0, -passed_turn), turn - passed_turn, speed), speed * curvature
        if settings.path == "random" and distance > 0.0:
            if self._route is None:
                segments = random_segments(speed, settings.speed, _ACCELERATION, self._rng)
                self._route = Route(now, Place(complex(distance), 0.0, speed), segments)
            return self._route.at(now)
        return Place(complex(distance), 0.0, speed), 0.0

    def _lap(self, distance: float) -> tuple[complex, float, float]:
        """Return the place, the heading and the curvature this far along a circle or an eight."""
        settings = self._settings
        lap = math.floor(distance / (math.tau * settings.radius)) if settings.path == "eight" else 0
        curvature = self._side * (-1.0) ** lap / settings.radius
        return chord(distance, curvature), curvature * distance, curvature
