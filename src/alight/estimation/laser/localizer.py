"""The pose on a line map, scan by scan."""

from __future__ import annotations

import math

import numpy as np

from alight.core.frames import Array, wrap
from alight.core.readings import IMU_QUEUE, Inertial, Scan
from alight.core.records import Estimate, LaserPose, Walls
from alight.core.wiring import Stage, takes
from alight.estimation.laser.faces import DistanceField, Faces, view_from
from alight.estimation.laser.linemap import LineMap, load_map
from alight.estimation.laser.lines import Line, find_lines
from alight.estimation.laser.matching import propose
from alight.estimation.laser.motion import MotionSources, OdometrySample, PoseBelief, predict
from alight.estimation.laser.refining import ScanFit, refine
from alight.estimation.laser.settings import LaserSettings
from alight.estimation.laser.sweep import Sweep, level, place

_MAX_BEAMS, _RANKING_POINTS = 400, 60
_MIN_HITS = 10
_MAX_THROUGH = 0.35  # beams through walls, for each that ends on one
_PRIOR_COST = 0.01  # of a score, for each unit of squared Mahalanobis distance from the prior
_RANK_MARGIN = 0.1  # a pose that ranks within this of the best is refined too
_TIE_MARGIN = 0.03  # and if it then scores within this, the scan cannot tell them apart
_SAME_POSE = np.array([0.2, 0.2, 0.1])  # m, m, rad
_CONFLICT_DISTANCE = 6.0  # σ
_WIDE_SEARCH_STD = 0.35  # m: with a larger deviation, it is unknown which walls are hidden
_TRIES, _TRIES_WIDE = 2, 5
_WIDE_AGREEMENT = 0.7  # among so many poses, some fit fairly well by chance
# Added to the deviations each time that the map contradicts a scan.
_POSITION_INFLATION, _HEADING_INFLATION, _HEADING_INFLATION_WITHOUT_IMU = 0.15, 0.005, 0.05  # m, rad, rad


class Localizer(Stage):
    """Predicts the pose, matches the scan's lines to the walls that would be seen from there, and refines.

    `belief` joins all scans so far with the motion between them. What `locate` returns is of one scan alone.
    """

    gives = (LaserPose,)

    def __init__(self, settings: LaserSettings, line_map: LineMap | None = None) -> None:
        """Without a map, it loads the one that the settings name."""
        line_map = line_map or load_map(settings.map)
        self._settings, self._accuracy = settings, line_map.accuracy
        self._faces, self._distance_field = Faces.of(line_map.faces), DistanceField(line_map.walls)
        self._motion = MotionSources()
        self._last_odometry: OdometrySample | None = None
        self.belief = _initial(settings)

    def configure(self, settings: LaserSettings) -> None:
        """Take new settings, but for the map. A new initial pose starts the search again from there."""
        if settings.initial != self._settings.initial:
            self.belief, self._last_odometry = _initial(settings), None
        self._settings = settings

    @takes(Inertial, queue=IMU_QUEUE)
    def observe_inertial(self, inertial: Inertial) -> None:
        self._motion.observe_inertial(inertial)

    @takes(Estimate, queue=IMU_QUEUE)
    def observe_estimate(self, estimate: Estimate) -> None:
        self._motion.observe_estimate(estimate)

    def observe_odometry(self, stamp: float, x: float, y: float, yaw: float) -> None:
        """Take a pose in any frame that drifts slowly."""
        self._motion.observe_odometry(stamp, x, y, yaw)

    @takes(Scan)
    def locate(self, scan: Scan) -> LaserPose:
        """Return the pose at the scan's time. Where the scan does not fix it, it is the predicted one."""
        if not math.isfinite(scan.stamp):
            return self._lost(scan)
        settings, odometry = self._settings, self._motion.at(scan.stamp)
        if self._last_odometry:
            self.belief = predict(self.belief, self._last_odometry, odometry, settings.motion)
        self.belief, self._last_odometry = self._bounded(self.belief), odometry

        stride = max(1, math.ceil(len(scan.ranges) / _MAX_BEAMS))
        thinned = scan._replace(angle_step=scan.angle_step * stride, ranges=scan.ranges[::stride])
        sweep = level(thinned, settings, odometry.level_from_body, odometry.height)
        if len(sweep.points) < _MIN_HITS:
            return self._lost(scan)
        lines = find_lines(sweep.points, sweep.origin, settings.noise, settings.ransac)
        fit = self._search(sweep, lines)
        if fit is None:
            if lines:
                self._inflate(by_imu=odometry.attitude is not None)
            return self._lost(scan)

        covariance = np.linalg.inv(np.linalg.inv(self.belief.covariance) + fit.information)
        pose = self.belief.pose + covariance @ fit.information @ self.belief.offsets(fit.pose)
        self.belief = PoseBelief(pose, covariance)
        x, y, yaw = fit.pose.tolist()
        walls = Walls.LOCATED if fit.directions == 2 else Walls.ONE_DIRECTION
        return LaserPose(scan.stamp, x, y, wrap(yaw), fit.information, walls, fit.walls)

    def _search(self, sweep: Sweep, lines: list[Line]) -> ScanFit | None:
        """Return the best fit, unless there is none or another place fits as well."""
        prior, wide = self.belief, self.belief.position_std > _WIDE_SEARCH_STD
        poses = self._candidates(sweep, lines, wide)
        sample = sweep.points[:: math.ceil(len(sweep.points) / _RANKING_POINTS)]
        ranks = self._distance_field.mean(sample, poses) - _PRIOR_COST * prior.squared_distance(poses)
        shortlisted = ranks > ranks.max() - _RANK_MARGIN * (2.0 if wide else 1.0)
        poses, ranks = poses[shortlisted], ranks[shortlisted]

        scored: list[tuple[float, ScanFit]] = []
        for _ in range(_TRIES_WIDE if wide else _TRIES):
            if not len(poses):
                break
            start = poses[ranks.argmax()]
            fit = refine(sweep, start, self._faces, prior, self._settings.noise, self._accuracy)
            if fit and self._is_plausible(fit, len(sweep.points), wide):
                scored.append((fit.score - _PRIOR_COST * float(prior.squared_distance(fit.pose)), fit))
            others = _apart(poses, start)
            poses, ranks = poses[others], ranks[others]
        if not scored:
            return None
        top, best = max(scored, key=lambda pair: pair[0])
        tied = any(score > top - _TIE_MARGIN and _contradicts(fit, best) for score, fit in scored)
        return None if tied else best

    def _candidates(self, sweep: Sweep, lines: list[Line], wide: bool) -> Array:
        prior, gate = self.belief, self._settings.gate
        laser, slack = place(sweep.origin, prior.pose), gate * prior.position_std
        reach = float(sweep.distances[sweep.returned].max())
        faces = self._faces.around(laser, reach, slack) if wide else view_from(laser, self._faces, reach + slack).faces
        return np.vstack([prior.pose, propose(lines, faces, prior, self._accuracy, gate)])

    def _is_plausible(self, fit: ScanFit, returns: int, wide: bool) -> bool:
        needed = max(self._settings.min_agreement, _WIDE_AGREEMENT if wide else 0.0)
        # Any one wall fits any other, so in a wide search it must be nearly all that is seen.
        beams = returns if wide and fit.directions == 1 else fit.hits + fit.blocked + fit.through
        return bool(
            fit.hits >= max(_MIN_HITS, needed * beams)
            and fit.through <= _MAX_THROUGH * fit.hits
            and self.belief.squared_distance(fit.pose) <= len(fit.pose) * self._settings.gate**2
        )

    def _inflate(self, by_imu: bool) -> None:
        """Widen the next search: the prediction may be wrong by more than its covariance says."""
        inflation = (
            _POSITION_INFLATION,
            _POSITION_INFLATION,
            _HEADING_INFLATION if by_imu else _HEADING_INFLATION_WITHOUT_IMU,
        )
        deviations = np.sqrt(np.diag(self.belief.covariance)) + inflation
        self.belief = PoseBelief(self.belief.pose, np.diag(deviations**2))

    def _bounded(self, belief: PoseBelief) -> PoseBelief:
        limits = np.array([self._settings.search_radius, self._settings.search_radius, 1.5 * math.pi])
        shrink = np.minimum(1.0, limits / self._settings.gate / np.sqrt(np.diag(belief.covariance)))
        return PoseBelief(belief.pose, belief.covariance * np.outer(shrink, shrink))

    def _lost(self, scan: Scan) -> LaserPose:
        x, y, yaw = self.belief.pose.tolist()
        return LaserPose(scan.stamp, x, y, wrap(yaw), np.zeros((3, 3)), Walls.LOST, 0)


def _initial(settings: LaserSettings) -> PoseBelief:
    initial = settings.initial
    deviations = np.array([initial.position_std, initial.position_std, math.radians(initial.yaw_std_deg)])
    return PoseBelief(np.array([initial.x, initial.y, math.radians(initial.yaw_deg)]), np.diag(deviations**2))


def _apart(poses: Array, pose: Array) -> Array:
    return (np.abs(PoseBelief(pose, np.eye(3)).offsets(poses)) > _SAME_POSE).any(axis=-1)


def _contradicts(fit: ScanFit, best: ScanFit) -> bool:
    """Return whether a fit is elsewhere, in a direction that the best one claims to know."""
    offset = PoseBelief(best.pose, np.eye(3)).offsets(fit.pose)
    return bool(_apart(fit.pose, best.pose) and offset @ best.information @ offset > _CONFLICT_DISTANCE**2)
