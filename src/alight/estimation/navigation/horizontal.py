"""What GPS, optical flow and the laser's pose say of the motion over the ground."""

from __future__ import annotations

import math

import numpy as np

from alight.core.frames import GRAVITY, Array, wrap
from alight.core.readings import Flow, GpsFix, GpsVelocity
from alight.core.records import LaserPose, Walls
from alight.estimation.navigation import belief as at
from alight.estimation.navigation.belief import ABSURD, SIZE, UNKNOWN_SPEED, Belief, Residual, X, Y, Z, row
from alight.estimation.navigation.gate import Outcome, Verdict, anchor, judge
from alight.estimation.navigation.height import fuse_climb, fuse_gps_altitude
from alight.estimation.navigation.imu_integrator import ImuIntegrator, rotate

_EQUATOR, _ECCENTRICITY_SQUARED = 6378137.0, 6.69437999014e-3  # WGS 84
_FIX = np.array([row((X, 1.0), (at.GPS_X, 1.0)), row((Y, 1.0), (at.GPS_Y, 1.0))])
_POSE = np.array([row((X, 1.0)), row((Y, 1.0)), row((at.HEADING, 1.0))])
_PAIR = np.eye(2)
_VELOCITY_PATIENCE = 0.1  # of that with a fix: a wrong velocity soon does more harm than a wrong position
_TELLING_SPEED = 1.0  # m/s; below it, the slow errors of GPS would pass for errors of heading and scale
_LOST_SPEED = 1.0  # m/s
_UNKNOWN_DISTANCE = 3.0  # m, before the first echo
_FLOW_MAX_TILT = math.cos(math.radians(45.0))
_UNKNOWN_INFORMATION = 1.0  # 1/m²


def _begin(belief: Belief) -> None:
    """Put the origin here at the first horizontal measurement: the accelerometer alone has told nothing."""
    if not belief.has_horizontal:
        belief.has_horizontal = True
        for axis in (X, Y):
            belief.assign(axis, 0.0, 0.0)
            belief.assign(at.VX + axis, 0.0, UNKNOWN_SPEED)
            belief.assign(at.TILT_X + axis, 0.0, GRAVITY * math.radians(belief.settings.imu.tilt_error_deg))


def _at_least(floor: float, stated: float) -> float:
    return min(stated, ABSURD) if stated > floor else floor


def east_north(fix: GpsFix, datum: GpsFix) -> tuple[float, float]:
    """Return a fix on the plane that touches the ellipsoid at another."""

    def meridian(latitude: float) -> tuple[float, float]:
        radius = _EQUATOR / math.sqrt(1.0 - _ECCENTRICITY_SQUARED * math.sin(latitude) ** 2)
        return radius * math.cos(latitude), radius * (1.0 - _ECCENTRICITY_SQUARED) * math.sin(latitude)

    latitude, turn = math.radians(datum.latitude_deg), math.radians(fix.longitude_deg - datum.longitude_deg)
    (out, up), (out0, up0) = meridian(math.radians(fix.latitude_deg)), meridian(latitude)
    return out * math.sin(turn), math.cos(latitude) * (up - up0) - math.sin(latitude) * (out * math.cos(turn) - out0)


def fuse_fix(belief: Belief, fix: GpsFix) -> list[Outcome]:
    gps, outcomes = belief.settings.gps, []
    # A map's axes need not point east and north, so beside the laser only the height is taken.
    if "laser" not in belief.settings.sensors:
        _begin(belief)
        belief.datum = belief.datum or fix
        values = east_north(fix, belief.datum) - _FIX.dot(belief.mean)
        residual = Residual("gps", values, _FIX, _PAIR * _at_least(gps.noise, fix.horizontal_std) ** 2)
        if "gps" not in belief.believed:
            outcomes.append(anchor(belief, residual, ("x", "y"), at.GPS_X, at.GPS_Y))
        else:
            outcomes.append(judge(belief, residual, ("x", "y"), gps.gate, gps.patience))
            if outcomes[0].verdict is Verdict.RESET:
                belief.adopt(residual, X, Y)
                if min(belief.age("gps_velocity"), belief.age("flow")) > 1.0:
                    belief.loosen(UNKNOWN_SPEED, at.VX, at.VY)
    if abs(fix.altitude) < ABSURD:
        outcomes.append(fuse_gps_altitude(belief, fix.altitude, _at_least(gps.vertical_noise, fix.vertical_std)))
    return outcomes


def fuse_velocity(belief: Belief, reading: GpsVelocity) -> list[Outcome]:
    gps, outcomes = belief.settings.gps, []
    east, north, up = reading.velocity.tolist()
    deviation = _at_least(gps.velocity_noise, reading.std)
    if "laser" not in belief.settings.sensors:
        _begin(belief)
        mean = belief.mean.tolist()
        cos, sin = math.cos(mean[at.HEADING]), math.sin(mean[at.HEADING])
        vx, vy = cos * mean[at.VX] - sin * mean[at.VY], sin * mean[at.VX] + cos * mean[at.VY]
        fast = math.hypot(vx, vy) > _TELLING_SPEED
        rows = np.array(
            [
                row((at.VX, cos), (at.VY, -sin), (at.HEADING, -vy * fast)),
                row((at.VX, sin), (at.VY, cos), (at.HEADING, vx * fast)),
            ]
        )
        residual = Residual("gps_velocity", np.array([east - vx, north - vy]), rows, _PAIR * deviation**2)
        outcomes.append(judge(belief, residual, ("vx", "vy"), gps.gate, gps.patience * _VELOCITY_PATIENCE))
        if outcomes[0].verdict is Verdict.RESET:
            belief.adopt(residual, at.VX, at.VY)
            # The wrong velocity has carried the position off meanwhile.
            belief.loosen(math.hypot(*residual.values) * gps.patience * _VELOCITY_PATIENCE / 2.0, X, Y)
    if abs(up) < ABSURD:
        outcomes.append(fuse_climb(belief, up, 2.0 * deviation))
    return outcomes


def fuse_flow(belief: Belief, reading: tuple[Flow, float, float, float]) -> list[Outcome]:
    """Fuse flow at the middle of its exposure, given with the body's mean rates over that."""
    flow, p, q, r = reading
    settings, attitude = belief.settings.flow, belief.moment.world_from_body
    (a, b, _), (d, e, _), (g, h, upright) = attitude
    if upright < _FLOW_MAX_TILT:
        return []
    _begin(belief)
    mean = belief.mean.tolist()
    distance = (mean[Z] - mean[at.GROUND] + rotate(attitude, settings.position)[2]) / upright
    doubt = 0.0
    if belief.age("range") > 1.0:
        if 0.0 < flow.distance < ABSURD:
            distance = flow.distance
        elif "range" in belief.settings.sensors and "range" not in belief.believed:
            doubt = _UNKNOWN_DISTANCE
        else:
            doubt = belief.settings.baro.noise
    distance = max(distance, settings.min_distance)

    vx, vy, vz = mean[at.VX : at.TILT_X]
    ahead, aside, over = settings.position
    forward = (a * vx + d * vy + g * vz + q * over - r * aside) / distance
    left = (b * vx + e * vy + h * vz + r * ahead - p * over) / distance
    scale_x, scale_y = mean[at.SCALE_X], mean[at.SCALE_Y]
    kx, ky = scale_x / distance, -scale_y / distance
    rows = np.zeros((2, SIZE))
    rows[:, at.VX : at.TILT_X] = (kx * b, kx * e, kx * h), (ky * a, ky * d, ky * g)
    vouched = min(belief.age("gps_velocity"), belief.age("gps"), belief.age("laser")) < 1.0
    # Against the accelerometer alone, errors of attitude would be learnt as scale.
    if vouched and math.hypot(vx, vy) > _TELLING_SPEED:
        rows[0, at.SCALE_X], rows[1, at.SCALE_Y] = left, -forward
    about_x, about_y = flow.flow.tolist()
    about_x, about_y = about_x / flow.duration - p, about_y / flow.duration - q
    values = np.array([about_x - scale_x * left, about_y + scale_y * forward])
    variance = (settings.noise / min(flow.quality, 1.0)) ** 2 + (about_x**2 + about_y**2) * (doubt / distance) ** 2
    residual = Residual("flow", values, rows, _PAIR * variance)
    outcome = judge(belief, residual, ("x", "y"), settings.gate, settings.patience)
    if outcome.verdict is Verdict.RESET:
        # Over water or a moving deck the flow is wrong for long, so it never overrules a sensor that is believed.
        if vouched:
            return [outcome._replace(verdict=Verdict.REJECTED)]
        belief.adopt(residual, at.VX, at.VY)
    return [outcome]


def _known(pose: LaserPose) -> tuple[Array, tuple[str, ...]]:
    """Return the directions in x, y and yaw that a pose has fixed, and their names."""
    strengths, directions = np.linalg.eigh(pose.information[:2, :2])
    if pose.walls is Walls.LOCATED and strengths[0] > _UNKNOWN_INFORMATION:
        return np.eye(3), ("x", "y", "yaw")
    return np.array([[*directions[:, 1], 0.0], [0.0, 0.0, 1.0]]), ("across", "yaw")


def fuse_pose(belief: Belief, pose: LaserPose) -> list[Outcome]:
    settings, mean, attitude = belief.settings.laser, belief.mean, belief.moment.world_from_body
    known, axes = _known(pose)
    information = known @ pose.information @ known.T
    whole, first = len(axes) == 3, "laser" not in belief.believed
    if (first and not whole) or np.linalg.eigvalsh(information)[0] <= 0.0:
        return []
    _begin(belief)
    floor = [settings.noise**2] * (len(axes) - 1) + [math.radians(settings.yaw_noise_deg) ** 2]
    turn = wrap(pose.yaw - math.atan2(attitude[1][0], attitude[0][0]) - mean[at.HEADING])
    values = known @ (pose.x - mean[X], pose.y - mean[Y], turn)
    residual = Residual("laser", values, known @ _POSE, np.linalg.inv(information) + np.diag(floor))
    if first:
        return [anchor(belief, residual, axes, X, Y, at.HEADING)]
    outcome = judge(belief, residual, axes, settings.gate, settings.patience)
    if outcome.verdict is Verdict.RESET:
        nearest = X if abs(known[0, 0]) > abs(known[0, 1]) else Y
        belief.adopt(residual, *((X, Y) if whole else (nearest,)), at.HEADING)
        belief.loosen(_LOST_SPEED, at.VX, at.VY)
    return [outcome]


def with_rates(flow: Flow, end: float, inertia: ImuIntegrator) -> tuple[Flow, float, float, float]:
    """Add the body's rates to flow that ended at a time: by the sensor's own gyro, or else by the IMU's."""
    start, end = end - flow.duration, min(end, inertia.now.stamp)
    p, q, r = ((b - a) / (end - start) for a, b in zip(inertia.at(start).turn, inertia.at(end).turn))
    own_p, own_q = flow.rotation.tolist()
    if math.hypot(own_p, own_q) < math.pi:
        p, q = own_p / flow.duration, own_q / flow.duration
    return flow, p, q, r
