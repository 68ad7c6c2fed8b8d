"""The records of the pad's motion. Import them from `alight.core.records`."""

from __future__ import annotations

import cmath
import math
from dataclasses import dataclass, field

import numpy as np

from alight.core.frames import Array, wrap


def zeros(compare: bool = True) -> Array:
    """Define a record's vector that is zero by default."""
    return field(default_factory=np.zeros(3).copy, compare=compare)


@dataclass(frozen=True, eq=False)
class PadTrack:
    """The pad's motion as of the last news of it, which was `unseen` s after the last sighting.

    The heading is that of its x axis. For a pad that stands upright, it points right as one faces the pad. The
    deviations are horizontal. `surge` is its acceleration beside that of its turn, `swell` the angular frequency of
    its heaving, `lean` the level part of its normal, and `manoeuvre` the chance that its motion has just changed.
    `delay` and `mount_error` are what the bottom camera's stamps and mount are found to be off by.
    """

    stamp: float
    position: Array
    velocity: Array
    heading: float
    turn_rate: float
    position_std: float
    velocity_std: float
    pad: str = ""
    surge: Array = zeros()
    swell: float = 0.0
    unseen: float = 0.0
    lean: Array = zeros()
    lean_rate: Array = zeros()
    manoeuvre: float = 0.0
    delay: float = 0.0
    mount_error: Array = zeros()

    @property
    def sighted(self) -> float:
        return self.stamp - self.unseen

    @property
    def acceleration(self) -> Array:
        east, north, _ = self.velocity.tolist()
        return self.surge + np.array([-self.turn_rate * north, self.turn_rate * east, 0.0])

    def at(self, stamp: float, memory: float = 2.0) -> PadTrack:
        """Carry the track to another time: along its arc, with its swell, and with a surge that lasts `memory` s."""
        dt, spin = stamp - self.stamp, 1j * self.turn_rate
        (east, north, climb), (surge_east, surge_north, heave) = self.velocity.tolist(), self.surge.tolist()
        # In the plane, as complex numbers: v' = spin v + surge, and surge' = (spin − 1 / memory) surge.
        turned, fading = cmath.exp(spin * dt), spin - 1.0 / memory
        gained = complex(surge_east, surge_north) * memory
        final, left = complex(east, north) + gained, gained * cmath.exp(fading * dt)
        arc = (turned - 1.0) / spin if abs(spin * dt) > 1e-6 else dt
        way, velocity = final * arc - (left - gained) / fading, final * turned - left
        swell = max(self.swell, 1e-4)
        sine, cosine = math.sin(swell * dt) / swell, math.cos(swell * dt)
        rise = climb * sine + 2.0 * heave * (math.sin(swell * dt / 2.0) / swell) ** 2
        later = object.__new__(type(self))  # `replace` would take longer than all the rest
        vars(later).update(
            vars(self),
            stamp=stamp,
            position=self.position + np.array([way.real, way.imag, rise]),
            velocity=np.array([velocity.real, velocity.imag, climb * cosine + heave * sine]),
            heading=wrap(self.heading + self.turn_rate * dt),
            surge=np.array([left.real / memory, left.imag / memory, heave * cosine - climb * sine * swell**2]),
            unseen=self.unseen + dt,
        )
        return later


@dataclass(frozen=True, eq=False)
class Beacon:
    """Where the pad's own GPS puts it, which is off by a steady offset. What it does not give is NaN."""

    stamp: float
    position: Array
    velocity: Array
