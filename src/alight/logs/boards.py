"""Upright markers: boards that stand in the world, for a front camera to look at."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from pydantic import Field, ValidationInfo, field_validator

from alight.core.body import Body
from alight.core.frames import from_euler
from alight.core.settings import REQUIRED, Point, Settings, follow_name, number, option
from alight.logs.room import Box
from alight.perception.pad import Pad, load_pad

THICKNESS = 0.02  # m, behind the printed face


class Board(Settings):
    """A solid square of its pad's size, printed on one side."""

    pad: Pad = Field(
        default_factory=lambda: load_pad("upright"), description="A shipped pad's name, a pad file, or the pad itself."
    )
    position: Point = option(REQUIRED, "The centre of its face, from the take-off's ground: east, north, up.", "m")
    facing_deg: float = number(180.0, "°", -360, 360, "The way that it faces, anticlockwise from east.")
    either_side_deg: float = number(0.0, "°", 0, 180, "Each seed turns it by this, to the left or to the right.")

    @field_validator("pad", mode="before")
    @classmethod
    def _load_named_pad(cls, value: Any, info: ValidationInfo) -> Any:
        return follow_name(Pad, "pad", value, info)

    def drawn(self, rng: np.random.Generator) -> Board:
        """Return it as it stands for one seed."""
        facing = self.facing_deg + self.either_side_deg * float(rng.choice((-1.0, 1.0)))
        return self.model_copy(update={"facing_deg": facing, "either_side_deg": 0.0})

    @property
    def face(self) -> Body:
        """The pad's frame: x to the right as one faces it, y up and z out of it."""
        rotation = from_euler(roll=math.pi / 2.0, yaw=math.radians(self.facing_deg + 90.0))
        return Body(np.array(self.position), rotation, np.zeros(3), np.zeros(3))

    @property
    def box(self) -> Box:
        face, half = self.face, np.array([self.pad.size, self.pad.size, THICKNESS]) / 2.0
        return Box(face.position - face.rotation[:, 2] * half[2], face.rotation, half)


class Target(Settings):
    """A place to land on the ground, before an upright marker."""

    marker: int = number(0, "", 0, 1000, "Which of `markers`, counted from 0.")
    offset: float = number(0.15, "m", 0.01, 50, "How far before its face.")
    radius: float = number(0.25, "m", 0.01, 50, "A drone that comes to rest further from it has missed.")

    def before(self, board: Board) -> Body:
        """Return its pose, with x towards the board."""
        rotation = from_euler(yaw=math.radians(board.facing_deg + 180.0))
        position = np.array([*board.position[:2], 0.0]) - self.offset * rotation[:, 0]
        return Body(position, rotation, np.zeros(3), np.zeros(3))
