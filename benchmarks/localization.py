"""The laser localizer beside point-to-point ICP, on one thread.

Each bag needs /scan and /reference/pose. Each is localised on a map made of the other, by odometry that is its
reference with a seeded drift of 2 cm + 3 % and 1° + 2 % a scan. ICP matches against the points that the map was
fitted to, through SciPy's k-d tree. `NEES` is the scan's error weighed by its information: about 3 if consistent.
"""

from __future__ import annotations

import math
import sys
import time
from functools import partial

import numpy as np
from scipy.spatial import cKDTree

from alight.core.frames import Array, wrap
from alight.core.readings import Scan
from alight.estimation.laser.linemap import LineMap
from alight.estimation.laser.localizer import Localizer
from alight.estimation.laser.motion import euler_of
from alight.estimation.laser.settings import InitialPose, LaserSettings
from alight.estimation.laser.sweep import level, place
from alight.logs.bag import Bag
from alight.tools.mapping.recording import in_order_of_need
from alight.tools.mapping.survey import SurfaceAccumulator
from alight.tools.mapping.walls import fit_walls
from benchmarks.needs import data_file
from benchmarks.table import Measurement, markdown

SCANS, POSES = "/scan", "/reference/pose"
ICP_ROUNDS, ICP_REACH = 30, 0.3


def read(bag: Bag) -> tuple[list[Scan], Array]:
    values = list(in_order_of_need(bag, SCANS, [POSES]))
    poses = [(pose.x, pose.y, euler_of(pose.orientation)[0]) for topic, pose in values if topic == POSES]
    return [scan for topic, scan in values if topic == SCANS], np.array(poses)


def compose(pose: Array, step: Array) -> Array:
    return np.append(place(step[:2], pose), pose[2] + step[2])


def between(start: Array, end: Array) -> Array:
    return np.append(place(end[:2] - start[:2], np.array([0.0, 0.0, -start[2]])), wrap(end[2] - start[2]))


def drifting(truth: Array, seed: int, scale: float) -> Array:
    random, poses = np.random.default_rng(seed), [truth[0]]
    for step in map(between, truth, truth[1:]):
        moved, turned = 0.02 + 0.03 * math.hypot(*step[:2]), math.radians(1.0) + 0.02 * abs(step[2])
        poses.append(compose(poses[-1], step + scale * random.normal(0.0, (moved, moved, turned))))
    return np.array(poses)


def by_lines(line_map: LineMap, scans: list[Scan], odometry: Array, truth: Array) -> tuple[Array, list[float]]:
    x, y, yaw = truth[0].tolist()
    localizer = Localizer(LaserSettings(initial=InitialPose(x=x, y=y, yaw_deg=math.degrees(yaw))), line_map)
    poses, nees = [], []
    for scan, measured, true in zip(scans, odometry, truth):
        localizer.observe_odometry(scan.stamp, *measured)
        found = localizer.locate(scan)
        poses.append(localizer.belief.pose)
        error = np.array([found.x - true[0], found.y - true[1], wrap(found.yaw - true[2])])
        nees.append(error @ found.information @ error)
    return np.array(poses), nees


def by_icp(tree: cKDTree, scans: list[Scan], odometry: Array) -> Array:
    poses, settings = [odometry[0]], LaserSettings()
    for scan, step in zip(scans, map(between, [odometry[0], *odometry], odometry)):
        pose, points = compose(poses[-1], step), level(scan, settings, np.eye(3)).points
        for _ in range(ICP_ROUNDS):
            distances, nearest = tree.query(place(points, pose), distance_upper_bound=ICP_REACH)
            kept = np.isfinite(distances)
            if kept.sum() < 3:
                break
            ours, theirs = points[kept] @ (1.0, 1j), tree.data[nearest[kept]] @ (1.0, 1j)
            yaw = np.angle(np.vdot(ours - ours.mean(), theirs - theirs.mean()))
            shift = theirs.mean() - ours.mean() * np.exp(1j * yaw)
            pose, before = np.array([shift.real, shift.imag, yaw]), pose
            if np.abs(between(before, pose)).max() < 1e-4:
                break
        poses.append(pose)
    return np.array(poses[1:])


def measure(measurement: Measurement) -> str:
    warn, rows = partial(print, file=sys.stderr), []
    bags = [Bag(data_file(f"laser/{name}"), warn) for name in ("intel_survey.bag", "intel_run.bag")]
    for survey, run in (bags, bags[::-1]):
        surface = SurfaceAccumulator(survey, SCANS, POSES, LaserSettings(), warn).surface()
        line_map, tree, (scans, truth) = fit_walls(surface, 0.1), cKDTree(surface.points), read(run)
        for scale in (1.0, 2.0):
            errors: dict[str, list[float]] = {"Alight": [], "ICP": []}
            cpu, nees = dict.fromkeys(errors, 0.0), []
            for seed in measurement.seeds:
                odometry, start = drifting(truth, seed, scale), time.process_time()
                ours, weighed = by_lines(line_map, scans, odometry, truth)
                middle, theirs = time.process_time(), by_icp(tree, scans, odometry)
                for name, poses, spent in (
                    ("Alight", ours, middle - start),
                    ("ICP", theirs, time.process_time() - middle),
                ):
                    errors[name].extend(np.linalg.norm((poses - truth)[:, :2], axis=1))
                    cpu[name] += spent
                nees += weighed
            for name, found in errors.items():
                near, cost = np.mean(np.array(found) <= 0.2), 1e3 * cpu[name] / len(found)
                consistency = f"{np.median(nees):.1f}, {np.mean(nees):.1f}" if name == "Alight" else ""
                figures = f"{100 * np.median(found):.1f} cm", f"{100 * near:.1f} %", f"{cost:.1f} ms", consistency
                rows.append([f"`{run.path.name}`", f"× {scale:g}", name, *figures])
    headings = ["Run", "Drift", "Method", "Median error", "Within 0.2 m", "CPU a scan", "NEES: median, mean"]
    return markdown(headings, rows)
