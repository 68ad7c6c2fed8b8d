"""Upright markers: boards that stand in the world, for a front camera to look at."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from pydantic import Field, ValidationInfo, field_validator

from alight.core.frames import from_euler
from alight.core.settings import REQUIRED, Point, Settings, follow_name, number, option
from alight.perception.pad import Pad, load_pad
from alight.sim.body import Body
from alight.sim.room import Box

THICKNESS = 0.02  # m, behind the printed face


class Board(Settings):
    """A solid square of its pad's size, printed on one side."""

    pad: Pad = Field(
        default_factory=lambda: load_pad("upright"), description="A shipped pad's name, a pad file, or the pad itself."
    )
    position: Point = option(REQUIRED, "The centre of its face, from the take-off's ground: east, north, up.", "m")
    facing_deg: float = number(180.0, "°", -360, 360, "The way that it faces, anticlockwise from east.")

    @field_validator("pad", mode="before")
    @classmethod
    def _load_named_pad(cls, value: Any, info: ValidationInfo) -> Any:
        return follow_name(Pad, "pad", value, info)

    @property
    def face(self) -> Body:
        """The pad's frame: x to the right as one faces it, y up and z out of it."""
        rotation = from_euler(roll=math.pi / 2.0, yaw=math.radians(self.facing_deg + 90.0))
        return Body(np.array(self.position), rotation, np.zeros(3), np.zeros(3))

    @property
    def box(self) -> Box:
        face, half = self.face, np.array([self.pad.size, self.pad.size, THICKNESS]) / 2.0
        return Box(face.position - face.rotation[:, 2] * half[2], face.rotation, half)
