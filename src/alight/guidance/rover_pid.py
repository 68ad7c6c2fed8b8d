"""The approach law of Castelo's thesis (2021): one PID an axis, from the pad's offset to a velocity."""

from __future__ import annotations

import numpy as np

from alight.core.frames import Array, length
from alight.guidance.settings import RoverPidSettings


class RoverPid:
    """One approach. Nothing is fed forward: only the integrals can match the pad's speed."""

    def __init__(self, settings: RoverPidSettings) -> None:
        self.settings = settings
        self.dropping = False
        self._integral = np.zeros(3)
        self._previous: Array | None = None

    def step(self, offset: Array, pad_speed: float, in_sight: bool, dt: float) -> Array:
        """Return the velocity to fly. `offset` is from the body to the pad, as it was last seen."""
        settings = self.settings
        moving = pad_speed > settings.moving_speed if settings.schedule == "auto" else settings.schedule == "moving"
        across = settings.moving if moving else settings.still
        kp, ki, kd = np.array([(gains.kp, gains.ki, gains.kd) for gains in (across, across, settings.descent)]).T

        # The horizontal PIDs carry on with the last offset, which is how they catch a pad that has left the image.
        self._integral += ki * offset * (dt, dt, dt if in_sight else 0.0)
        change = np.zeros(3) if self._previous is None else (offset - self._previous) / dt
        self._previous = offset
        velocity = kp * offset + self._integral + kd * change

        low = -offset[2] <= settings.drop_height
        self.dropping = bool(low and length(offset[:2]) <= settings.drop_offset)
        if self.dropping:
            velocity[2] = -settings.drop_rate
        elif low or not in_sight:
            velocity[2] = 0.0
        return velocity
