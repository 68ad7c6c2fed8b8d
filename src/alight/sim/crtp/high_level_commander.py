"""The Crazyflie firmware's high-level commander: the `go_to` and the `land` that it flies without a link."""

from __future__ import annotations

import struct

import numpy as np

from alight.core.frames import Array, wrap
from alight.core.records import VehicleState

_GO_TO, _LAND_WITH_VELOCITY, _GO_TO_2 = 4, 10, 12
_GAIN = 2.0  # 1/s, of its position loops


class HighLevelCommander:
    """Each path is a polynomial of the seventh order, from rest to rest."""

    def __init__(self) -> None:
        self._here, self._yaw = np.zeros(3), 0.0  # its setpoint, or the estimate while it has none
        self._path: tuple[float, float, Array, Array] | None = None  # its start and duration, and its ends
        self._landing = False

    def stop(self) -> None:
        self._path, self._landing = None, False

    def take(self, now: float, data: bytes) -> None:
        if self._landing:
            return
        if data[0] == _LAND_WITH_VELOCITY:
            height, _, _, _, rate = struct.unpack("<f?f?f", data[2:])
            duration = abs(height - self._here[2]) / rate
            self._path, self._landing = (now, duration, self._here, np.append(self._here[:2], height)), True
        elif data[0] in (_GO_TO, _GO_TO_2):
            *goal, self._yaw, duration = struct.unpack("<5f", data[-20:])
            self._path = now, duration, self._here, np.array(goal) + data[2] * self._here

    def step(self, now: float, state: VehicleState) -> tuple[float, float, float, float] | None:
        """Return the velocity and the yaw rate to fly, or None for stopped motors."""
        if self._path is None:
            self._here, self._yaw = state.position, state.yaw
            return None
        began, duration, start, end = self._path
        share = min(1.0, (now - began) / duration)
        if self._landing and share == 1.0:
            self.stop()
            return None
        self._here = start + (end - start) * share**4 * (35.0 - 84.0 * share + 70.0 * share**2 - 20.0 * share**3)
        rate = (end - start) * 140.0 * (share * (1.0 - share)) ** 3 / duration
        x, y, z = (rate + _GAIN * (self._here - state.position)).tolist()
        return x, y, z, _GAIN * wrap(self._yaw - state.yaw)
