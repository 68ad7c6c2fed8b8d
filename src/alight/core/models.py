"""The records of what is learnt in flight. Import them from `alight.core.records`."""

from __future__ import annotations

from dataclasses import dataclass

from alight.core.frames import Array


@dataclass(frozen=True)
class VehicleModel:
    """What has been learnt of the vehicle. The other stages fly by it if it is `applied`.

    Each response is a delay, from a state's stamp until the command for it acts, and then a first-order lag. A
    confidence is from 0 to 1. `thrust_gain` is the m/s² for a whole unit of thrust, about the hover. `back_off` is the
    share of the gains that is left after oscillations.
    """

    KNOWN = 0.6  # the confidence from which a response is taken as known

    stamp: float
    applied: bool
    tilt_delay: float
    tilt_lag: float
    tilt_confidence: float
    thrust_delay: float
    thrust_lag: float
    thrust_confidence: float
    thrust_gain: float
    hover_thrust: float
    velocity_delay: float
    velocity_lag: float
    velocity_confidence: float
    state_period: float
    state_age: float
    back_off: float

    @property
    def tilt_time(self) -> float:
        return self.tilt_delay + self.tilt_lag

    @property
    def thrust_time(self) -> float:
        return self.thrust_delay + self.thrust_lag

    @property
    def velocity_time(self) -> float:
        return self.velocity_delay + self.velocity_lag

    @property
    def by_velocity(self) -> bool:
        """Whether it is flown by velocities, and not by tilts."""
        return self.velocity_confidence > self.tilt_confidence


@dataclass(frozen=True, eq=False)
class CameraModel:
    """What has been learnt of the bottom camera, and of the pad through it.

    `latency` is from a frame's exposure to the newest state when it is seen, and `delay` how late its stamps are.
    `turn_deg` is the quarter turn, to the left, by which the camera is found to differ from its configured mount.
    `readout` is the time in which its shutter rolls down one focal length of rows, and `print_scale` the pad's size
    over that in its file. `slope` is the deck's, in radians.
    """

    stamp: float
    frame_period: float
    latency: float
    delay: float
    mount_error: Array
    turn_deg: float
    readout: float
    print_scale: float
    slope: float
