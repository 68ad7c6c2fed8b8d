"""The state, how the accelerometer propagates it, and what every form of the filter can do with it."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from typing import NamedTuple, TypeVar

import numpy as np

from alight.core.frames import Array
from alight.core.readings import GpsFix
from alight.estimation.navigation.imu_integrator import ImuState, rotate
from alight.estimation.navigation.settings import EstimatorSettings

X, Y, Z = 0, 1, 2  # in the estimate's frame
VX, VY, VZ = 3, 4, 5  # along the autopilot's axes, so that flow cannot make the heading seem observable
TILT_X, TILT_Y = 6, 7  # the false acceleration that an error of attitude makes
BIAS_X, BIAS_Y, BIAS_Z = 8, 9, 10  # the accelerometer's, in the body
HEADING = 11  # the estimate's yaw less the autopilot's
SCALE_X, SCALE_Y = 12, 13  # of the flow
BARO = 14  # its height less the estimate's
GROUND, FLOOR = 15, 16  # the level below, and the lowest that has been left
GPS_X, GPS_Y, GPS_Z = 17, 18, 19  # the receiver's coordinates of the origin
SIZE = 20

UNKNOWN_SPEED = 10.0  # m/s
MAX_MAGNITUDE = 1e5  # no valid distance, speed or deviation in SI units is larger

B = TypeVar("B", bound="Belief")


class Residual(NamedTuple):
    """Readings less their predictions, with the Jacobian and the noise's covariance. They pass or fail together."""

    channel: str
    values: Array
    jacobian: Array
    noise: Array


def row(*terms: tuple[int, float]) -> Array:
    values = np.zeros(SIZE)
    for index, value in terms:
        values[index] = value
    return values


class Belief(ABC):
    """The filter's whole state at one time. A rewind restores one, so it holds the gates' history too."""

    def __init__(self, settings: EstimatorSettings, imu_state: ImuState) -> None:
        self.settings = settings
        self.imu_state = imu_state
        self.mean = row((SCALE_X, 1.0), (SCALE_Y, 1.0), (GROUND, -settings.range.standing_height))
        self.last_accepted: dict[str, float] = {}  # the time, by channel
        self.rejection_runs: dict[str, tuple[float, float]] = {}  # the first and last of its run of rejections
        self.range_outliers: tuple[float, ...] = ()  # the range finder's latest run of rejected innovations
        self.first_echo = (-math.inf, 0.0)  # its time and height, until another confirms it
        self.datum: GpsFix | None = None
        self.has_floor = False
        self.has_horizontal = False

    def coast(self, imu_state: ImuState) -> list[float]:
        """Return the position and velocity at a later IMU state."""
        stamp, (px, py, pz), (ux, uy, uz), _, _, _ = self.imu_state
        dt = imu_state.stamp - stamp
        x, y, z, vx, vy, vz, tilt_x, tilt_y, bias_x, bias_y, bias_z, heading = self.mean[:SCALE_X].tolist()
        bx, by, bz = rotate(imu_state.world_from_body, (bias_x, bias_y, bias_z))
        bx, by, half = bx + tilt_x, by + tilt_y, dt * dt / 2.0
        (qx, qy, qz), (wx, wy, wz) = imu_state.position, imu_state.velocity
        dx, dy = qx - px + (vx - ux) * dt - bx * half, qy - py + (vy - uy) * dt - by * half
        cos, sin = math.cos(heading), math.sin(heading)
        return [
            x + cos * dx - sin * dy,
            y + sin * dx + cos * dy,
            z + qz - pz + (vz - uz) * dt - bz * half,
            vx + wx - ux - bx * dt,
            vy + wy - uy - by * dt,
            vz + wz - uz - bz * dt,
        ]

    def advanced(self: B, imu_state: ImuState) -> B:
        """Return the belief at a later IMU state. This one stays as it is."""
        later = object.__new__(type(self))
        later.__dict__.update(self.__dict__)
        later.imu_state, later.mean = imu_state, self.mean.copy()
        later.last_accepted, later.rejection_runs = self.last_accepted.copy(), self.rejection_runs.copy()
        later.mean[:TILT_X] = self.coast(imu_state)
        later._propagate(self)
        return later

    def age(self, channel: str) -> float:
        return self.imu_state.stamp - self.last_accepted.get(channel, -math.inf)

    @abstractmethod
    def _propagate(self, earlier: Belief) -> None:
        """Grow the uncertainty over the time since an earlier belief."""

    @abstractmethod
    def variance(self, index: int) -> float: ...

    @abstractmethod
    def fuse(self, residual: Residual, gate: float) -> tuple[bool, Array]:
        """Fuse a residual if it is within the gate. Return whether it was, and its predicted covariance."""

    @abstractmethod
    def reset_to(self, residual: Residual, *indices: int) -> None:
        """Set these states, one for each row, to whatever makes the residual zero. Nothing else changes."""

    @abstractmethod
    def inflate(self, deviation: float, *indices: int) -> None:
        """Add to the uncertainty of these states."""

    @abstractmethod
    def assign(self, index: int, value: float, deviation: float) -> None:
        """Reset a state to this value and deviation, uncorrelated with the others."""

    @abstractmethod
    def duplicate(self, source: int, target: int) -> None:
        """Make one state a copy of another."""
