"""Making one seed's sensors."""

from __future__ import annotations

from typing import Any, Callable, Collection

import numpy as np

from alight.sim.autopilot import BuiltinAutopilot, SimAutopilot
from alight.sim.sensors.onboard import Barometer, Gps, Imu
from alight.sim.sensors.optical import FlowSensor, Laser, RangeFinder
from alight.sim.sensors.sensor import Sensor
from alight.sim.sensors.settings import SensorSettings

_KINDS: dict[str, Callable[[Any, np.random.Generator], Sensor]] = {
    "gps": Gps,
    "baro": Barometer,
    "flow": FlowSensor,
    "range": RangeFinder,
    "laser": Laser,
}
_OF_A_FIRMWARE = ("gps", "baro")  # which, like its IMU, come through MAVROS


def fit_sensors(
    settings: SensorSettings, wanted: Collection[str], autopilot: SimAutopilot, rng: np.random.Generator
) -> list[Sensor]:
    """Return those that are fitted and wanted, and last the IMU, so that its step finds the others' readings."""
    imu, *streams = map(np.random.default_rng, rng.integers(2**63, size=1 + len(_KINDS)))
    builtin = isinstance(autopilot, BuiltinAutopilot)
    sensors = [
        kind(getattr(settings, name), stream)
        for (name, kind), stream in zip(_KINDS.items(), streams)
        if name in wanted and name in settings.fitted and (builtin or name not in _OF_A_FIRMWARE)
    ]
    if wanted and isinstance(autopilot, BuiltinAutopilot):
        sensors.append(Imu(autopilot.attitude, imu))
    return sensors
