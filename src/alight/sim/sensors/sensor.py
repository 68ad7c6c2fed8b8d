"""What all the sensors share: a rate, and a delay."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections import deque
from typing import NamedTuple

from alight.core.body import Body
from alight.core.frames import Array
from alight.core.readings import Reading
from alight.sim.faults import Effects
from alight.sim.surroundings import Surroundings

_ROUNDING = 1e-9  # s


class WorldState(NamedTuple):
    """The truth at the end of a physics step of `dt`."""

    now: float
    dt: float
    drone: Body
    deck: Body
    surroundings: Surroundings
    faults: Effects

    def place(self, position: tuple[float, float, float]) -> Array:
        """Return where a point of the body is."""
        return self.drone.position + self.drone.rotation @ position

    def look_down(self, position: tuple[float, float, float]) -> tuple[float, bool]:
        """Return the distance from a point of the body along its −z, and whether it is to the deck."""
        beam = -self.drone.rotation.T[2:]
        distances, on_deck = self.surroundings.cast(self.now, self.deck, self.place(position), beam)
        return float(distances[0]), bool(on_deck[0])


class Sensor(ABC):
    """Measures at the first physics step of each period, and hands the readings over `latency` later."""

    def __init__(self, rate: float, latency: float) -> None:
        self.period, self._latency = 1.0 / rate, latency
        self._count = 0
        self._in_transit: deque[Reading] = deque()

    def step(self, world: WorldState) -> list[Reading]:
        """Call at every physics step. Return what arrives in it."""
        now = world.now + _ROUNDING
        if now >= (self._count + 1) * self.period:
            self._count += 1
            self._in_transit.extend(self.measure(world))
        arrived = []
        while self._in_transit and self._in_transit[0].stamp + self._latency <= now:
            arrived.append(self._in_transit.popleft())
        return arrived

    @abstractmethod
    def measure(self, world: WorldState) -> list[Reading]: ...
