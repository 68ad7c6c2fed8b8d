"""One lithium cell, which drains with the thrust and sags under it."""

from __future__ import annotations

import numpy as np

_CHARGES, _VOLTAGES = (0.0, 0.05, 0.1, 0.5, 1.0), (3.2, 3.55, 3.68, 3.85, 4.2)  # at rest
_ENDURANCE = 300.0  # s of hover, with a deck and a camera
_SAG = 0.5  # V in a hover
_NEARLY_FLAT = 0.03


class Battery:
    def __init__(self) -> None:
        self.charge, self._load = 1.0, 0.0

    @property
    def voltage(self) -> float:
        return float(np.interp(self.charge, _CHARGES, _VOLTAGES)) - _SAG * self._load

    def drain(self, thrust: float, dt: float) -> None:
        """Take the thrust as a multiple of the weight. A rotor's power goes with its thrust to the 1.5."""
        self._load = thrust**1.5
        self.charge = max(self.charge - self._load * dt / _ENDURANCE, 0.0)

    def fail(self) -> None:
        self.charge = min(self.charge, _NEARLY_FLAT)
