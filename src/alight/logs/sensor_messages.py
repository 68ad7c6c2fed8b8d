"""Sensors' readings to standard ROS messages and back, for rospy's classes and for those of `rosbags` alike."""

from __future__ import annotations

import math
from typing import Any, Callable

import numpy as np

from alight.core.frames import Array
from alight.core.readings import (
    Flow,
    GpsFix,
    GpsVelocity,
    Inertial,
    OwnFix,
    PadFix,
    PadVelocity,
    Pressure,
    Range,
    Reading,
    Scan,
)
from alight.core.topics import BODY_FRAME, WORLD_FRAME
from alight.logs.messages import Factory, seconds

MESSAGE_TYPES: dict[type, str] = {
    Inertial: "sensor_msgs/Imu",
    GpsFix: "sensor_msgs/NavSatFix",
    GpsVelocity: "geometry_msgs/TwistStamped",
    Flow: "mavros_msgs/OpticalFlowRad",
    Range: "sensor_msgs/Range",
    Pressure: "sensor_msgs/FluidPressure",
    Scan: "sensor_msgs/LaserScan",
    PadFix: "sensor_msgs/NavSatFix",
    PadVelocity: "geometry_msgs/TwistStamped",
    OwnFix: "sensor_msgs/NavSatFix",
}

_BEST_QUALITY = 255
_LONGEST_RANGE = 1000.0  # m: a Range reading has no limits of its own


def reading_from(message: Any, message_type: str) -> Reading | None:
    """Return None for another type, for a GPS without a fix, and for an IMU without an attitude."""
    convert = _READERS.get(message_type.replace("/msg/", "/"))
    return convert(seconds(message.header.stamp), message) if convert else None


def message_from(reading: Reading, factory: Factory, frame: str = "") -> Any:
    """Return a message of the type that MESSAGE_TYPES gives."""
    header = factory.header(reading.stamp, frame or (WORLD_FRAME if isinstance(reading, GpsVelocity) else BODY_FRAME))
    return factory.message(MESSAGE_TYPES[type(reading)], header=header, **_WRITERS[type(reading)](reading, factory))


def _xyz(vector: Any) -> Array:
    return np.array([vector.x, vector.y, vector.z])


def _inertial(stamp: float, imu: Any) -> Inertial | None:
    x, y, z, w = imu.orientation.x, imu.orientation.y, imu.orientation.z, imu.orientation.w
    if imu.orientation_covariance[0] < 0.0 or not (x or y or z or w):
        return None
    return Inertial(stamp, np.array([x, y, z, w]), _xyz(imu.angular_velocity), _xyz(imu.linear_acceleration))


def _fix(stamp: float, fix: Any) -> GpsFix | None:
    if fix.status.status < 0 or not (fix.latitude or fix.longitude):
        return None
    east, north, up = fix.position_covariance[::4] if fix.position_covariance_type else (0.0, 0.0, 0.0)
    deviations = (math.sqrt(variance) if variance > 0.0 else math.nan for variance in ((east + north) / 2.0, up))
    return GpsFix(stamp, fix.latitude, fix.longitude, fix.altitude, *deviations)


def _velocity(stamp: float, message: Any) -> GpsVelocity:
    # MAVROS makes it of ground speed and course, and leaves z at exactly zero however fast the climb.
    linear = message.twist.linear
    return GpsVelocity(stamp, np.array([linear.x, linear.y, linear.z or math.nan]))


def _flow(stamp: float, flow: Any) -> Flow:
    rotation = (flow.integrated_xgyro, flow.integrated_ygyro)
    return Flow(
        stamp,
        flow.integration_time_us * 1e-6,
        np.array([flow.integrated_x, flow.integrated_y]),
        np.array(rotation if any(rotation) else (math.nan, math.nan)),  # a sensor with no gyro sends zeros
        flow.quality / _BEST_QUALITY,
        flow.distance if flow.distance > 0.0 else math.nan,
    )


def _range(stamp: float, echo: Any) -> Range:
    heard = max(echo.min_range, 1e-6) <= echo.range < (echo.max_range or math.inf)
    return Range(stamp, echo.range if heard else math.nan)


def _scan(stamp: float, scan: Any) -> Scan:
    ranges = np.array(scan.ranges, dtype=float)
    ranges[(ranges < max(scan.range_min, 1e-6)) | (ranges >= (scan.range_max or math.inf))] = math.nan
    return Scan(stamp, scan.angle_min, scan.angle_increment, ranges, scan.range_max or math.inf)


def _vector(factory: Factory, values: Array) -> Any:
    kind = "Quaternion" if len(values) == 4 else "Vector3"
    return factory.message(f"geometry_msgs/{kind}", **dict(zip("xyzw", values.tolist())))


def _inertial_fields(imu: Inertial, factory: Factory) -> dict[str, Any]:
    vectors = dict(zip(("orientation", "angular_velocity", "linear_acceleration"), imu[1:]))
    fields = {name: _vector(factory, values) for name, values in vectors.items()}
    return {**fields, **{f"{name}_covariance": np.zeros(9) for name in vectors}}


def _fix_fields(fix: GpsFix, factory: Factory) -> dict[str, Any]:
    variances = np.nan_to_num([fix.horizontal_std, fix.horizontal_std, fix.vertical_std]) ** 2
    return {
        "status": factory.message("sensor_msgs/NavSatStatus", status=0, service=1),
        "latitude": fix.latitude_deg,
        "longitude": fix.longitude_deg,
        "altitude": fix.altitude,
        "position_covariance": np.diag(variances).ravel(),
        "position_covariance_type": 2 if variances.any() else 0,  # its diagonal is known, or nothing
    }


def _velocity_fields(gps: GpsVelocity, factory: Factory) -> dict[str, Any]:
    linear, angular = _vector(factory, gps.velocity), _vector(factory, np.zeros(3))
    return {"twist": factory.message("geometry_msgs/Twist", linear=linear, angular=angular)}


def _flow_fields(flow: Flow, _: Factory) -> dict[str, Any]:
    return {
        "integration_time_us": round(flow.duration * 1e6),
        **dict(zip(("integrated_x", "integrated_y"), flow.flow.tolist())),
        **dict(zip(("integrated_xgyro", "integrated_ygyro"), flow.rotation.tolist())),
        "integrated_zgyro": math.nan,
        "temperature": 0,
        "quality": round(flow.quality * _BEST_QUALITY),
        "time_delta_distance_us": 0,
        "distance": flow.distance if flow.distance > 0.0 else -1.0,
    }


def _range_fields(echo: Range, _: Factory) -> dict[str, Any]:
    limits = {"min_range": 0.0, "max_range": _LONGEST_RANGE}
    return {"radiation_type": 0, "field_of_view": 0.0, **limits, "range": echo.distance}


def _scan_fields(scan: Scan, _: Factory) -> dict[str, Any]:
    return {
        "angle_min": scan.first_angle,
        "angle_max": scan.first_angle + scan.angle_step * (len(scan.ranges) - 1),
        "angle_increment": scan.angle_step,
        "time_increment": 0.0,
        "scan_time": 0.0,
        "range_min": 0.0,
        "range_max": scan.max_range,
        "ranges": np.where(np.isnan(scan.ranges), math.inf, scan.ranges).astype(np.float32),  # as REP 117 has it
        "intensities": np.zeros(0, np.float32),
    }


_READERS: dict[str, Callable[[float, Any], Reading | None]] = {
    MESSAGE_TYPES[Inertial]: _inertial,
    MESSAGE_TYPES[GpsFix]: _fix,
    MESSAGE_TYPES[GpsVelocity]: _velocity,
    MESSAGE_TYPES[Flow]: _flow,
    MESSAGE_TYPES[Range]: _range,
    MESSAGE_TYPES[Pressure]: lambda stamp, message: Pressure.of(stamp, message.fluid_pressure),
    MESSAGE_TYPES[Scan]: _scan,
}
_WRITERS: dict[type, Callable[[Any, Factory], dict[str, Any]]] = {
    Inertial: _inertial_fields,
    GpsFix: _fix_fields,
    GpsVelocity: _velocity_fields,
    Flow: _flow_fields,
    Range: _range_fields,
    Pressure: lambda baro, _: {"fluid_pressure": baro.pascals, "variance": 0.0},
    Scan: _scan_fields,
    PadFix: _fix_fields,
    PadVelocity: _velocity_fields,
    OwnFix: _fix_fields,
}
