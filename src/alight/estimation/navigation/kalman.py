"""The extended Kalman filter, and the H∞ filter that differs from it in one line."""

from __future__ import annotations

import math

import numpy as np

from alight.core.frames import GRAVITY, Array
from alight.estimation.navigation import belief as idx
from alight.estimation.navigation.belief import SIZE, UNKNOWN_SPEED, Belief, Residual, X, Y, Z
from alight.estimation.navigation.imu_integrator import ImuState
from alight.estimation.navigation.settings import EstimatorSettings

_LEVEL_BIAS = 0.2  # the share of a sideways bias that shows: the autopilot levels itself by the same accelerometer
_SCALE_DRIFT = 0.01  # of the scale's first error, per √s
_GPS_ALTITUDE_DRIFT = 0.03  # m/√s

_IDENTITY = np.eye(SIZE)
_BIASES = (idx.BIAS_X, idx.BIAS_Y, idx.BIAS_Z)
_TILTS = (idx.TILT_X, idx.TILT_Y)
_MOTION = range(idx.TILT_X)


def _cells(*cells: tuple[int, int]) -> Array:
    return np.array([SIZE * i + j for i, j in cells])


# Filling the cells that change in one call is several times faster than building by blocks.
_TRANSITION = _cells(
    *[(i, j) for i in (X, Y) for j in (idx.VX, idx.VY, *_TILTS, idx.HEADING)],
    *[(Z, idx.VZ), (idx.VX, idx.TILT_X), (idx.VY, idx.TILT_Y), (idx.TILT_X, idx.TILT_X), (idx.TILT_Y, idx.TILT_Y)],
    *[(i, j) for i in _MOTION for j in _BIASES],
)
_NOISE = _cells(
    *[(i, i) for i in (*range(idx.FLOOR + 1), idx.GPS_Z)],
    *[cell for i in (X, Y) for j in (idx.VX, idx.VY) for cell in ((i, j), (j, i))],
    *[(Z, idx.VZ), (idx.VZ, Z)],
)


def _inverse(matrix: Array) -> Array:
    if len(matrix) == 1:
        return 1.0 / matrix
    if len(matrix) > 2:
        return np.linalg.inv(matrix)
    (a, b), (_, d) = matrix.tolist()
    determinant = a * d - b * b
    return np.array([[d / determinant, -b / determinant], [-b / determinant, a / determinant]])


class Kalman(Belief):
    def __init__(self, settings: EstimatorSettings, imu_state: ImuState) -> None:
        super().__init__(settings, imu_state)
        imu, deviations = settings.imu, np.zeros(SIZE)
        deviations[idx.VX : idx.TILT_X] = UNKNOWN_SPEED, UNKNOWN_SPEED, UNKNOWN_SPEED / 5.0
        deviations[list(_TILTS)] = GRAVITY * math.radians(imu.tilt_error_deg)
        deviations[list(_BIASES)] = imu.bias * _LEVEL_BIAS, imu.bias * _LEVEL_BIAS, imu.bias
        deviations[idx.HEADING] = math.radians(imu.heading_error_deg)
        deviations[[idx.SCALE_X, idx.SCALE_Y]] = settings.flow.scale_error
        self.covariance: Array = np.diag(deviations**2)

    def _propagate(self, earlier: Belief) -> None:
        dt = self.imu_state.stamp - earlier.imu_state.stamp
        if not dt:
            self.covariance = self.covariance.copy()
            return
        settings, mean = self.settings, self.mean
        imu = settings.imu
        dx, dy = (mean[:Z] - earlier.mean[:Z]).tolist()
        cos, sin = math.cos(mean[idx.HEADING]), math.sin(mean[idx.HEADING])
        decay, half = math.exp(-dt / imu.tilt_time), dt * dt / 2.0
        mean[idx.TILT_X] *= decay
        mean[idx.TILT_Y] *= decay

        (a, b, c), (d, e, f), (g, h, i) = self.imu_state.world_from_body
        hc, hs = -half * cos, -half * sin
        transition = _IDENTITY.copy()
        # fmt: off
        transition.put(_TRANSITION, (
            cos * dt, -sin * dt, hc, -hs, -dy,
            sin * dt, cos * dt, hs, hc, dx,
            dt, -dt, -dt, decay, decay,
            hc * a - hs * d, hc * b - hs * e, hc * c - hs * f,
            hs * a + hc * d, hs * b + hc * e, hs * c + hc * f,
            -half * g, -half * h, -half * i,
            -dt * a, -dt * b, -dt * c,
            -dt * d, -dt * e, -dt * f,
            -dt * g, -dt * h, -dt * i,
        ))
        # fmt: on

        speed = imu.noise**2 * dt + max(self.imu_state.gap_variance - earlier.imu_state.gap_variance, 0.0)
        position, cross = speed * dt * dt / 3.0, speed * dt / 2.0
        tilt = (GRAVITY * math.radians(imu.tilt_error_deg)) ** 2 * (1.0 - decay * decay)
        bias, scale = imu.bias_drift**2 * dt, (_SCALE_DRIFT * settings.flow.scale_error) ** 2 * dt
        rough = self.has_horizontal and "laser" not in settings.sensors
        ground = settings.range.roughness**2 * math.hypot(dx, dy) if rough else 0.0
        noise = np.zeros((SIZE, SIZE))
        # fmt: off
        noise.put(_NOISE, (
            position, position, position, speed, speed, speed, tilt, tilt,
            bias * _LEVEL_BIAS**2, bias * _LEVEL_BIAS**2, bias,
            math.radians(imu.heading_drift_deg) ** 2 * dt, scale, scale, settings.baro.drift**2 * dt,
            ground, ground, _GPS_ALTITUDE_DRIFT**2 * dt,
            cross * cos, cross * cos, -cross * sin, -cross * sin, cross * sin, cross * sin, cross * cos, cross * cos,
            cross, cross,
        ))
        # fmt: on
        noise += transition.dot(transition.dot(self.covariance).T)
        self.covariance = (noise + noise.T) * 0.5  # or each update would amplify the asymmetry of rounding

    def variance(self, index: int) -> float:
        return max(float(self.covariance[index, index]), 0.0)

    def fuse(self, residual: Residual, gate: float) -> tuple[bool, Array]:
        _, values, jacobian, noise = residual
        cross_covariance = jacobian.dot(self.covariance)
        innovation_covariance = cross_covariance.dot(jacobian.T) + noise
        information = _inverse(innovation_covariance)
        weighted = information.dot(values)
        if not weighted.dot(values) <= gate * gate:
            return False, innovation_covariance
        self.mean += weighted.dot(cross_covariance)
        if self.settings.filter == "hinf":
            # The gain is Kalman's, but the covariance shrinks as if the noise were R / (1 − θ).
            information = _inverse(innovation_covariance + noise * (self.settings.theta / (1.0 - self.settings.theta)))
        self.covariance -= cross_covariance.T.dot(information.dot(cross_covariance))
        return True, innovation_covariance

    def reset_to(self, residual: Residual, *indices: int) -> None:
        gain = np.zeros((SIZE, len(indices)))
        gain[list(indices)] = np.linalg.inv(residual.jacobian[:, indices])
        complement = _IDENTITY - gain @ residual.jacobian
        self.mean += gain @ residual.values
        self.covariance = complement @ self.covariance @ complement.T + gain @ residual.noise @ gain.T

    def inflate(self, deviation: float, *indices: int) -> None:
        self.covariance[indices, indices] += deviation**2

    def assign(self, index: int, value: float, deviation: float) -> None:
        self.mean[index] = value
        self.covariance[index] = self.covariance[:, index] = 0.0
        self.covariance[index, index] = deviation**2

    def duplicate(self, source: int, target: int) -> None:
        self.mean[target] = self.mean[source]
        self.covariance[target] = self.covariance[source]
        self.covariance[:, target] = self.covariance[:, source]
