"""The filter without a covariance: each sensor corrects its axis with the steady gains that it would have alone."""

from __future__ import annotations

import math
from functools import lru_cache

import numpy as np

from alight.core.frames import GRAVITY, Array
from alight.estimation.navigation import belief as idx
from alight.estimation.navigation.belief import Belief, Residual, X, Y, Z
from alight.estimation.navigation.imu_integrator import ImuState
from alight.estimation.navigation.kalman import Kalman
from alight.estimation.navigation.settings import EstimatorSettings

# The best height sensor of the last second corrects the height, and the others only their own offsets.
_PREFERRED = {"baro": ("range",), "gps_altitude": ("range", "baro"), "gps_climb": ("range", "baro")}
_OFFSETS = {"baro": idx.BARO, "gps_altitude": idx.GPS_Z}
_OFFSET_TIME = 5.0  # s
_MAX_INTERVAL = 4.0  # s; gains stay those of this interval after a longer one
_SETTLING_TIME = 3.0  # s
_MAX_GAP_STD = 0.1  # m/s
_VERTICAL_DRIFT = 0.02  # m/s²/√s, at least: here one bias also has to stand for the error of scale


def _rounded(value: float) -> float:
    """Round to a power of two, so that a sensor's gains are worked out once."""
    return 2.0 ** round(math.log2(value))


@lru_cache(maxsize=1024)
def steady_state(interval: float, variance: float, drifts: tuple[float, ...]) -> tuple[list[float], float]:
    """Return the gains and the innovation's variance for a chain of integrators whose first is measured.

    `drifts` holds each link's white noise. Riccati's equation is solved by doubling.
    """
    size = len(drifts)
    step = sum(np.eye(size, k=k) * interval**k / math.factorial(k) for k in range(size))
    a, g, h = np.transpose(step), np.zeros((size, size)), np.diag(np.square(drifts) * interval)
    g[0, 0] = 1.0 / variance
    for _ in range(20):
        w = np.linalg.inv(np.eye(size) + g @ h)
        a, g, h = a @ w @ a, g + a @ w @ g @ a.T, h + a.T @ h @ w @ a
    innovation_variance = float(h[0, 0]) + variance
    return (h[0] / innovation_variance).tolist(), innovation_variance


class FixedGain(Kalman):
    """Steady gains suit only a settled filter, so for the first seconds, and after a disturbance, it is Kalman's.

    In between, its variances are a rough guide for those who read the estimate, and no gain depends on them.
    """

    def __init__(self, settings: EstimatorSettings, imu_state: ImuState) -> None:
        super().__init__(settings, imu_state)
        self._disturbed = imu_state.stamp
        self._variances: list[float] = []  # empty until it has settled

    def _unsettle(self) -> None:
        if self._variances:
            self.covariance = self.covariance + np.diag(self._variances)
        self._disturbed, self._variances = self.imu_state.stamp, []

    def _propagate(self, earlier: Belief) -> None:
        if self.imu_state.gap_variance - earlier.imu_state.gap_variance > _MAX_GAP_STD**2:
            self._unsettle()
        if self.imu_state.stamp - self._disturbed < _SETTLING_TIME:
            super()._propagate(earlier)
            return
        dt = self.imu_state.stamp - earlier.imu_state.stamp
        variances = self._variances = self._variances.copy() or self.covariance.diagonal().tolist()
        for axis in (X, Y, Z):
            speed = math.sqrt(variances[idx.VX + axis]) + self.settings.imu.bias * dt
            variances[axis], variances[idx.VX + axis] = (math.sqrt(variances[axis]) + speed * dt) ** 2, speed**2

    def variance(self, index: int) -> float:
        return self._variances[index] if self._variances else super().variance(index)

    def fuse(self, residual: Residual, gate: float) -> tuple[bool, Array]:
        if not self._variances:
            return super().fuse(residual, gate)
        channel = residual.channel
        interval = min(max(self.age(channel), 0.005), _MAX_INTERVAL)
        noises, values = residual.noise.diagonal().tolist(), residual.values.tolist()
        if any(self.age(preferred) < 1.0 for preferred in _PREFERRED.get(channel, ())):
            fused = values[0] ** 2 <= gate * gate * noises[0]
            if fused and channel in _OFFSETS:
                self.mean[_OFFSETS[channel]] += values[0] * interval / (_OFFSET_TIME + interval)
            return fused, residual.noise
        before = self.mean.copy(), self._variances.copy()
        jacobian = residual.jacobian.tolist()
        innovation_variances = [self._correct(*scalar, interval) for scalar in zip(values, jacobian, noises)]
        fused = (
            sum(value * value / innovation_variance for value, innovation_variance in zip(values, innovation_variances))
            <= gate * gate
        )
        if not fused:
            self.mean, self._variances = before
        return fused, np.diag(innovation_variances)

    def _correct(self, value: float, row: list[float], noise: float, interval: float) -> float:
        """Apply one scalar, and return the variance that it should have."""
        imu, mean = self.settings.imu, self.mean
        of_position = any(row[: idx.VX])
        x, y, z = row[: idx.VX] if of_position else row[idx.VX : idx.TILT_X]
        if not (x or y or z):
            (gain,), innovation_variance = steady_state(
                _rounded(interval), _rounded(noise), (math.radians(imu.heading_drift_deg),)
            )
            mean[idx.HEADING] += gain * value
            return innovation_variance
        vertical = not (x or y)
        size = z * z if vertical else x * x + y * y
        tilt_drift = GRAVITY * math.radians(imu.tilt_error_deg) * math.sqrt(2.0 / imu.tilt_time)
        drifts = (imu.noise, max(imu.bias_drift, _VERTICAL_DRIFT) if vertical else tilt_drift)
        gains, innovation_variance = steady_state(
            _rounded(interval), _rounded(noise / size), (0.0, *drifts) if of_position else drifts
        )
        position_gain, speed_gain, bias_gain = gains if of_position else (0.0, *gains)
        axes = (Z,) if vertical else (X, Y)
        x, y, z = x * value / size, y * value / size, z * value / size
        if vertical:
            mean[Z] += position_gain * z
            mean[idx.VZ] += speed_gain * z
            mean[idx.BIAS_Z] -= bias_gain * z
        else:
            if of_position:
                mean[X] += position_gain * x
                mean[Y] += position_gain * y
                cos, sin = math.cos(mean[idx.HEADING]), math.sin(mean[idx.HEADING])
                x, y = cos * x + sin * y, cos * y - sin * x
            mean[idx.VX] += speed_gain * x
            mean[idx.VY] += speed_gain * y
            mean[idx.TILT_X] -= bias_gain * x
            mean[idx.TILT_Y] -= bias_gain * y
        for axis in axes:
            if of_position:
                self._variances[axis] = position_gain * noise / size
            self._variances[idx.VX + axis] = (
                speed_gain * speed_gain / max(position_gain, 1e-6) * innovation_variance
                if of_position
                else speed_gain * noise / size
            )
        return innovation_variance * size

    def inflate(self, deviation: float, *indices: int) -> None:
        self._unsettle()
        super().inflate(deviation, *indices)

    def assign(self, index: int, value: float, deviation: float) -> None:
        self._unsettle()
        super().assign(index, value, deviation)

    def duplicate(self, source: int, target: int) -> None:
        self.covariance = self.covariance.copy()  # while it is settled, earlier beliefs share it
        super().duplicate(source, target)
