"""The filter without a covariance: each sensor corrects its axis with the steady gains that it would have alone."""

from __future__ import annotations

import math
from functools import lru_cache

import numpy as np

from alight.core.frames import GRAVITY, Array
from alight.estimation.navigation import belief as at
from alight.estimation.navigation.belief import Belief, Residual, X, Y, Z
from alight.estimation.navigation.imu_integrator import ImuState
from alight.estimation.navigation.kalman import Kalman
from alight.estimation.navigation.settings import EstimatorSettings

# The best height sensor of the last second corrects the height, and the others only their own offsets.
_BETTER = {"baro": ("range",), "gps_altitude": ("range", "baro"), "gps_climb": ("range", "baro")}
_OFFSETS = {"baro": at.BARO, "gps_altitude": at.GPS_Z}
_OFFSET_TIME = 5.0  # s
_LONGEST = 4.0  # s; gains stay those of this interval after a longer one
_SETTLING = 3.0  # s
_SHAKEN = 0.1  # m/s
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
    spread = float(h[0, 0]) + variance
    return (h[0] / spread).tolist(), spread


class FixedGain(Kalman):
    """Steady gains suit only a settled filter, so for the first seconds, and after an upset, it is Kalman's.

    In between, its variances are a rough guide for those who read the estimate, and no gain depends on them.
    """

    def __init__(self, settings: EstimatorSettings, moment: ImuState) -> None:
        super().__init__(settings, moment)
        self._upset = moment.stamp
        self._variances: list[float] = []  # empty until it has settled

    def _unsettle(self) -> None:
        if self._variances:
            self.covariance = self.covariance + np.diag(self._variances)
        self._upset, self._variances = self.moment.stamp, []

    def _spread_from(self, earlier: Belief) -> None:
        if self.moment.doubt - earlier.moment.doubt > _SHAKEN**2:
            self._unsettle()
        if self.moment.stamp - self._upset < _SETTLING:
            super()._spread_from(earlier)
            return
        dt = self.moment.stamp - earlier.moment.stamp
        variances = self._variances = self._variances.copy() or self.covariance.diagonal().tolist()
        for axis in (X, Y, Z):
            speed = math.sqrt(variances[at.VX + axis]) + self.settings.imu.bias * dt
            variances[axis], variances[at.VX + axis] = (math.sqrt(variances[axis]) + speed * dt) ** 2, speed**2

    def variance(self, index: int) -> float:
        return self._variances[index] if self._variances else super().variance(index)

    def fuse(self, residual: Residual, gate: float) -> tuple[bool, Array]:
        if not self._variances:
            return super().fuse(residual, gate)
        channel = residual.channel
        interval = min(max(self.age(channel), 0.005), _LONGEST)
        noises, values = residual.noise.diagonal().tolist(), residual.values.tolist()
        if any(self.age(better) < 1.0 for better in _BETTER.get(channel, ())):
            fused = values[0] ** 2 <= gate * gate * noises[0]
            if fused and channel in _OFFSETS:
                self.mean[_OFFSETS[channel]] += values[0] * interval / (_OFFSET_TIME + interval)
            return fused, residual.noise
        before = self.mean.copy(), self._variances.copy()
        rows = residual.rows.tolist()
        spreads = [self._correct(*scalar, interval) for scalar in zip(values, rows, noises)]
        fused = sum(value * value / spread for value, spread in zip(values, spreads)) <= gate * gate
        if not fused:
            self.mean, self._variances = before
        return fused, np.diag(spreads)

    def _correct(self, value: float, row: list[float], noise: float, interval: float) -> float:
        """Apply one scalar, and return the variance that it should have."""
        imu, mean = self.settings.imu, self.mean
        placed = any(row[: at.VX])
        x, y, z = row[: at.VX] if placed else row[at.VX : at.TILT_X]
        if not (x or y or z):
            (gain,), spread = steady_state(_rounded(interval), _rounded(noise), (math.radians(imu.heading_drift_deg),))
            mean[at.HEADING] += gain * value
            return spread
        vertical = not (x or y)
        size = z * z if vertical else x * x + y * y
        tilt_drift = GRAVITY * math.radians(imu.tilt_error_deg) * math.sqrt(2.0 / imu.tilt_time)
        drifts = (imu.noise, max(imu.bias_drift, _VERTICAL_DRIFT) if vertical else tilt_drift)
        gains, spread = steady_state(_rounded(interval), _rounded(noise / size), (0.0, *drifts) if placed else drifts)
        place, speed, bias = gains if placed else (0.0, *gains)
        axes = (Z,) if vertical else (X, Y)
        x, y, z = x * value / size, y * value / size, z * value / size
        if vertical:
            mean[Z] += place * z
            mean[at.VZ] += speed * z
            mean[at.BIAS_Z] -= bias * z
        else:
            if placed:
                mean[X] += place * x
                mean[Y] += place * y
                cos, sin = math.cos(mean[at.HEADING]), math.sin(mean[at.HEADING])
                x, y = cos * x + sin * y, cos * y - sin * x
            mean[at.VX] += speed * x
            mean[at.VY] += speed * y
            mean[at.TILT_X] -= bias * x
            mean[at.TILT_Y] -= bias * y
        for axis in axes:
            if placed:
                self._variances[axis] = place * noise / size
            self._variances[at.VX + axis] = (
                speed * speed / max(place, 1e-6) * spread if placed else speed * noise / size
            )
        return spread * size

    def loosen(self, deviation: float, *indices: int) -> None:
        self._unsettle()
        super().loosen(deviation, *indices)

    def assign(self, index: int, value: float, deviation: float) -> None:
        self._unsettle()
        super().assign(index, value, deviation)

    def duplicate(self, source: int, target: int) -> None:
        self.covariance = self.covariance.copy()  # while it is settled, earlier beliefs share it
        super().duplicate(source, target)
