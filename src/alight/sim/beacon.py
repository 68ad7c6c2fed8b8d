"""The GPS receiver on the platform, and the autopilot's own fix, against which it is read."""

from __future__ import annotations

from typing import Any, Sequence

import numpy as np

from alight.core.frames import UP
from alight.core.readings import OwnFix, PadFix, PadVelocity, Reading
from alight.core.records import VehicleState
from alight.core.timing import Pacer
from alight.sim import earth
from alight.sim.sensors.sensor import Sensor, WorldState

_RATE, _LATENCY = 5.0, 0.2  # Hz, s
_OFFSET_STD, _VELOCITY_STD = 2.0, 0.1  # m and m/s, on each axis
_OVER_ELLIPSOID = earth.GEOID_HEIGHT * UP  # which is what a NavSatFix measures from


class PadBeacon(Sensor):
    def __init__(self, rng: np.random.Generator) -> None:
        super().__init__(_RATE, _LATENCY)
        self._rng, self._offset = rng, rng.normal(0.0, _OFFSET_STD, 3)
        self._pacer = Pacer(_RATE)

    def measure(self, moment: WorldState) -> list[Reading]:
        place = earth.geodetic(moment.deck.position + self._offset + _OVER_ELLIPSOID)
        velocity = moment.deck.velocity + self._rng.normal(0.0, _VELOCITY_STD, 3)
        return [PadFix(moment.now, *place, _OFFSET_STD, _OFFSET_STD), PadVelocity(moment.now, velocity)]

    def own_fixes(self, reports: Sequence[Any]) -> list[OwnFix]:
        """Return the built-in autopilot's estimate, errors and all, as MAVROS would give a firmware's."""
        states = (report for report in reports if isinstance(report, VehicleState) and self._pacer.due(report.stamp))
        return [OwnFix(state.stamp, *earth.geodetic(state.position + _OVER_ELLIPSOID)) for state in states]
