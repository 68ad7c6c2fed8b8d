"""Measurement models for the horizontal motion: GPS, optical flow and the laser's pose."""

from __future__ import annotations

import math

import numpy as np
from pymap3d import geodetic2enu

from alight.core.frames import GRAVITY, Array, wrap
from alight.core.readings import Flow, GpsFix, GpsVelocity
from alight.core.records import LaserPose, Walls
from alight.estimation.navigation import belief as idx
from alight.estimation.navigation.belief import MAX_MAGNITUDE, SIZE, UNKNOWN_SPEED, Belief, Residual, X, Y, Z, row
from alight.estimation.navigation.gate import Outcome, Verdict, fuse_or_reject, initialise
from alight.estimation.navigation.height import fuse_climb, fuse_gps_altitude
from alight.estimation.navigation.imu_integrator import ImuIntegrator, rotate

_FIX = np.array([row((X, 1.0), (idx.GPS_X, 1.0)), row((Y, 1.0), (idx.GPS_Y, 1.0))])
_POSE = np.array([row((X, 1.0)), row((Y, 1.0)), row((idx.HEADING, 1.0))])
_PAIR = np.eye(2)
_VELOCITY_PATIENCE = 0.1  # of that with a fix: a wrong velocity soon does more harm than a wrong position
_MIN_OBSERVABLE_SPEED = 1.0  # m/s; below it, the slow errors of GPS would be mistaken for errors of heading and scale
_RESET_SPEED_STD = 1.0  # m/s
_UNKNOWN_DISTANCE = 3.0  # m, before the first echo
_FLOW_MAX_TILT = math.cos(math.radians(45.0))
_UNKNOWN_INFORMATION = 1.0  # 1/m²


def _start_horizontal(belief: Belief) -> None:
    """Put the origin here at the first horizontal measurement: the accelerometer alone gives no position."""
    if not belief.has_horizontal:
        belief.has_horizontal = True
        for axis in (X, Y):
            belief.assign(axis, 0.0, 0.0)
            belief.assign(idx.VX + axis, 0.0, UNKNOWN_SPEED)
            belief.assign(idx.TILT_X + axis, 0.0, GRAVITY * math.radians(belief.settings.imu.tilt_error_deg))


def _at_least(floor: float, stated: float) -> float:
    return min(stated, MAX_MAGNITUDE) if stated > floor else floor


def east_north(fix: GpsFix, datum: GpsFix) -> tuple[float, float]:
    """Return a fix on the plane that touches the ellipsoid at another."""
    origin = datum.latitude_deg, datum.longitude_deg, 0.0
    east, north, _ = geodetic2enu(fix.latitude_deg, fix.longitude_deg, 0.0, *origin)
    return float(east), float(north)


def fuse_fix(belief: Belief, fix: GpsFix) -> list[Outcome]:
    gps, outcomes = belief.settings.gps, []
    # A map's axes need not point east and north, so beside the laser only the height is taken.
    if "laser" not in belief.settings.sensors:
        _start_horizontal(belief)
        belief.datum = belief.datum or fix
        values = east_north(fix, belief.datum) - _FIX.dot(belief.mean)
        residual = Residual("gps", values, _FIX, _PAIR * _at_least(gps.noise, fix.horizontal_std) ** 2)
        if "gps" not in belief.last_accepted:
            outcomes.append(initialise(belief, residual, ("x", "y"), idx.GPS_X, idx.GPS_Y))
        else:
            outcomes.append(fuse_or_reject(belief, residual, ("x", "y"), gps.gate, gps.patience))
            if outcomes[0].verdict is Verdict.RESET:
                belief.reset_to(residual, X, Y)
                if min(belief.age("gps_velocity"), belief.age("flow")) > 1.0:
                    belief.inflate(UNKNOWN_SPEED, idx.VX, idx.VY)
    if abs(fix.altitude) < MAX_MAGNITUDE:
        outcomes.append(fuse_gps_altitude(belief, fix.altitude, _at_least(gps.vertical_noise, fix.vertical_std)))
    return outcomes


def fuse_velocity(belief: Belief, reading: GpsVelocity) -> list[Outcome]:
    gps, outcomes = belief.settings.gps, []
    east, north, up = reading.velocity.tolist()
    deviation = _at_least(gps.velocity_noise, reading.std)
    if "laser" not in belief.settings.sensors:
        _start_horizontal(belief)
        mean = belief.mean.tolist()
        cos, sin = math.cos(mean[idx.HEADING]), math.sin(mean[idx.HEADING])
        vx, vy = cos * mean[idx.VX] - sin * mean[idx.VY], sin * mean[idx.VX] + cos * mean[idx.VY]
        by_heading = (-vy, vx) if math.hypot(vx, vy) > _MIN_OBSERVABLE_SPEED else (0.0, 0.0)
        jacobian = np.array(
            [
                row((idx.VX, cos), (idx.VY, -sin), (idx.HEADING, by_heading[0])),
                row((idx.VX, sin), (idx.VY, cos), (idx.HEADING, by_heading[1])),
            ]
        )
        residual = Residual("gps_velocity", np.array([east - vx, north - vy]), jacobian, _PAIR * deviation**2)
        outcomes.append(fuse_or_reject(belief, residual, ("vx", "vy"), gps.gate, gps.patience * _VELOCITY_PATIENCE))
        if outcomes[0].verdict is Verdict.RESET:
            belief.reset_to(residual, idx.VX, idx.VY)
            # The wrong velocity has carried the position off meanwhile.
            belief.inflate(math.hypot(*residual.values) * gps.patience * _VELOCITY_PATIENCE / 2.0, X, Y)
    if abs(up) < MAX_MAGNITUDE:
        outcomes.append(fuse_climb(belief, up, 2.0 * deviation))
    return outcomes


def fuse_flow(belief: Belief, reading: tuple[Flow, float, float, float]) -> list[Outcome]:
    """Fuse flow at the middle of its exposure, given with the body's mean rates over that."""
    flow, p, q, r = reading
    settings, attitude = belief.settings.flow, belief.imu_state.world_from_body
    (a, b, _), (d, e, _), (g, h, cos_tilt) = attitude
    if cos_tilt < _FLOW_MAX_TILT:
        return []
    _start_horizontal(belief)
    mean = belief.mean.tolist()
    distance = (mean[Z] - mean[idx.GROUND] + rotate(attitude, settings.position)[2]) / cos_tilt
    distance_std = 0.0
    if belief.age("range") > 1.0:
        if 0.0 < flow.distance < MAX_MAGNITUDE:
            distance = flow.distance
        elif "range" in belief.settings.sensors and "range" not in belief.last_accepted:
            distance_std = _UNKNOWN_DISTANCE
        else:
            distance_std = belief.settings.baro.noise
    distance = max(distance, settings.min_distance)

    vx, vy, vz = mean[idx.VX : idx.TILT_X]
    lever_x, lever_y, lever_z = settings.position
    forward = (a * vx + d * vy + g * vz + q * lever_z - r * lever_y) / distance
    left = (b * vx + e * vy + h * vz + r * lever_x - p * lever_z) / distance
    scale_x, scale_y = mean[idx.SCALE_X], mean[idx.SCALE_Y]
    kx, ky = scale_x / distance, -scale_y / distance
    jacobian = np.zeros((2, SIZE))
    jacobian[:, idx.VX : idx.TILT_X] = (kx * b, kx * e, kx * h), (ky * a, ky * d, ky * g)
    aided = min(belief.age("gps_velocity"), belief.age("gps"), belief.age("laser")) < 1.0
    # Against the accelerometer alone, errors of attitude would be learnt as scale.
    if aided and math.hypot(vx, vy) > _MIN_OBSERVABLE_SPEED:
        jacobian[0, idx.SCALE_X], jacobian[1, idx.SCALE_Y] = left, -forward
    about_x, about_y = flow.flow.tolist()
    about_x, about_y = about_x / flow.duration - p, about_y / flow.duration - q
    values = np.array([about_x - scale_x * left, about_y + scale_y * forward])
    variance = (settings.noise / min(flow.quality, 1.0)) ** 2 + (about_x**2 + about_y**2) * (
        distance_std / distance
    ) ** 2
    residual = Residual("flow", values, jacobian, _PAIR * variance)
    outcome = fuse_or_reject(belief, residual, ("x", "y"), settings.gate, settings.patience)
    if outcome.verdict is Verdict.RESET:
        # Over water or a moving deck the flow is wrong for long, so it never overrules a sensor that is being fused.
        if aided:
            return [outcome._replace(verdict=Verdict.REJECTED)]
        belief.reset_to(residual, idx.VX, idx.VY)
    return [outcome]


def _observed_axes(pose: LaserPose) -> tuple[Array, tuple[str, ...]]:
    """Return the directions in x, y and yaw that a pose has fixed, and their names."""
    eigenvalues, directions = np.linalg.eigh(pose.information[:2, :2])
    if pose.walls is Walls.LOCATED and eigenvalues[0] > _UNKNOWN_INFORMATION:
        return np.eye(3), ("x", "y", "yaw")
    return np.array([[*directions[:, 1], 0.0], [0.0, 0.0, 1.0]]), ("across", "yaw")


def fuse_pose(belief: Belief, pose: LaserPose) -> list[Outcome]:
    settings, mean, attitude = belief.settings.laser, belief.mean, belief.imu_state.world_from_body
    observed, axes = _observed_axes(pose)
    information = observed @ pose.information @ observed.T
    whole, first = len(axes) == 3, "laser" not in belief.last_accepted
    if (first and not whole) or np.linalg.eigvalsh(information)[0] <= 0.0:
        return []
    _start_horizontal(belief)
    floor = [settings.noise**2] * (len(axes) - 1) + [math.radians(settings.yaw_noise_deg) ** 2]
    turn = wrap(pose.yaw - math.atan2(attitude[1][0], attitude[0][0]) - mean[idx.HEADING])
    values = observed @ (pose.x - mean[X], pose.y - mean[Y], turn)
    residual = Residual("laser", values, observed @ _POSE, np.linalg.inv(information) + np.diag(floor))
    if first:
        return [initialise(belief, residual, axes, X, Y, idx.HEADING)]
    outcome = fuse_or_reject(belief, residual, axes, settings.gate, settings.patience)
    if outcome.verdict is Verdict.RESET:
        nearest = X if abs(observed[0, 0]) > abs(observed[0, 1]) else Y
        belief.reset_to(residual, *((X, Y) if whole else (nearest,)), idx.HEADING)
        belief.inflate(_RESET_SPEED_STD, idx.VX, idx.VY)
    return [outcome]


def with_rates(flow: Flow, end: float, integrator: ImuIntegrator) -> tuple[Flow, float, float, float]:
    """Add the body's rates to flow that ended at a time: by the sensor's own gyro, or else by the IMU's."""
    start, end = end - flow.duration, min(end, integrator.latest.stamp)
    p, q, r = ((b - a) / (end - start) for a, b in zip(integrator.at(start).turn, integrator.at(end).turn))
    own_p, own_q = flow.rotation.tolist()
    if math.hypot(own_p, own_q) < math.pi:
        p, q = own_p / flow.duration, own_q / flow.duration
    return flow, p, q, r
