"""A flight in closed form, and what imperfect sensors would make of it. It shares no model with the filter."""

import math
from dataclasses import dataclass, field

import numpy as np
from scipy.signal import lfilter
from scipy.spatial.transform import Rotation

from alight.core.readings import Flow, GpsFix, GpsVelocity, Inertial, Pressure, Range
from alight.core.records import LaserPose, Walls
from alight.estimation.navigation.navigator import Navigator
from alight.estimation.navigation.settings import EstimatorSettings

G = 9.80665
METRES_A_DEGREE = 78846.8, 111131.7  # east and north, at 45° on WGS 84
OUTDOORS, INDOORS = ("gps", "flow", "baro", "range"), ("baro", "range", "laser")
LATENCY = {GpsFix: 0.2, GpsVelocity: 0.2, Flow: 0.02, Range: 0.1, Pressure: 0.01, LaserPose: 0.2}

# The errors that `Flight` has unless told otherwise, as the filter is told them.
MATCHED = {
    "imu": {"noise": 0.019, "bias": 0.05, "bias_drift": 1e-4, "tilt_error_deg": 0.5},
    "gps": {"noise": 0.5, "vertical_noise": 1.0, "velocity_noise": 0.1},
    "flow": {"noise": 0.03},
    "baro": {"noise": 0.033, "drift": 0.02},
    "range": {"noise": 0.01, "roughness": 0.0},
    "laser": {"noise": 0.0001, "yaw_noise_deg": 0.001},
}


def settings(sensors, **changes):
    groups = {name: {**group, **changes.pop(name, {})} for name, group in MATCHED.items()}
    return EstimatorSettings(sensors=sensors, **groups, **changes)


@dataclass
class Flight:
    """It starts in the air, 1.5 m up and moving. The IMU, sonar, barometer and laser are the `hexa`'s."""

    seed: int = 1000
    duration: float = 20.0
    imu_rate: float = 50.0
    size: float = 6.0  # m, of the path
    pace: float = 1.0
    heading_offset: float = 0.0  # the true yaw less the autopilot's
    flow_scale: float = 1.0
    bias: tuple = (0.0, 0.0, 0.03)
    spikes: float = 0.0
    ground: object = field(default=np.zeros_like)  # its height, by time

    def position(self, t, derivative=0):
        rates, sizes = self.pace * np.array([0.5, 0.37, 0.8]), np.array([self.size, self.size, 0.3])
        return sizes * rates**derivative * np.sin(np.multiply.outer(t, rates) + derivative * math.pi / 2)

    def attitude(self, t):
        return Rotation.from_euler("ZYX", np.c_[0.4 + 0.2 * t, 0.15 * np.sin(1.3 * t), 0.1 * np.sin(1.7 * t)])

    def rates(self, t):
        return (self.attitude(t - 1e-4).inv() * self.attitude(t + 1e-4)).as_rotvec() / 2e-4

    def readings(self, sensors, latency=lambda reading: LATENCY[type(reading)]):
        """Return them in the order of their arrival."""
        random = np.random.default_rng(self.seed)
        timed = [(sample.stamp, sample) for sample in self._imu(random)]
        for sensor in sensors:
            timed += [(each.stamp + latency(each), each) for each in getattr(self, f"_{sensor}")(random)]
        return [reading for _, reading in sorted(timed, key=lambda pair: pair[0])]

    def errors(self, estimates):
        """Return the times, and the errors of position and of velocity."""
        t = np.array([each.stamp for each in estimates])
        position, velocity = (
            np.array([getattr(each, name) for each in estimates]) for name in ("position", "velocity")
        )
        return t, position - self.position(t), velocity - self.position(t, 1)

    def _times(self, rate, first):
        return np.arange(first, self.duration - 0.6, 1.0 / rate)

    def _distance(self, t):
        return (self.position(t)[:, 2] + 1.5 - self.ground(t)) / self.attitude(t).as_matrix()[:, 2, 2]

    def _imu(self, random):
        t = np.arange(0.0, self.duration, 1.0 / self.imu_rate)
        kept, shocks = math.exp(-1.0 / self.imu_rate / 5.0), random.normal(0.0, math.radians(0.5), (len(t), 3))
        shocks[1:] *= math.sqrt(1.0 - kept**2)
        tilt = Rotation.from_rotvec(lfilter([1.0], [1.0, -kept], shocks, axis=0) * [1, 1, 0])
        reported = Rotation.from_euler("z", -self.heading_offset) * tilt * self.attitude(t)
        force = self.attitude(t).inv().apply(self.position(t, 2) + np.array([0, 0, G])) + self.bias
        force += random.normal(0.0, 0.3 * math.sqrt(self.imu_rate / 250.0), force.shape)
        return map(Inertial, t.tolist(), reported.as_quat(), self.rates(t), force)

    def _gps(self, random):
        t = self._times(5.0, 0.003)
        east, north, up = (self.position(t) + random.normal(0.0, (0.5, 0.5, 1.0), (len(t), 3))).T
        velocity = self.position(t, 1) + random.normal(0.0, (0.1, 0.1, 0.2), (len(t), 3))
        fixes = map(GpsFix, t.tolist(), 45.0 + north / METRES_A_DEGREE[1], 9.0 + east / METRES_A_DEGREE[0], 120.0 + up)
        return [*fixes, *map(GpsVelocity, t.tolist(), velocity)]

    def _flow(self, random):
        t = self._times(10.0, 0.057)  # the middle of each tenth of a second
        forward, left, _ = self.attitude(t).inv().apply(self.position(t, 1)).T / self._distance(t) * self.flow_scale
        turn = self.rates(t)[:, :2]
        flow = turn + np.c_[left, -forward] + random.normal(0.0, 0.03, turn.shape)
        return [Flow(at + 0.05, 0.1, 0.1 * seen, 0.1 * felt, 1.0) for at, seen, felt in zip(t.tolist(), flow, turn)]

    def _baro(self, random):
        t = self._times(100.0, 0.001)
        drift = np.cumsum(random.normal(0.0, 0.002, len(t)))
        height = np.round(120.0 + self.position(t)[:, 2] + drift + random.normal(0.0, 0.1, len(t)), 1)
        return map(Pressure, t.tolist(), (101325.0 * (1.0 - 0.0065 * height / 288.15) ** 5.25588).tolist())

    def _range(self, random):
        t = self._times(10.0, 0.005)
        distance = self._distance(t) + random.normal(0.0, 0.01, len(t))
        distance = np.where(random.random(len(t)) < self.spikes, random.uniform(0.2, 7.65, len(t)), distance)
        return map(Range, t.tolist(), distance.tolist())

    def _laser(self, random):
        t, deviations = self._times(10.0, 0.031), np.array([0.01, 0.01, 0.005])
        poses = np.c_[self.position(t)[:, :2], self.attitude(t).as_euler("ZYX")[:, 0]]
        poses += random.normal(0.0, deviations, poses.shape)
        information = np.diag(deviations**-2)
        return [LaserPose(at, *pose, information, Walls.LOCATED, 2) for at, pose in zip(t.tolist(), poses.tolist())]


def feed(navigator, readings):
    """Return the estimates."""
    steps = (navigator.step(each) if isinstance(each, Inertial) else navigator.observe(each) for each in readings)
    return [estimate for estimate in steps if estimate is not None]


def navigate(readings, sensors, **changes):
    return feed(Navigator(settings(sensors, **changes)), readings)


def altered(readings, kinds, start, end, change=None):
    """Change the readings of these kinds between two times, or leave them out."""
    hit = [isinstance(each, kinds) and start <= each.stamp < end for each in readings]
    return [change(each) if chosen else each for each, chosen in zip(readings, hit) if change or not chosen]


def largest_step(estimates):
    """Return the most that the position moves between two estimates, beyond what the velocity explains."""
    pairs = zip(estimates, estimates[1:])
    return max(np.linalg.norm(b.position - a.position - a.velocity * (b.stamp - a.stamp)) for a, b in pairs)
