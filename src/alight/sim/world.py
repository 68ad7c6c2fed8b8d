"""What a simulation needs of a physics engine."""

from __future__ import annotations

from typing import NamedTuple, Protocol

from alight.core.body import Body
from alight.core.frames import Array

FRICTION = 0.8
CONTACT_STEP = 0.002  # s: contacts are resolved at least this finely


class Contacts(NamedTuple):
    feet_on_deck: int = 0
    feet_on_ground: int = 0
    struck: bool = False  # by a rotor or the hull, or any part against a board, a wall or a table


class World(Protocol):
    @property
    def name(self) -> str: ...

    @property
    def drone(self) -> Body: ...

    @property
    def contacts(self) -> Contacts: ...

    def step(self, force: Array, torque: Array, deck: Body, dt: float) -> None:
        """Advance by `dt` under a force and torque in the world frame, with the deck as given."""

    def close(self) -> None: ...
