"""From beliefs that jump at each measurement to an estimate that does not."""

from __future__ import annotations

import math

import numpy as np

from alight.core.frames import wrap
from alight.core.heading_steps import turned
from alight.core.readings import Inertial
from alight.core.records import Estimate
from alight.estimation.navigation import belief as idx
from alight.estimation.navigation.belief import UNKNOWN_SPEED, Belief, X, Y, Z
from alight.estimation.navigation.imu_integrator import ImuState
from alight.estimation.navigation.settings import EstimatorSettings

UNKNOWN_POSITION = 1000.0  # m

_MAX_TURN = 0.5  # rad/s, of a correction of the heading
_SENSOR_TIMEOUT = 1.0  # s
_CHANNELS = {"gps": ("gps", "gps_velocity")}


def _motion(belief: Belief, latest: ImuState) -> list[float]:
    """Return the position, the velocity along the same axes, and the heading offset."""
    x, y, z, vx, vy, vz = belief.coast(latest)
    if not belief.has_horizontal:
        return [0.0, 0.0, z, 0.0, 0.0, vz, 0.0]
    heading = float(belief.mean[idx.HEADING])
    cos, sin = math.cos(heading), math.sin(heading)
    return [x, y, z, cos * vx - sin * vy, sin * vx + cos * vy, vz, heading]


def _detail(belief: Belief, settings: EstimatorSettings, now: float) -> str:
    faults = []
    for sensor in settings.sensors:
        if sensor in belief.rejection_runs and now - belief.rejection_runs[sensor][1] < _SENSOR_TIMEOUT:
            faults.append(f"{sensor} rejected")
        elif all(
            now - belief.last_accepted.get(name, -math.inf) > _SENSOR_TIMEOUT
            for name in _CHANNELS.get(sensor, (sensor,))
        ):
            faults.append(f"no {sensor}")
    return ", ".join(faults)


class Output:
    """Applies each correction gradually. The IMU's motion passes without delay."""

    def __init__(self, belief: Belief, stamp: float) -> None:
        self._belief, self._stamp = belief, stamp
        self._held = [0.0] * 7

    def estimate(
        self, belief: Belief, latest: ImuState, sample: Inertial, settings: EstimatorSettings, steps: float = 0.0
    ) -> Estimate:
        """`steps` is the turn that took the resets out of the sample's heading before the belief had it."""
        motion = _motion(belief, latest)
        if belief is not self._belief:
            self._held = [held + old - new for held, old, new in zip(self._held, _motion(self._belief, latest), motion)]
        self._release(latest.stamp - self._stamp, settings)
        self._belief, self._stamp = belief, latest.stamp
        x, y, z, vx, vy, vz, heading = (value + held for value, held in zip(motion, self._held))

        heading += steps
        coasted, variance = latest.stamp - belief.imu_state.stamp, belief.variance
        speed, position_std = UNKNOWN_SPEED, UNKNOWN_POSITION
        if belief.has_horizontal:
            speed = math.sqrt(max(variance(idx.VX), variance(idx.VY)))
            position_std = math.hypot(math.sqrt(max(variance(X), variance(Y))), speed * coasted, *self._held[:Z])
        return Estimate(
            latest.stamp,
            np.array([x, y, z]),
            np.array([vx, vy, vz]),
            turned(sample.orientation, heading),
            sample.angular_velocity,
            sample.specific_force,
            horizontal_std=position_std,
            vertical_std=math.sqrt(variance(Z) + variance(idx.VZ) * coasted**2 + self._held[Z] ** 2),
            velocity_std=speed,
            heading_offset=wrap(heading),
            ground=float(belief.mean[idx.GROUND]) if "range" in belief.last_accepted else math.nan,
            detail=_detail(belief, settings, latest.stamp),
        )

    def _release(self, dt: float, settings: EstimatorSettings) -> None:
        if not settings.smoothing:
            self._held = [0.0] * 7
            return
        x, y, z, vx, vy, vz, heading = self._held
        share, reach = -math.expm1(-dt / settings.smoothing), settings.max_correction * dt

        def kept(size: float, limit: float) -> float:
            return 1.0 - (limit / size if share * size > limit else share)

        level, rest = kept(math.hypot(x, y), reach), 1.0 - share
        z, heading = z * kept(abs(z), reach), heading * kept(abs(heading), _MAX_TURN * dt)
        self._held = [x * level, y * level, z, vx * rest, vy * rest, vz * rest, heading]
