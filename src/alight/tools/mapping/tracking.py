"""A bag's scans through the localizer, and how that went."""

from __future__ import annotations

import math
import re
import time
from array import array
from typing import Any, Iterator, NamedTuple

import numpy as np

from alight.core.errors import InputError
from alight.core.frames import Array, from_quaternion, to_quaternion, wrap
from alight.core.readings import Inertial
from alight.core.records import Walls
from alight.estimation.laser.linemap import LineMap
from alight.estimation.laser.localizer import Localizer
from alight.estimation.laser.motion import PoseHistory, euler_of
from alight.estimation.laser.settings import LaserSettings
from alight.logs.bag import Bag, Warn
from alight.logs.sensor_messages import MESSAGE_TYPES
from alight.tools.mapping.recording import ODOMETRY, POSES, SCAN, TfTree, in_order_of_need, with_mount

COLUMNS = ("t", "x", "y", "yaw", "x_std", "y_std", "yaw_std", "walls", "matches")
NONE = "none"
NEAR = 0.2  # m

_IMU = MESSAGE_TYPES[Inertial]
_TRUTH = re.compile(r"truth|reference|mocap|vicon|optitrack|vrpn|p3d|(^|[/_])gt($|[/_])", re.IGNORECASE)


class Topics(NamedTuple):
    scan: str
    odometry: str | None
    imu: str | None
    reference: str | None


class ScanResult(NamedTuple):
    t: float
    pose: Array
    deviations: Array
    walls: Walls
    matches: int
    reference: Array  # NaN where there is none
    cpu: float  # s

    def csv(self) -> str:
        numbers = ",".join(f"{value:.6f}" for value in (self.t, *self.pose, *self.deviations))
        return f"{numbers},{self.walls.value},{self.matches}"


def choose_topics(bag: Bag, scan: str, odometry: str, imu: str, reference: str) -> Topics:
    """Find by type what is not named. The reference, or a topic that is called like one, is never found so."""
    scans = bag.choose([SCAN], scan, "--scan ")
    scored = bag.choose(POSES, reference, "--reference ") if reference else None

    def optional(kinds: tuple[str, ...], found_by: str, wanted: str, flag: str) -> str | None:
        if wanted:
            return None if wanted == NONE else bag.choose(kinds, wanted, f"{flag} ")
        found = [topic for topic in bag.topics_of(found_by) if topic != scored and not _TRUTH.search(topic)]
        if len(found) > 1 and found_by == _IMU:  # a driver's raw topic has no attitude
            found = [topic for topic in found if not topic.endswith("_raw")] or found
        if len(found) > 1:
            choices = ", ".join([*found, NONE])
            raise InputError(f"{bag.path} has {found_by} on {len(found)} topics. Give {flag}, with one of: {choices}.")
        return found[0] if found else None

    return Topics(
        scans, optional(POSES, ODOMETRY, odometry, "--odometry"), optional((_IMU,), _IMU, imu, "--imu"), scored
    )


def track(bag: Bag, topics: Topics, line_map: LineMap, settings: LaserSettings, warn: Warn) -> Iterator[ScanResult]:
    """Yield a row for each scan. Its time is from the first scan's stamp."""
    frames = TfTree(bag, topics.odometry)
    localizer = Localizer(with_mount(settings, frames, topics.scan, warn), line_map)
    body_from_imu = frames.body_from(frames.frame_of(topics.imu)) if topics.imu else None
    histories = {topic: PoseHistory() for topic in (topics.odometry, topics.imu, topics.reference) if topic}
    start, scans, missed = None, 0, dict.fromkeys(histories, 0)
    for topic, value in in_order_of_need(bag, topics.scan, histories):
        if topic != topics.scan:
            yaw = euler_of(value.orientation)[0]
            histories[topic].add(value.stamp, yaw, *(() if topic == topics.imu else (value.x, value.y)))
            if topic == topics.odometry:
                localizer.observe_odometry(value.stamp, value.x, value.y, yaw)
            elif topic == topics.imu:
                localizer.observe_inertial(_on_body(value, body_from_imu))
            continue
        start, scans, began = value.stamp if start is None else start, scans + 1, time.process_time()
        found = localizer.locate(value)
        cpu = time.process_time() - began
        known = {other: history.at(value.stamp) for other, history in histories.items()}
        missed = {other: count + (known[other] is None) for other, count in missed.items()}
        reference = known.get(topics.reference or "")
        truth = np.full(3, math.nan) if reference is None else reference[[1, 2, 0]]
        (x, y, yaw), covariance = localizer.belief
        pose, deviations = np.array([x, y, wrap(yaw)]), np.sqrt(np.diag(covariance))
        yield ScanResult(value.stamp - start, pose, deviations, found.walls, found.matches, truth, cpu)
    for topic, count in missed.items():
        if count:
            warn(f"{topic} has no {'attitude' if topic == topics.imu else 'pose'} for {count} of {scans} scans.")


def _on_body(inertial: Inertial, body_from_imu: Array | None) -> Inertial:
    if body_from_imu is None or math.isnan(euler_of(inertial.orientation)[0]):
        return inertial
    return inertial._replace(orientation=to_quaternion(from_quaternion(inertial.orientation) @ body_from_imu[:3, :3].T))


class LocalizationRun:
    """What the summary and the picture need of each row, packed."""

    def __init__(self) -> None:
        self._values = array("d")

    def add(self, row: ScanResult) -> None:
        self._values.extend([row.t, *row.pose, *row.reference, list(Walls).index(row.walls), row.cpu])

    @property
    def _table(self) -> Array:
        return np.array(self._values).reshape(-1, 9)

    @property
    def times(self) -> Array:
        return self._table[:, 0]

    @property
    def poses(self) -> Array:
        return self._table[:, 1:4]

    @property
    def errors(self) -> Array:
        """Return each pose less the reference's, or NaN."""
        return self.poses - self._table[:, 4:7]

    def where(self, walls: Walls) -> Array:
        return self._table[:, 7] == list(Walls).index(walls)

    def summary(self) -> dict[str, Any]:
        cpu, errors = self._table[:, 8], self.errors
        counts = {walls.value: int(self.where(walls).sum()) for walls in Walls}
        cost = round(1e3 * float(cpu.sum()) / max(len(cpu), 1), 2)
        return {"scans": len(cpu), **counts, "cpu_ms_per_scan": cost, "error": _score(errors[~np.isnan(errors[:, 0])])}


def _score(errors: Array) -> dict[str, Any] | None:
    """Every scan with a reference counts, lost or not."""
    if not len(errors):
        return None
    distances = np.hypot(errors[:, 0], errors[:, 1])
    return {
        "scans": len(distances),
        "median_m": round(float(np.median(distances)), 4),
        "p95_m": round(float(np.percentile(distances, 95)), 4),
        "max_m": round(float(distances.max()), 4),
        "share_near": round(float((distances <= NEAR).mean()), 4),
        "near_m": NEAR,
        "median_yaw_deg": round(math.degrees(np.median([abs(wrap(yaw)) for yaw in errors[:, 2]])), 2),
    }
