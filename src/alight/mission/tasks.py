"""The tasks that a mission is made of.

Points are metres east, north and up from where the vehicle took off. Yaw is in degrees, anticlockwise from east.
"""

from __future__ import annotations

from typing import Any, ClassVar, Dict, Iterator, Literal, Optional, Tuple

from pydantic import Field, ValidationInfo, field_validator, model_validator
from typing_extensions import Annotated

from alight.core.documents import Key
from alight.core.settings import REQUIRED, Conflict, Point, Settings, follow_name, number, option
from alight.perception.mount import CameraName
from alight.perception.pad import Pad

Fallback = Literal["hold", "land", "return", "skip"]
Speed = Annotated[float, Field(strict=True, ge=-20.0, le=20.0)]
Angle = Annotated[float, Field(strict=True, ge=-35.0, le=35.0)]

_FALLBACK = (
    "If it fails: the autopilot holds or lands there, it returns to land at the take-off, or the mission goes on."
)


def _time_limit(default: float) -> Any:
    return number(default, "s", 0.1, 7200, "It fails after this long, not counting pauses.")


def _yaw() -> Any:
    return number(None, "°", -360, 360, "The heading to turn to; by default it keeps its own.")


def _pad() -> Any:
    return option(None, "A shipped pad's name, a pad file or the pad itself; by default the flight's `pad`.")


class Task(Settings):
    name: ClassVar[str]
    short: ClassVar[str] = ""  # the key that a bare value stands for, as in `hover: 5`

    time_limit: float = _time_limit(60.0)
    fallback: Fallback = option("hold", _FALLBACK)

    @field_validator("pad", mode="before", check_fields=False)
    @classmethod
    def _load_named_pad(cls, value: Any, info: ValidationInfo) -> Any:
        return None if value is None else follow_name(Pad, "pad", value, info)

    def places(self) -> Iterator[tuple[Key, tuple[float, float, float]]]:
        """Yield each point that it names, with its key."""
        return iter(())


class Timed(Task):
    """Its time limit is what it may take beyond its duration."""

    duration: Optional[float] = number(None, "s", 0, 7200, "For how long; by default until its time limit.")
    time_limit: float = number(600.0, "s", 0.1, 7200, "It fails this long after its duration, or if none its start.")


class TakeOff(Task):
    """Arm, lift off and climb. A vehicle that is in the air already goes to that height where it is."""

    name, short = "take_off", "height"

    height: float = number(1.5, "m", 0.2, 1000, "The height to reach.")
    tolerance: float = number(0.1, "m", 0.01, 10, "It is there within this distance.")
    fallback: Fallback = option("land", _FALLBACK)

    def places(self) -> Iterator[tuple[Key, tuple[float, float, float]]]:
        yield ("height",), (0.0, 0.0, self.height)


class Travel(Task):
    yaw_deg: Optional[float] = _yaw()
    speed: float = number(1.5, "m/s", 0.05, 20, "The cruising speed, within the position modules' limits.")
    tolerance: float = number(0.1, "m", 0.01, 10, "A point is reached within this distance.")
    tolerance_deg: float = number(3.0, "°", 0.1, 180, "And within this of the heading.")


class GoTo(Travel):
    """Fly straight to a point, and stop there."""

    name, short = "go_to", "position"

    position: Point = option(REQUIRED, "East, north and up.", "m")

    def places(self) -> Iterator[tuple[Key, tuple[float, float, float]]]:
        yield ("position",), self.position


class FollowPath(Travel):
    """Fly straight legs from point to point, stopping at each."""

    name, short = "follow_path", "points"

    points: Tuple[Point, ...] = option(REQUIRED, "Each as [east, north, up].", "m")
    time_limit: float = _time_limit(300.0)

    @model_validator(mode="after")
    def _has_points(self) -> FollowPath:
        if not self.points:
            raise Conflict("a path needs a point. Add one, as [east, north, up].", ("points",))
        return self

    def places(self) -> Iterator[tuple[Key, tuple[float, float, float]]]:
        return ((("points", index), point) for index, point in enumerate(self.points))


class Rotate(Task):
    """Turn on the spot, the short way round."""

    name, short = "rotate", "yaw_deg"

    yaw_deg: float = number(REQUIRED, "°", -360, 360, "The heading to turn to.")
    tolerance: float = number(0.1, "m", 0.01, 10, "It must end within this distance of the spot.")
    tolerance_deg: float = number(3.0, "°", 0.1, 180, "And within this of the heading.")


class Hover(Timed):
    """Stay on the spot."""

    name, short = "hover", "duration"

    tolerance: float = number(1.0, "m", 0.01, 100, "It fails if it is pushed further than this.")


class Move(Timed):
    """Fly at a velocity, or at a horizontal velocity and a height. It fails at the geofence."""

    name = "move"

    velocity: Tuple[Speed, Speed, Speed] = option(REQUIRED, "East, north and up.", "m/s")
    duration: float = number(REQUIRED, "s", 0, 7200, "For how long.")
    height: Optional[float] = number(None, "m", -1000, 1000, "A height to hold, in place of the climb rate.")
    yaw_deg: Optional[float] = _yaw()
    tolerance: float = number(0.5, "m/s", 0.01, 20, "It fails if it ends further than this from the velocity.")

    @model_validator(mode="after")
    def _one_vertical(self) -> Move:
        if self.height is not None and self.velocity[2]:
            raise Conflict("it cannot both hold a height and climb. Make the velocity's last number 0.", ("height",))
        return self

    def places(self) -> Iterator[tuple[Key, tuple[float, float, float]]]:
        if self.height is not None:
            yield ("height",), (0.0, 0.0, self.height)


class Servo(Task):
    camera: CameraName = option("bottom", "The camera to look through.")
    pad: Optional[Pad] = _pad()
    distance: float = number(1.0, "m", 0.2, 50, "From the body's centre to the pad, along the level line of sight.")
    place_deg: Tuple[Angle, Angle] = option((0.0, 0.0), "Where to hold it: right and down of the image's centre.", "°")
    align_yaw: bool = option(False, "Face an upright pad squarely, or point the nose along a flat one's x axis.")
    tolerance: float
    tolerance_deg: float = number(3.0, "°", 0.1, 180, "How closely to align.")


class Approach(Servo):
    """Wait until a pad is in sight, and servo until it is at a distance and a place in the image."""

    name = "approach"

    tolerance: float = number(0.03, "m", 0.005, 10, "It is there once it stays within this distance.")


class Follow(Servo, Timed):
    """Approach a pad, and then keep station on it. The duration counts from then."""

    name = "follow"

    tolerance: float = number(0.5, "m", 0.005, 10, "It keeps station while it is within this distance.")
    time_limit: float = number(60.0, "s", 0.1, 7200, "It fails after this long off station.")
    duration: Optional[float] = number(None, "s", 0, 7200, "How long to keep station; by default until told otherwise.")


class LandOn(Task):
    """Search for a pad from here, land on it and stop the motors. An approach, once begun, outlasts the limit."""

    name, short = "land_on", "pad"

    pad: Optional[Pad] = _pad()
    tolerance: Optional[float] = number(
        None, "m", 0.005, 2, "It only commits within this of the centre; by default `mission.max_commit_offset`."
    )
    time_limit: float = _time_limit(120.0)


class LandBefore(Task):
    """Swing round to face an upright marker through the front camera, close in, and land on the ground before it."""

    name, short = "land_before", "pad"

    pad: Optional[Pad] = _pad()
    offset: float = number(0.15, "m", 0.1, 20, "From the marker to the body's centre. Leave room for the propellers.")
    distance: float = number(0.6, "m", 0.2, 50, "How far from the marker it locks on, and backs off to.")
    lock_time: float = number(1.0, "s", 0, 60, "How long it holds the lock before it closes in.")
    lock_tolerance: float = number(0.1, "m", 0.01, 10, "It is locked within this distance of its place on the normal.")
    speed: float = number(0.2, "m/s", 0.02, 5, "How fast it closes in.")
    blind: float = number(0.1, "m", 0, 5, "Within this of the landing point, it goes on without seeing the marker.")
    tolerance: float = number(0.02, "m", 0.005, 2, "It sets down once it is within this of the landing point.")
    tolerance_deg: float = number(3.0, "°", 0.1, 180, "How squarely it must face the marker, to lock and to set down.")
    patience: float = number(3.0, "s", 0, 600, "Having backed off, it waits this long to see the marker again.")
    fallback: Fallback = option("land", _FALLBACK)

    @model_validator(mode="after")
    def _locks_further_out(self) -> LandBefore:
        if self.distance <= self.offset:
            cause = f"it would lock on at {self.distance:g} m, and land at {self.offset:g} m"
            raise Conflict(f"{cause}. Make 'distance' larger than 'offset'.", ("distance",), ("offset",))
        return self


class Land(Task):
    """Stop, and have the autopilot land on the spot."""

    name = "land"

    tolerance: float = number(0.3, "m/s", 0.01, 20, "It has stopped below this speed.")
    time_limit: float = number(10.0, "s", 0.1, 7200, "It fails if it has not stopped after this long.")
    fallback: Fallback = option("land", _FALLBACK)


class Set(Task):
    """Change settings for the rest of the flight: anything that can be tuned in rqt."""

    name, short = "set", "settings"

    settings: Dict[str, Any] = option(REQUIRED, "As in a flight config file.")


TASKS: dict[str, type[Task]] = {
    task.name: task
    for task in (TakeOff, GoTo, FollowPath, Rotate, Hover, Move, Approach, Follow, LandOn, LandBefore, Land, Set)
}
