"""A stretch of a log, and what is left of each sensor in it once the vehicle's motion is taken out."""

from __future__ import annotations

from collections import defaultdict
from typing import Any, Iterable, Iterator, NamedTuple

import numpy as np
from scipy.integrate import cumulative_trapezoid
from scipy.ndimage import median_filter
from scipy.spatial.transform import Rotation

from alight.core.frames import GRAVITY, UP, Array
from alight.estimation.navigation.height import pressure_height
from alight.estimation.navigation.horizontal import east_north
from alight.estimation.navigation.settings import EstimatorSettings
from alight.logs.log import STREAMS, Entry

SPAN, SHORTEST = 16.0, 4.0  # s
EARLIEST, LATEST = -0.1, 0.6  # s: the delays that may be tried

_GAP = 0.5  # s: no stretch reaches across a longer one in the IMU
_MIN_READINGS = 12  # readings in a stretch
_DRIFT_DEGREE = 4  # of the polynomial that stands for the accelerometer's bias and the tilt's error
_UPRIGHT = 0.5  # the cosine of the greatest tilt at which flow is of the ground below
_SPIKE = 0.3  # m from its neighbours' median, beyond the sensor's usual scatter


class SensorResidual(NamedTuple):
    """`values` has a column for each axis. The accelerometer's noise is in them, after `order` integrations."""

    period: float
    values: Array
    order: int
    scale: float = 1.0  # of that noise


def stretches(entries: Iterable[Entry], settings: EstimatorSettings) -> Iterator[LogSegment]:
    held: dict[str, list[Any]] = defaultdict(list)

    def long_enough() -> Iterator[LogSegment]:
        if len(held["imu"]) >= _MIN_READINGS and held["imu"][-1].stamp - held["imu"][0].stamp >= SHORTEST:
            yield LogSegment(held, settings)

    for entry in entries:
        stream, imu = STREAMS[type(entry)], held["imu"]
        if stream == "imu" and imu and (entry.stamp - imu[0].stamp > SPAN or entry.stamp - imu[-1].stamp > _GAP):
            yield from long_enough()
            held = defaultdict(list)
        held[stream].append(entry)
    yield from long_enough()


class LogSegment:
    """The motion is the accelerometer's, turned into the world and integrated."""

    def __init__(self, held: dict[str, list[Any]], settings: EstimatorSettings) -> None:
        self._times, orientations, self._rates, forces = _columns(held["imu"])
        self._attitudes = Rotation.from_quat(orientations).as_matrix()
        self._acceleration = np.einsum("nij,nj->ni", self._attitudes, forces) - GRAVITY * UP
        self._velocity = _integral(self._times, self._acceleration)
        self._position = _integral(self._times, self._velocity)
        self._settings = settings
        first, last = self._times[0] + LATEST, self._times[-1] + EARLIEST
        inside = {stream: [each for each in held[stream] if first <= each.stamp <= last] for stream in held}
        inside["range"] = [each for each in inside.get("range", ()) if each.distance > 0.0]
        inside["flow"] = [
            each for each in inside.get("flow", ()) if each.quality >= settings.flow.min_quality and each.duration > 0.0
        ]
        self._held = {stream: readings for stream, readings in inside.items() if len(readings) >= _MIN_READINGS}
        self._data = {stream: _columns(readings) for stream, readings in self._held.items()}

    def imu(self, delay: float) -> SensorResidual | None:
        return SensorResidual(_period(self._times), _detrended(self._times, self._acceleration, 1), 0)

    def gps_velocity(self, delay: float) -> SensorResidual | None:
        if "gps_velocity" not in self._data:
            return None
        stamps, velocities, _ = self._data["gps_velocity"]
        return _residual(stamps, (velocities - self._at(stamps - delay, self._velocity))[:, :2], 1)

    def gps(self, delay: float) -> SensorResidual | None:
        return self._fixes(delay, slice(0, 2))

    def gps_altitude(self, delay: float) -> SensorResidual | None:
        return self._fixes(delay, slice(2, 3))

    def baro(self, delay: float) -> SensorResidual | None:
        if "baro" not in self._data:
            return None
        stamps, pascals = self._data["baro"]
        return self._heights(stamps - delay, np.array([pressure_height(each) for each in pascals.tolist()]))

    def range(self, delay: float) -> SensorResidual | None:
        if "range" not in self._data:
            return None
        stamps, distances = self._data["range"]
        upright = np.interp(stamps - delay, self._times, self._attitudes[:, 2, 2])
        return self._heights(stamps - delay, _despiked(distances) * upright)

    def flow(self, delay: float) -> SensorResidual | None:
        """It is compared as a velocity, and given in rad/s at full quality."""
        if "flow" not in self._data:
            return None
        stamps, durations, flows, rotations, qualities, distances = self._data["flow"]
        if "range" in self._data:
            distances = np.interp(stamps, self._data["range"][0], _despiked(self._data["range"][1]))
        near = ~(distances >= self._settings.flow.min_distance)
        if near.mean() > 0.2:
            return None
        distances = np.interp(stamps, stamps[~near], distances[~near])
        times = stamps - delay - durations / 2.0
        turn = _integral(self._times, self._rates[:, :2])
        turned = self._at(stamps - delay, turn) - self._at(stamps - delay - durations, turn)
        about_x, about_y = (flows - np.where(np.isnan(rotations), turned, rotations)).T / durations
        axes = self._at(times, self._attitudes[:, :, :2].reshape(-1, 6)).reshape(-1, 3, 2)  # the body's x and y
        if np.linalg.det(axes[:, :2]).min() < _UPRIGHT:
            return None
        # A tilted sensor sees some of the climb as well.
        climb = _residual(times, self._at(times, self._velocity[:, 2:]), 1).values
        seen = np.column_stack([-about_y, about_x]) * distances[:, None] - axes[:, 2] * climb
        velocities = np.linalg.solve(axes[:, :2].transpose(0, 2, 1), seen[..., None])[..., 0]
        residual, weights = (
            _residual(times, velocities - self._at(times, self._velocity[:, :2]), 1),
            qualities / distances,
        )
        return residual._replace(values=residual.values * weights[:, None], scale=float(weights.mean()))

    def _fixes(self, delay: float, axes: slice) -> SensorResidual | None:
        """A fix's error wanders slowly. The receiver's own velocity lets that be seen, where the IMU would drift."""
        if "gps" not in self._held:
            return None
        fixes, stamps = self._held["gps"], self._data["gps"][0]
        places = np.array([(*east_north(fix, fixes[0]), fix.altitude) for fix in fixes])[:, axes]
        if not np.isfinite(places).all():
            return None
        times, velocities, _ = self._data.get("gps_velocity", (stamps, np.full((1, 3), np.nan), None))
        if np.isfinite(velocities[:, axes]).mean() < 0.5:
            return _residual(stamps, places - self._at(stamps - delay, self._position[:, axes]), 2)
        path = _interpolated(stamps, times, _integral(times, np.nan_to_num(velocities[:, axes])))
        return SensorResidual(_period(stamps), _detrended(stamps, places - path, 0), 0)

    def _heights(self, times: Array, heights: Array) -> SensorResidual:
        return _residual(times, heights[:, None] - self._at(times, self._position[:, 2:]), 2)

    def _at(self, times: Array, values: Array) -> Array:
        return _interpolated(times, self._times, values)


def _columns(readings: list[Any]) -> list[Array]:
    return [np.array(column, dtype=float) for column in zip(*readings)]


def _integral(times: Array, values: Array) -> Array:
    return cumulative_trapezoid(values, times, axis=0, initial=0)


def _interpolated(wanted: Array, times: Array, values: Array) -> Array:
    return np.column_stack([np.interp(wanted, times, column) for column in values.T])


def _period(times: Array) -> float:
    return float(np.ptp(times)) / (len(times) - 1)


def _detrended(times: Array, values: Array, degree: int) -> Array:
    basis = np.vander(2.0 * (times - times.min()) / np.ptp(times) - 1.0, degree + 1)
    return values - basis @ np.linalg.lstsq(basis, values, rcond=None)[0]


def _residual(times: Array, values: Array, order: int) -> SensorResidual:
    degree = order + round(_DRIFT_DEGREE * float(np.ptp(times)) / SPAN)
    return SensorResidual(_period(times), _detrended(times, values, degree), order)


def _despiked(distances: Array) -> Array:
    usual = median_filter(distances, 5, mode="mirror")
    off = np.abs(distances - usual)
    return np.where(off > _SPIKE + 5.0 * np.median(off), usual, distances)
