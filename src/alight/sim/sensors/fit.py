"""Making one seed's sensors."""

from __future__ import annotations

from typing import Any, Callable, Collection

import numpy as np

from alight.core.body import Body
from alight.core.frames import Array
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
    settings: SensorSettings,
    wanted: Collection[str],
    attitude: Callable[[Body], Array] | None,
    rng: np.random.Generator,
) -> list[Sensor]:
    """Return those that are fitted and wanted, and last the IMU, so that its step finds the others' readings.

    `attitude` is the built-in autopilot's estimate. A firmware has none here, and brings some sensors of its own.
    """
    imu, *streams = map(np.random.default_rng, rng.integers(2**63, size=1 + len(_KINDS)))
    sensors = [
        kind(getattr(settings, name), stream)
        for (name, kind), stream in zip(_KINDS.items(), streams)
        if name in wanted and name in settings.fitted and (attitude or name not in _OF_A_FIRMWARE)
    ]
    if wanted and attitude:
        sensors.append(Imu(attitude, imu))
    return sensors
