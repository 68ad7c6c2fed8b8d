"""What a beam meets: the ground, the deck, the boards, and all that is in the room."""

from __future__ import annotations

from typing import Sequence

import numpy as np

from alight.core.body import Body
from alight.core.frames import Array
from alight.logs.room import Box, Person, Room
from alight.sim.platform import PlatformSettings


class Surroundings:
    def __init__(self, room: Room, boards: Sequence[Box], platform: PlatformSettings, rng: np.random.Generator) -> None:
        self._boxes = [*room.boxes, *boards]
        self._people = list(zip(room.people, rng.uniform(size=len(room.people)).tolist()))
        self._half_deck = np.array([platform.size, platform.size, platform.height]) / 2.0

    def cast(self, now: float, deck: Body, origin: Array, beams: Array) -> tuple[Array, Array]:
        """Take a row for each beam's unit vector. Return how far each goes, and whether it ends on the deck."""
        below_top = deck.position - deck.rotation[:, 2] * self._half_deck[2]
        with np.errstate(divide="ignore", invalid="ignore"):  # a beam that runs along a face meets it at infinity
            distances = [
                _to_box(Box(below_top, deck.rotation, self._half_deck), origin, beams),
                np.where(beams[:, 2] < 0.0, -origin[2] / beams[:, 2], np.inf),
                *(_to_box(box, origin, beams) for box in self._boxes),
                *(_to_person(person, person.at(now, phase), origin, beams) for person, phase in self._people),
            ]
        nearest = np.min(distances, axis=0)
        return nearest, np.isfinite(nearest) & (distances[0] == nearest)


def _to_box(box: Box, origin: Array, beams: Array) -> Array:
    start, along = ((origin - box.centre) @ box.rotation)[:, None], box.rotation.T @ beams.T
    faces = (-box.half[:, None] - start) / along, (box.half[:, None] - start) / along
    return _entry(np.minimum(*faces).max(axis=0), np.maximum(*faces).min(axis=0))


def _to_person(person: Person, place: Array, origin: Array, beams: Array) -> Array:
    start, level = origin[:2] - place, beams[:, :2]
    square = np.maximum((level**2).sum(axis=1), 1e-12)
    middle = -(level @ start) / square
    half_chord = np.sqrt(middle**2 - (start @ start - person.radius**2) / square)
    ends = -origin[2] / beams[:, 2], (person.height - origin[2]) / beams[:, 2]
    near, far = np.maximum(middle - half_chord, np.minimum(*ends)), np.minimum(middle + half_chord, np.maximum(*ends))
    return _entry(near, far)


def _entry(near: Array, far: Array) -> Array:
    """Return where each beam enters a solid that it is inside from `near` to `far`."""
    return np.where((near <= far) & (far > 0.0), np.maximum(near, 0.0), np.inf)
