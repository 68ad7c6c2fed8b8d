"""A room: walls, tables, and people who walk to and fro."""

from __future__ import annotations

import math
from typing import Any, NamedTuple, Tuple

import numpy as np
from pydantic import model_validator

from alight.core.frames import Array, from_euler
from alight.core.settings import REQUIRED, Conflict, Coordinate, Settings, number, option

WALL_THICKNESS = 0.002  # m: a wall is a line of the plan, seen alike from both sides
_MIN_LENGTH = 0.01  # m

Place = Tuple[Coordinate, Coordinate]


class Box(NamedTuple):
    centre: Array
    rotation: Array
    half: Array  # of each side


class LineSegment(Settings):
    start: Place = option(REQUIRED, "One end: east and north.", "m")
    end: Place = option(REQUIRED, "The other.", "m")

    @model_validator(mode="after")
    def _has_length(self) -> Any:
        if self.length < _MIN_LENGTH:
            raise Conflict("it ends where it starts. Move one end.", ("end",))
        return self

    @property
    def length(self) -> float:
        return math.dist(self.start, self.end)

    def place(self, share: float) -> Array:
        return np.array([start + share * (end - start) for start, end in zip(self.start, self.end)])


class Wall(LineSegment):
    height: float = number(2.5, "m", 0.01, 100, "Its height.")

    @property
    def box(self) -> Box:
        heading = math.atan2(self.end[1] - self.start[1], self.end[0] - self.start[0])
        half = np.array([self.length, WALL_THICKNESS, self.height]) / 2.0
        return Box(np.append(self.place(0.5), half[2]), from_euler(yaw=heading), half)


class Table(Settings):
    """A solid block."""

    position: Place = option(REQUIRED, "Its centre: east and north.", "m")
    length: float = number(1.2, "m", 0.01, 100, "From west to east.")
    width: float = number(0.8, "m", 0.01, 100, "From south to north.")
    height: float = number(0.65, "m", 0.01, 100, "Its height.")

    @property
    def box(self) -> Box:
        half = np.array([self.length, self.width, self.height]) / 2.0
        return Box(np.append(self.position, half[2]), np.eye(3), half)


class Person(LineSegment):
    """An upright cylinder that walks between two places. Sensors see it, but it is not solid."""

    speed: float = number(1.0, "m/s", 0, 10, "The walking speed. Each seed draws where on the way it begins.")
    radius: float = number(0.2, "m", 0.01, 2, "Half the width.")
    height: float = number(1.75, "m", 0.1, 3, "The height.")

    def at(self, now: float, phase: float) -> Array:
        """`phase` is the share of the way there and back that had been walked at time zero."""
        return self.place(1.0 - abs((2.0 * phase + self.speed * now / self.length) % 2.0 - 1.0))


class Room(Settings):
    walls: Tuple[Wall, ...] = option((), "Solid walls.")
    tables: Tuple[Table, ...] = option((), "Solid tables.")
    people: Tuple[Person, ...] = option((), "People, who get in the sensors' way.")

    @property
    def is_empty(self) -> bool:
        return not (self.walls or self.tables or self.people)

    @property
    def boxes(self) -> list[Box]:
        return [wall.box for wall in self.walls] + [table.box for table in self.tables]

    def floor(self, x: float, y: float) -> float:
        """Return the height of the floor, or of the table that stands there."""
        top = 0.0
        for table in self.tables:
            if abs(x - table.position[0]) < table.length / 2.0 and abs(y - table.position[1]) < table.width / 2.0:
                top = max(top, table.height)
        return top

    def clearance(self, x: float, y: float) -> float:
        """Return the distance from a place on the floor to the nearest wall or table."""
        gaps = (np.abs(((x, y, 0.0) - box.centre) @ box.rotation) - box.half for box in self.boxes)
        return min((math.hypot(*np.maximum(gap[:2], 0.0)) for gap in gaps), default=math.inf)
