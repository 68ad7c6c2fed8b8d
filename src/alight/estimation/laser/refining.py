"""From a rough pose to a fine one, by every beam, with that pose's information matrix."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from alight.core.frames import Array
from alight.estimation.laser.faces import Faces, VisibleFaces, ray_of, view_from
from alight.estimation.laser.motion import PoseBelief
from alight.estimation.laser.sweep import Sweep, place

_WIDTHS = (3.0, 2.0, 1.3, 1.0, 1.0)  # of the band in which points count, round by round
_BAND = 4.0  # σ
_THROUGH = 0.25  # m past a wall
_RELIABLE_RANGE = 0.9  # of the laser's: a wall within it should give a return
_ABSENT = 0.5  # a wall is not there if this share of the beams that reach it go on
_MIN_BEAMS, _MIN_SHARE = 3.0, 0.015  # what it takes to fix a direction, in beams square on to it


class ScanFit(NamedTuple):
    """The information is the scan's alone, and zero along a direction that it does not fix."""

    pose: Array
    information: Array
    directions: int  # that are fixed, of two
    walls: int
    hits: int  # beams that end on a wall
    blocked: int  # beams that end before one
    through: int  # beams that pass through one
    score: float  # from -1 to 1


def refine(
    sweep: Sweep, start: Array, faces: Faces, prior: PoseBelief, noise: float, accuracy: float
) -> ScanFit | None:
    """Fit the points to the faces that are seen from `start`, by Gauss-Newton with Tukey's weights."""
    reach = float(sweep.distances[sweep.returned].max()) + _THROUGH
    view = view_from(place(sweep.origin, start), faces, reach)
    aimed, ends, _ = _trace_beams(sweep, view, start)
    count = len(view.faces.centres)
    passes = np.bincount(aimed[ends > 0], minlength=count)
    # An open door, or a person who could be mistaken for a piece of a wall.
    present = view.faces.take(passes <= _ABSENT * np.bincount(aimed[ends >= 0], minlength=count))
    if not len(present.centres):
        return None

    pose, band = start, _BAND * math.hypot(noise, accuracy)
    prior_information = np.linalg.inv(prior.covariance)
    for width in _WIDTHS:
        points = place(sweep.points, pose)
        face, distances = present.nearest(points)
        normals, arms = present.normals[face], points - pose[:2]
        residuals = ((points - present.centres[face]) * normals).sum(axis=1)
        jacobian = np.column_stack([normals, arms[:, 0] * normals[:, 1] - arms[:, 1] * normals[:, 0]])
        weights = np.maximum(1.0 - (distances / (band * width)) ** 2, 0.0) ** 2
        support = np.bincount(face, weights)
        variance = max(noise**2, weights @ residuals**2 / max(support.sum(), 1.0))
        # All the points on a wall share its error, so more of them soon stop helping.
        weighted = jacobian.T * (weights / (variance + support[face] * accuracy**2))
        information, gradient = weighted @ jacobian, weighted @ residuals
        step = -np.linalg.solve(information + prior_information, gradient + prior_information @ prior.offsets(pose))
        pose, last = pose + step, pose

    unobserved = _unobserved_directions(
        (jacobian.T * weights) @ jacobian, max(_MIN_BEAMS, _MIN_SHARE * len(sweep.bearings))
    )
    if len(unobserved) == 2:
        return None
    # The prior kept the search steady. Now take it out again, in the directions that the scan fixes by itself.
    fixed = np.linalg.svd(unobserved)[2][1:] if len(unobserved) else np.eye(3)
    reduced = fixed @ information @ fixed.T
    pose = pose - fixed.T @ np.linalg.solve(reduced, fixed @ (gradient + information @ (pose - last)))

    # Neighbouring walls were surveyed together, so they also err together: by a shift, and by a turn as large.
    shared = accuracy**2 * np.diag([1.0, 1.0, weights.sum() / (weights @ (arms**2).sum(axis=1))])
    information = fixed.T @ np.linalg.inv(np.linalg.inv(reduced) + fixed @ shared @ fixed.T) @ fixed

    _, ends, returned = _trace_beams(sweep, view, pose)
    hit = np.zeros(len(sweep.bearings), bool)
    hit[sweep.returned] = distances < band
    missed = ~hit[_aimed(sweep, view, pose)] & returned
    blocked, through = int((missed & (ends <= 0)).sum()), int((missed & (ends > 0)).sum())
    score = (weights.sum() - through) / len(weights)
    walls = int((support >= _MIN_BEAMS).sum())
    return ScanFit(pose, information, 2 - len(unobserved), walls, int(hit.sum()), blocked, through, score)


def _aimed(sweep: Sweep, view: VisibleFaces, pose: Array) -> Array:
    depths = view.depths[ray_of(sweep.bearings + pose[2])]
    return np.isfinite(depths) & (sweep.returned | (depths < _RELIABLE_RANGE * sweep.distances))


def _trace_beams(sweep: Sweep, view: VisibleFaces, pose: Array) -> tuple[Array, Array, Array]:
    """Return, for the beams aimed at a face: the face, -1, 0 or 1 if they end before, on or past it, and if at all."""
    aimed = _aimed(sweep, view, pose)
    rays = ray_of(sweep.bearings[aimed] + pose[2])
    face, bearings = view.face_indices[rays], sweep.bearings[aimed] + pose[2]
    normals = view.faces.normals[face]
    cos_incidence = np.abs(np.cos(bearings) * normals[:, 0] + np.sin(bearings) * normals[:, 1])
    past = (sweep.distances[aimed] - view.depths[rays]) * cos_incidence
    return face, np.sign(past) * (np.abs(past) > _THROUGH), sweep.returned[aimed]


def _unobserved_directions(geometry: Array, least: float) -> Array:
    """Return the moves, each with the turn that goes best with it, that too few beams constrain."""
    turn = geometry[2, :2] / max(geometry[2, 2], 1e-9)
    beams, axes = np.linalg.eigh(geometry[:2, :2] - np.outer(geometry[:2, 2], turn))
    slides = axes.T[beams < least]
    return np.column_stack([slides, -slides @ turn])
