"""The state estimator's settings."""

from __future__ import annotations

from typing import Any, Literal, Tuple

from pydantic import field_validator

from alight.core.settings import Point, Settings, number, option

Sensor = Literal["gps", "flow", "baro", "range", "laser"]

MAX_LATENESS = 0.5  # s


def _delay() -> Any:
    return number(0.0, "s", 0, MAX_LATENESS, "Taken off its stamps, where these are times of arrival.")


def _gate() -> Any:
    return number(5.0, "σ", 1, 1000, "A reading further than this from the prediction is rejected.")


def _patience(default: float) -> Any:
    return number(default, "s", 0.1, 600, "After it has been rejected for this long, the state is reset to the sensor.")


def _position() -> Any:
    return option((0.0, 0.0, 0.0), "Where it sits, from the body's centre: forward, left, up.", "m")


class ImuSettings(Settings):
    noise: float = number(0.08, "m/s²/√Hz", 1e-4, 10, "The accelerometer's white noise, vibration included.")
    bias: float = number(0.2, "m/s²", 1e-4, 5, "How large its bias may be at the start.")
    bias_drift: float = number(0.005, "m/s²/√s", 1e-5, 1, "How fast that bias wanders.")
    tilt_error_deg: float = number(1.0, "°", 0.01, 20, "The error of the autopilot's roll and pitch.")
    tilt_time: float = number(5.0, "s", 0.5, 1000, "How long such an error lasts.")
    heading_error_deg: float = number(3.0, "°", 0, 30, "The error of the autopilot's yaw, which GPS corrects.")
    heading_drift_deg: float = number(0.2, "°/√s", 0.001, 10, "How fast that error wanders.")


class GpsSettings(Settings):
    noise: float = number(1.0, "m", 0.005, 100, "The horizontal deviation of a fix, unless the receiver says more.")
    vertical_noise: float = number(3.0, "m", 0.005, 1000, "The same for its altitude.")
    velocity_noise: float = number(0.4, "m/s", 0.005, 10, "The same for its velocity; twice this for the climb.")
    gate: float = _gate()
    patience: float = _patience(15.0)
    delay: float = _delay()


class FlowSettings(Settings):
    noise: float = number(0.04, "rad/s", 0.001, 10, "The deviation of the flow at full quality.")
    min_quality: float = number(0.2, "", 0.01, 1, "Poorer flow is not used. Above it, noise is divided by quality.")
    scale_error: float = number(0.05, "", 0, 0.5, "How far from 1 its scale may be.")
    min_distance: float = number(0.3, "m", 0.01, 10, "Nearer the ground than this, it is out of focus and weak.")
    position: Point = _position()
    gate: float = _gate()
    patience: float = _patience(2.0)
    delay: float = _delay()


class BaroSettings(Settings):
    noise: float = number(0.5, "m", 0.005, 100, "The deviation of its height, averaged over a tenth of a second.")
    drift: float = number(0.03, "m/√s", 1e-4, 10, "How fast its bias wanders.")
    gate: float = _gate()
    patience: float = _patience(2.0)
    delay: float = _delay()


class RangeSettings(Settings):
    noise: float = number(0.03, "m", 0.001, 10, "The deviation of the sonar or lidar.")
    max_tilt_deg: float = number(35.0, "°", 1, 80, "It is not used at a greater tilt.")
    roughness: float = number(0.05, "m/√m", 0, 2, "How the ground varies along the way. With the laser it is flat.")
    step_readings: int = number(3, "", 2, 100, "This many rejected readings that agree are a new ground level.")
    standing_height: float = number(0.12, "m", 0, 2, "The body's centre over the ground, before take-off.")
    position: Point = _position()
    gate: float = _gate()
    patience: float = _patience(2.0)
    delay: float = _delay()


class LaserPoseSettings(Settings):
    noise: float = number(0.01, "m", 0.0001, 10, "Added to the deviation that each pose comes with.")
    yaw_noise_deg: float = number(0.5, "°", 0.001, 30, "The same for its yaw.")
    gate: float = _gate()
    patience: float = _patience(1.0)
    delay: float = _delay()


class EstimatorSettings(Settings):
    sensors: Tuple[Sensor, ...] = option((), "Any of gps, flow, baro, range and laser. With none it does not run.")
    filter: Literal["kalman", "hinf", "fixed_gain"] = option(
        "kalman", "Kalman's filter, H∞, or steady gains without a covariance for a small computer."
    )
    theta: float = number(0.5, "", 0, 1, "How much H∞ guards against the worst case: 0 is Kalman, and 1 the bound.")
    rate: float = number(50.0, "Hz", 1, 1000, "How often an estimate is given, at most once for each IMU sample.")
    smoothing: float = number(0.1, "s", 0, 5, "The time constant with which a correction reaches the estimate.")
    max_correction: float = number(1.0, "m/s", 0.01, 1000, "The fastest that a correction moves the position.")
    rewind_rate: float = number(80.0, "1/s", 10, 1e6, "Readings fused again after late ones; beyond it, rewinds merge.")
    imu: ImuSettings = option(ImuSettings(), "The accelerometer and the autopilot's attitude.")
    gps: GpsSettings = option(GpsSettings(), "The GPS receiver.")
    flow: FlowSettings = option(FlowSettings(), "The optical flow sensor.")
    baro: BaroSettings = option(BaroSettings(), "The barometer.")
    range: RangeSettings = option(RangeSettings(), "The range finder that looks down.")
    laser: LaserPoseSettings = option(LaserPoseSettings(), "The pose from the laser.")

    @field_validator("theta", mode="before")
    @classmethod
    def _keep_below_bound(cls, theta: Any) -> Any:
        """The bound is the least 1/(S·R), and each measurement's weight S is 1/R."""
        if isinstance(theta, (int, float)) and not isinstance(theta, bool) and theta >= 1:
            raise ValueError(
                f"{theta:g} is not below the bound of 1, at which no H∞ filter exists. Give a number from 0 to below 1."
            )
        return theta
