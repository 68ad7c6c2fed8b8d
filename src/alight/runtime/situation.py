"""What an operator knows of a flight, and when the vehicle is not Alight's to move. It needs no ROS."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from alight.core.errors import InputError
from alight.core.frames import Array
from alight.core.records import MissionStatus, Mode, VehicleState, VehicleStatus
from alight.mission.settings import FlightSettings

MAX_AGE = 1.0  # s
MODES = {
    Mode.GROUNDED: "the vehicle is on the ground",
    Mode.TAKING_OFF: "the vehicle is taking off",
    Mode.FOLLOWING: "Alight is flying",
    Mode.HOLDING: "the autopilot is holding",
    Mode.LANDING: "the autopilot is landing by itself",
    Mode.PILOT: "the pilot has the vehicle",
}
_FIXES = {
    Mode.GROUNDED: "Only a start, or a mission that begins with take_off, arms it.",
    Mode.TAKING_OFF: "Wait until it is up.",
    Mode.LANDING: "Let it land, or have the pilot take over.",
    Mode.PILOT: "Have the pilot switch to the autopilot's hold first.",
}


class RefusedError(InputError):
    """A request that was not carried out, and why. Whatever was flying goes on."""


def require_movable(status: VehicleStatus | None) -> None:
    """Refuse to move a vehicle that is neither following Alight nor holding."""
    if status is None:
        raise RefusedError("nothing was heard from the vehicle. Run `alight check`.")
    if status.mode in _FIXES:
        raise RefusedError(f"{MODES[status.mode]}. {_FIXES[status.mode]}")


def require_estimate(state: VehicleState | None, now: float, settings: FlightSettings) -> None:
    """Refuse to fly by an estimator that gives nothing."""
    if settings.state_source == "estimator" and (state is None or abs(now - state.stamp) > MAX_AGE):
        sensors = ", ".join(("imu", *settings.estimator.sensors))
        fix = f"Check that its node runs and hears its sensors ({sensors})"
        if "laser" in settings.estimator.sensors:
            fix += ", and that laser.initial is where the vehicle stands"
        raise RefusedError(f"state_source is estimator, and the estimator gives nothing. {fix}.")


@dataclass(frozen=True)
class Situation:
    """The latest records, each None until it is heard. `age` is the seconds since the vehicle was last heard."""

    state: VehicleState | None = None
    vehicle: VehicleStatus | None = None
    mission: MissionStatus | None = None
    settings: FlightSettings | None = None
    age: float = math.inf

    @property
    def is_fresh(self) -> bool:
        return self.state is not None and self.state.is_finite and self.age <= MAX_AGE

    @property
    def origin(self) -> Array:
        """The take-off place in the state's frame; NaN until a mission has flown."""
        return np.full(3, np.nan) if self.mission is None else self.mission.origin

    @property
    def position(self) -> Array:
        """East, north and up from the take-off place, in metres; NaN while either is unknown."""
        return np.full(3, np.nan) if self.state is None else self.state.position - self.origin
