"""The approach law of Castelo's thesis (2021): one PID an axis, from the pad's offset to a velocity."""

from __future__ import annotations

from typing import Literal

import numpy as np

from alight.core.frames import Array, length
from alight.core.settings import Settings, number, option


class Gains(Settings):
    kp: float = number(0.0, "1/s", 0, 10, "Proportional gain.")
    ki: float = number(0.0, "1/s²", 0, 10, "Integral gain.")
    kd: float = number(0.0, "", 0, 10, "Derivative gain.")


class RoverPidSettings(Settings):
    rate: float = number(10.0, "Hz", 1, 200, "How often the PIDs run.")
    still: Gains = option(Gains(kp=0.3, ki=0.002, kd=0.01), "The two horizontal PIDs, over a still pad.")
    moving: Gains = option(Gains(kp=0.4, ki=0.04, kd=0.005), "The two horizontal PIDs, over a moving pad.")
    descent: Gains = option(Gains(kp=0.001, ki=0.008), "The vertical PID.")
    schedule: Literal["auto", "still", "moving"] = option(
        "auto", "Which horizontal gains to use; auto goes by the pad's tracked speed."
    )
    moving_speed: float = number(0.3, "m/s", 0.01, 10, "With auto, a pad that is faster than this is moving.")
    drop_height: float = number(0.7, "m", 0.1, 5, "Below this height over the pad, it either drops or holds.")
    drop_offset: float = number(0.1, "m", 0.005, 2, "It drops within this of the pad's axis.")
    drop_rate: float = number(1.2, "m/s", 0.1, 3, "The speed of the drop.")
    home_after: float = number(6.7, "s", 0.1, 60, "Go home once the pad is unseen for this long.")
    timeout: float = number(90.0, "s", 1, 3600, "How long one approach may take.")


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
        self._integral += ki * offset * (dt, dt, dt * in_sight)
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
