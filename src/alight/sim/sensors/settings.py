"""The navigation sensors that a vehicle carries, as they really are."""

from __future__ import annotations

from typing import Literal, Tuple

from alight.core.settings import Point, Settings, number, option

Name = Literal["gps", "flow", "baro", "range", "laser"]
_RATE, _LATENCY = "Readings a second.", "How long after its stamp a reading arrives."
_POSITION = "From the body's centre: forward, left, up."


class SimGpsSettings(Settings):
    rate: float = number(5.0, "Hz", 0.1, 250, _RATE)
    latency: float = number(0.2, "s", 0, 5, _LATENCY)
    horizontal_drift: float = number(1.5, "m", 0, 100, "The deviation of the slow error, east and north.")
    vertical_drift: float = number(3.0, "m", 0, 100, "And up.")
    drift_time: float = number(120.0, "s", 0.01, 10000, "Its time constant.")
    noise: float = number(0.1, "m", 0, 100, "The deviation of each fix about that.")
    velocity_noise: float = number(0.1, "m/s", 0, 10, "The deviation of the velocity's error.")
    velocity_time: float = number(0.5, "s", 0.01, 100, "Its time constant.")


class SimFlowSettings(Settings):
    rate: float = number(25.0, "Hz", 0.1, 250, _RATE)
    latency: float = number(0.02, "s", 0, 5, _LATENCY)
    position: Point = option((0.0, 0.0, 0.0), _POSITION, "m")
    noise: float = number(0.03, "rad/s", 0, 10, "The flow's deviation at full quality; it grows as quality falls.")
    gyro_noise: float = number(0.005, "rad/s", 0, 10, "The deviation of its own gyro.")
    scale_error: float = number(0.05, "", 0, 0.3, "The deviation of each seed's error of scale.")
    quality: float = number(0.8, "", 0, 1, "The mean quality, which wanders with the ground's texture.")
    min_distance: float = number(0.08, "m", 0.001, 10, "Closer than this, the quality is zero.")
    max_flow: float = number(2.5, "rad/s", 0.1, 100, "And faster than this.")


class SimBaroSettings(Settings):
    rate: float = number(100.0, "Hz", 0.1, 250, _RATE)
    latency: float = number(0.01, "s", 0, 5, _LATENCY)
    step: float = number(0.1, "m", 0.001, 10, "Its resolution, as a height.")
    noise: float = number(0.1, "m", 0, 10, "The deviation of a sample, before it is rounded.")
    drift: float = number(0.3, "m", 0, 100, "The deviation of the slow error.")
    drift_time: float = number(600.0, "s", 0.01, 10000, "Its time constant.")


class SimRangeSettings(Settings):
    rate: float = number(10.0, "Hz", 0.1, 250, _RATE)
    latency: float = number(0.1, "s", 0, 5, _LATENCY)
    position: Point = option((0.0, 0.0, 0.0), _POSITION, "m")
    min_distance: float = number(0.2, "m", 0, 10, "It has no echo from closer than this.")
    max_distance: float = number(7.65, "m", 0.1, 1000, "Or from further than this.")
    noise: float = number(0.01, "m", 0, 10, "The deviation of a reading.")
    spikes: float = number(0.0125, "", 0, 1, "The share of readings that are anywhere within its limits.")


class SimLaserSettings(Settings):
    rate: float = number(10.0, "Hz", 0.1, 250, _RATE)
    latency: float = number(0.2, "s", 0, 5, _LATENCY)
    position: Point = option((0.0, 0.0, 0.0), _POSITION, "m")
    fov_deg: float = number(240.0, "°", 1, 360, "The fan, centred on the nose.")
    beams: int = number(683, "", 2, 10000, "How many beams it has.")
    min_distance: float = number(0.02, "m", 0, 10, "It has no return from closer than this.")
    max_distance: float = number(4.0, "m", 0.1, 1000, "Or from further than this.")
    noise: float = number(0.015, "m", 0, 10, "The deviation of each beam.")


class SensorSettings(Settings):
    fitted: Tuple[Name, ...] = option((), "Those that it has beside its IMU: gps, flow, baro, range, laser.")
    gps: SimGpsSettings = option(SimGpsSettings(), "The satellite receiver.")
    flow: SimFlowSettings = option(SimFlowSettings(), "The optical flow sensor, which looks down.")
    baro: SimBaroSettings = option(SimBaroSettings(), "The barometer.")
    range: SimRangeSettings = option(SimRangeSettings(), "The sonar or lidar, which looks down.")
    laser: SimLaserSettings = option(SimLaserSettings(), "The scanning laser, level on the body.")
