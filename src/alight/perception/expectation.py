"""What the rest of the stack can tell the detector of a frame."""

from __future__ import annotations

from typing import NamedTuple, Tuple

from alight.core.frames import Array

Pose = Tuple[Array, Array]  # position and rotation


class Expectation(NamedTuple):
    """What is known at a frame's time, in the optical frame. The pad's pose may be unknown."""

    up: Array
    pose: Pose | None = None
