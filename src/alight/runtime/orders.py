"""The console's moves: from the typed words to the tasks that they mean, and those said back."""

from __future__ import annotations

import math
from typing import Callable, NamedTuple, Sequence

import numpy as np
from pydantic import ValidationError

from alight.core.errors import InputError, quote, suggest
from alight.core.frames import Array, from_euler, wrap
from alight.mission.tasks import GoTo, Hover, Land, LandOn, Rotate, Task

AXES = (("east", "west"), ("north", "south"), ("up", "down"))
_BODY_AXES = (("forward", "back"), ("left", "right"))
_SMALLEST = 0.005  # m: less would be said as 0.00


class Order(NamedTuple):
    """`target` is the point that it flies to, from the take-off place, if it names one."""

    words: str
    tasks: Sequence[Task]
    target: Array | None = None


def go(words: Sequence[str], position: Array, yaw: float) -> Order:
    numbers = words[1:] if words[:1] == ["to"] else words
    if len(numbers) != 3:
        raise InputError("give metres east, north and up from the take-off place, such as `go to 0 1 2`.")
    return _fly_to(np.array([_number(word) for word in numbers]), position, "")


def move(words: Sequence[str], position: Array, yaw: float) -> Order:
    if not words or len(words) % 2:
        raise InputError("give directions and metres, such as `move north 1` or `move forward 0.5 up 0.2`.")
    directions = {**_directions(AXES, np.eye(3)), **_directions(_BODY_AXES, from_euler(yaw=yaw).T)}
    step = np.zeros(3)
    for name, distance in zip(words[::2], words[1::2]):
        if name not in directions:
            raise InputError(f"{quote(name)} is not a direction. {suggest(name, directions)}")
        step += directions[name] * _number(distance)
    by_nose = any(name in pair for name in words for pair in _BODY_AXES)
    return _fly_to(position + step, position, f"The nose is {say_heading(yaw)}. " if by_nose else "")


def rotate(words: Sequence[str], position: Array, yaw: float) -> Order:
    if len(words) != 2 or words[0] not in ("left", "right", "to"):
        raise InputError("write `rotate left 45`, `rotate right 45`, or `rotate to 90` for degrees left of east.")
    degrees = _number(words[1])
    if words[0] != "to" and abs(degrees) >= 180.0:
        raise InputError("it turns the short way, so give less than 180 degrees, or use `rotate to`.")
    if abs(degrees) > 360.0:
        raise InputError("give a heading from -360 to 360 degrees.")
    angle = math.radians(degrees)
    heading = wrap({"left": yaw + angle, "right": yaw - angle, "to": angle}[words[0]])
    turn = math.degrees(wrap(heading - yaw))
    said = f"Turn {abs(turn):.0f}° {'left' if turn >= 0.0 else 'right'}, until the nose is {say_heading(heading)}"
    return Order(said, [Rotate(yaw_deg=math.degrees(heading)), Hover()])


def land(words: Sequence[str], position: Array, yaw: float) -> Order:
    if not words:
        return Order("Stop, land on whatever is below, and disarm", [Land()])
    if " ".join(words) not in ("pad", "on pad", "on the pad"):
        raise InputError("write `land` to land on the spot, or `land pad`.")
    said = "Wait here for the pad, then search around or go to its beacon; follow it, land on it and disarm"
    return Order(said, [LandOn()])


ORDERS: dict[str, Callable[[Sequence[str], Array, float], Order]] = {
    "go": go,
    "goto": go,
    "move": move,
    "rotate": rotate,
    "land": land,
}


def say_point(point: Array) -> str:
    return ", ".join(f"{names[0]} {round(value, 2) + 0.0:.2f}" for names, value in zip(AXES, point)) + " m"


def say_step(step: Array) -> str:
    parts = [f"{abs(way):.2f} m {names[int(way < 0.0)]}" for names, way in zip(AXES, step) if abs(way) >= _SMALLEST]
    return ", ".join(parts) or "0 m"


def say_heading(yaw: float) -> str:
    degrees = round(math.degrees(wrap(yaw)))
    return f"{abs(degrees)}° {'left' if degrees >= 0 else 'right'} of east"


def _fly_to(target: Array, position: Array, preface: str) -> Order:
    if np.isnan(position).any():
        raise InputError("no mission has flown, so there is no take-off place to measure from. Start one first.")
    try:
        task = GoTo(position=tuple(target.tolist()))
    except ValidationError:
        raise InputError("that is further than a mission can name. Distances are in metres.") from None
    said = f"{preface}Fly {say_step(target - position)}, to {say_point(target)} from the take-off place"
    return Order(said, [task, Hover()], target)


def _directions(names: Sequence[tuple[str, str]], axes: Array) -> dict[str, Array]:
    return {name: sign * axis for pair, axis in zip(names, axes) for name, sign in zip(pair, (1.0, -1.0))}


def _number(word: str) -> float:
    try:
        value = float(word)
    except ValueError:
        value = math.nan
    if not math.isfinite(value) or "_" in word:
        raise InputError(f"{quote(word)} will not do. Give a plain number, such as 0.5, with no unit.")
    return value
