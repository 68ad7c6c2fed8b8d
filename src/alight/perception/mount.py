"""How a camera is mounted on the body."""

from __future__ import annotations

import math
from typing import Literal

from alight.core.frames import FLU_FROM_OPTICAL, Array, from_euler
from alight.core.settings import Point, Settings, number, option

CameraName = Literal["bottom", "front"]


class Mount(Settings):
    """Where the camera is. With all angles zero it looks forward, upright."""

    position: Point = option((0.07, 0.0, 0.0), "The lens from the body's centre: forward, left, up.", "m")
    yaw_deg: float = number(0.0, "°", -360, 360, "Turn to the left; looking down, 0 has the nose at the top.")
    pitch_deg: float = number(90.0, "°", -180, 180, "Then tilt down; 90 looks straight down.")
    roll_deg: float = number(0.0, "°", -360, 360, "Then roll about the line of sight, right side down.")

    @property
    def body_from_camera(self) -> Array:
        return from_euler(*map(math.radians, (self.roll_deg, self.pitch_deg, self.yaw_deg))) @ FLU_FROM_OPTICAL


FRONT_MOUNT = Mount(position=(0.1, 0.0, 0.0), pitch_deg=0.0)
