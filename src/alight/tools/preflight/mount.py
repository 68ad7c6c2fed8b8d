"""The camera's mount in words, and the judgement of what motion showed of it and of the stamps."""

from __future__ import annotations

import math
from typing import Iterator, Sequence

import numpy as np

from alight.core.frames import FLU_FROM_OPTICAL, UP, Array, clamp, from_euler, yaw_of
from alight.perception.mount import Mount
from alight.tools.preflight.finding import Finding, failed, judged, milliseconds, unmeasured
from alight.tools.preflight.motion import MAX_LAG, Alignment

_MAX_STAMP_ERROR, _MAX_STAMP_STD = 0.03, 0.01  # s
_MAX_MOUNT_ERROR, _MAX_MOUNT_STD = math.radians(12.0), math.radians(4.0)
_MAX_UNEXPLAINED = 0.6
_SIDES = ("the nose", "the left side", "the tail", "the right side")
_WAYS = ("forward", "left", "back", "right")
_OFFSETS = (("ahead of", "behind"), ("left of", "right of"), ("above", "below"))
_HOW = (
    "Check again while you hold the vehicle about 1 m over the pad, propellers off, and rock it by 15° "
    "about once a second: first in roll, then in pitch."
)


def describe(mount: Mount) -> str:
    centimetres = [round(100.0 * metres) for metres in mount.position]
    offsets = [f"{abs(size)} cm {sides[size < 0]}" for size, sides in zip(centimetres, _OFFSETS) if size]
    return f"The camera is {' and '.join(offsets) or 'at'} the centre and {_view(mount.body_from_camera)}."


def stamp_error(alignment: Alignment | None) -> float | None:
    """Return the seconds by which stamps are late, if the motion settled that."""
    if alignment and alignment.unexplained <= _MAX_UNEXPLAINED and alignment.stamp_error_std <= _MAX_STAMP_STD:
        return alignment.stamp_error
    return None


def motion(alignment: Alignment | None, mount: Mount) -> Iterator[Finding]:
    if alignment and alignment.unexplained > _MAX_UNEXPLAINED:
        detail = "The vehicle turned, but the pad did not turn with it in the image."
        fix = f"Fix the camera rigidly, keep the pad still, and see that stamps are right within {MAX_LAG:g} s."
        yield from (failed(item, detail, fix) for item in ("stamp error", "measured mount"))
        return
    error = stamp_error(alignment)
    if alignment is None or error is None:
        yield unmeasured("stamp error", "There was too little motion over the pad.", _HOW)
    else:
        side = "before" if error < 0.0 else "after"
        detail = f"By the vehicle's attitude, stamps are about {milliseconds(abs(error))} {side} the exposure."
        fix = f"Have the camera's driver stamp at the exposure, or shift its stamps by {-error:+.3f} s."
        yield judged("stamp error", abs(error) <= _MAX_STAMP_ERROR, detail, fix)
    if alignment is None or alignment.mount_std > _MAX_MOUNT_STD:
        yield unmeasured("measured mount", "There was too little motion about two axes over the pad.", _HOW)
    else:
        measured = alignment.body_from_camera
        angle = _angle(measured, mount.body_from_camera)
        detail = f"The motion puts it {math.degrees(angle):.0f}° from the settings"
        if angle > _MAX_MOUNT_ERROR:
            measured = _rounded(measured)
            detail += f": it {_view(measured)}"
        fix = f"Turn the camera, or set {_settings(measured)}."
        yield judged("measured mount", angle <= _MAX_MOUNT_ERROR, f"{detail}.", fix)


def _view(body_from_camera: Array) -> str:
    sight, top = body_from_camera[:, 2], -body_from_camera[:, 1]
    tilt = round(math.degrees(math.acos(clamp(-sight[2], -1.0, 1.0))))
    if tilt in (0, 180):
        looks = "straight up" if tilt else "straight down"
    else:
        way = _bearing(sight, _WAYS)
        looks = way if tilt == 90 else f"{way}, {abs(90 - tilt)}° {'below' if tilt < 90 else 'above'} level"
    upright = abs(top @ UP) > math.sqrt(0.5)
    side = ("up" if top[2] > 0.0 else "down") if upright else _bearing(top, _SIDES)
    return f"looks {looks}; the top of the image is {side}"


def _bearing(direction: Array, names: Sequence[str]) -> str:
    degrees = round(math.degrees(math.atan2(direction[1], direction[0])))
    quarter = round(degrees / 90)
    rest, name = degrees - 90 * quarter, names[quarter % 4]
    return f"{abs(rest)}° {'anticlockwise' if rest > 0 else 'clockwise'} from {name}" if rest else name


def _angle(one: Array, other: Array) -> float:
    return math.acos(clamp((float(np.trace(one.T @ other)) - 1.0) / 2.0, -1.0, 1.0))


def _rounded(body_from_camera: Array) -> Array:
    """Return the downward mount, square to the body, that this is as good as; or else this one."""
    square = (Mount(yaw_deg=yaw).body_from_camera for yaw in (0.0, 90.0, 180.0, -90.0))
    return next((each for each in square if _angle(each, body_from_camera) <= _MAX_MOUNT_ERROR), body_from_camera)


def _settings(body_from_camera: Array) -> str:
    rotation = body_from_camera @ FLU_FROM_OPTICAL.T
    # Looking straight down, yaw and roll are one turn: it is given as yaw.
    vertical = math.hypot(*rotation[:2, 0]) < 1e-6
    yaw = math.atan2(-rotation[0, 1], rotation[1, 1]) if vertical else yaw_of(rotation)
    rest = from_euler(yaw=-yaw) @ rotation
    angles = {"yaw": yaw, "pitch": math.atan2(-rest[2, 0], rest[0, 0]), "roll": math.atan2(-rest[1, 2], rest[1, 1])}
    return " ".join(f"mount.{name}_deg={round(math.degrees(angle))}" for name, angle in angles.items())
