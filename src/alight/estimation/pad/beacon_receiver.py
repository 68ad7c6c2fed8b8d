"""The pad's own GPS, brought into the frame of the state that is flown by."""

from __future__ import annotations

import math
from collections import deque

import numpy as np

from alight.core.frames import Array, from_euler
from alight.core.readings import BeaconReading, GpsFix, OwnFix, PadFix
from alight.core.records import Beacon, Estimate, VehicleState
from alight.estimation.navigation.horizontal import east_north

_STATES = 256  # a second of the fastest estimate
_MAX_SKEW = 0.2  # s between the drone's fix and the state that is paired with it
_MAX_AGE = 3.0  # s for which a pairing, or the pad's having a fix, is relied on


class BeaconReceiver:
    """The drone's own fix and its state at that moment tie the Earth to the state's frame.

    That frame's axes point east and north, unless the state is an estimate `on_map`, whose axes may point anywhere.
    """

    def __init__(self, on_map: bool = False) -> None:
        self._on_map = on_map
        self._states: deque[VehicleState] = deque(maxlen=_STATES)
        self._unpaired: OwnFix | None = None
        self._datum: OwnFix | None = None
        self._origin, self._turn = np.zeros(3), np.eye(3)
        self._placed = -math.inf

    def observe_state(self, state: VehicleState) -> None:
        self._states.append(state)

    def observe(self, reading: BeaconReading) -> Beacon | None:
        """A fix gives a position alone, and a velocity a velocity alone, so that neither waits for the other."""
        if isinstance(reading, GpsFix) and not math.isfinite(reading.latitude_deg + reading.longitude_deg):
            return None
        if isinstance(reading, OwnFix):
            self._unpaired = reading
            return None
        self._pair()
        if isinstance(reading, PadFix):
            return self._place(reading)
        # A receiver without a fix goes on sending a velocity, of zero.
        if abs(reading.stamp - self._placed) > _MAX_AGE or not np.isfinite(reading.velocity[:2]).all():
            return None
        return Beacon(reading.stamp, np.full(3, math.nan), self._turned(*reading.velocity.tolist()))

    def _pair(self) -> None:
        fix = self._unpaired
        if fix is None or not self._states:
            return
        state = min(self._states, key=lambda state: abs(state.stamp - fix.stamp))
        if abs(fix.stamp - state.stamp) <= _MAX_SKEW and state.is_finite:
            self._datum, self._unpaired = fix, None
            self._origin = state.position + state.velocity * (fix.stamp - state.stamp)
            if self._on_map and isinstance(state, Estimate):
                self._turn = from_euler(yaw=state.heading_offset)

    def _place(self, fix: PadFix) -> Beacon | None:
        datum = self._datum
        if datum is None or abs(fix.stamp - datum.stamp) > _MAX_AGE:
            return None
        self._placed = fix.stamp
        position = self._origin + self._turned(*east_north(fix, datum), fix.altitude - datum.altitude)
        return Beacon(fix.stamp, position, np.full(3, math.nan))

    def _turned(self, east: float, north: float, up: float) -> Array:
        """An `up` that is NaN does not affect east and north."""
        return np.append(self._turn[:2, :2] @ (east, north), up)
