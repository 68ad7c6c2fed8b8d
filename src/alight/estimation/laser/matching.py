"""Which wall each line may be, and the poses that would follow."""

from __future__ import annotations

import math
from typing import Sequence

import numpy as np

from alight.core.frames import Array
from alight.estimation.laser.faces import Faces
from alight.estimation.laser.lines import Line
from alight.estimation.laser.motion import PoseBelief
from alight.estimation.laser.sweep import place

_SLIDE_STEP = 0.1  # m
_MAX_MATCHES = 200


def match(lines: Sequence[Line], faces: Faces, prior: PoseBelief, accuracy: float, gate: float) -> tuple[Array, Array]:
    """Return the line and the face of each pair that overlaps and passes the gate νᵀS⁻¹ν ≤ gate², the best first.

    The innovation ν is the angle between the two, and the distance of the line's centre from the face.
    """
    centres, angles, lengths, angle_variances, offset_variances = (np.array(column) for column in zip(*lines))
    centres = place(centres, prior.pose)
    (nx, ny), (dx, dy) = faces.normals.T, (centres[:, None] - faces.centres).transpose(2, 0, 1)
    turn = (angles[:, None] + prior.pose[2] - np.arctan2(ny, nx) + math.pi) % math.tau - math.pi
    offset, along = dx * nx + dy * ny, dx * ny - dy * nx

    # The angle's Jacobian is (0, 0, 1), and the offset's (nx, ny, lever).
    arms = centres - prior.pose[:2]
    lever = arms[:, :1] * ny - arms[:, 1:] * nx
    (xx, xy, xa), (_, yy, ya), (_, _, aa) = prior.covariance.tolist()
    shared = nx * xa + ny * ya
    s_turn = aa + angle_variances[:, None] + (accuracy / faces.half_lengths) ** 2
    s_both = shared + lever * aa
    s_offset = nx * nx * xx + 2.0 * nx * ny * xy + ny * ny * yy + lever * (shared + s_both)
    s_offset += offset_variances[:, None] + accuracy**2
    squared_distances = (turn**2 * s_offset - 2.0 * turn * offset * s_both + offset**2 * s_turn) / (
        s_turn * s_offset - s_both**2
    )

    tolerance = gate * (prior.position_std + math.sqrt(aa) * np.linalg.norm(arms, axis=1, keepdims=True))
    overlaps = np.abs(along) < faces.half_lengths + lengths[:, None] / 2.0 + tolerance
    line, face = np.nonzero((squared_distances <= gate**2) & overlaps)
    # A long line on a long wall fixes the heading best, and is least often chance.
    common = np.minimum(lengths[line], 2.0 * faces.half_lengths[face])
    order = np.argsort(squared_distances[line, face] / gate**2 - 2.0 * np.log(common))[:_MAX_MATCHES]
    return line[order], face[order]


def propose(lines: Sequence[Line], faces: Faces, prior: PoseBelief, accuracy: float, gate: float) -> Array:
    """Return the poses that lay a line on a wall that it matches. Each match leaves a slide along the wall open."""
    if not lines:
        return np.empty((0, 3))
    line, face = match(lines, faces, prior, accuracy, gate)
    centres, angles = np.array([each.centre for each in lines])[line], np.array([each.angle for each in lines])[line]
    faces = faces.take(face)
    yaws = np.arctan2(faces.normals[:, 1], faces.normals[:, 0]) - angles
    # With the line on the wall, the body is as far from the wall as from the line.
    wanted = -(centres[:, 0] * np.cos(angles) + centres[:, 1] * np.sin(angles))
    across, along = faces.seen_from(prior.pose[:2])
    feet = prior.pose[:2] + faces.normals * (wanted - across)[:, None]

    steps = math.ceil(gate * prior.position_std / _SLIDE_STEP)
    slides = np.arange(-steps, steps + 1) * _SLIDE_STEP
    along += centres[:, 0] * np.sin(angles) - centres[:, 1] * np.cos(angles)
    overlap = faces.half_lengths + np.array([each.length for each in lines])[line] / 2.0
    pair, step = np.nonzero(np.abs(along[:, None] + slides) < overlap[:, None])
    return np.column_stack([feet[pair] + faces.tangents[pair] * slides[step, None], yaws[pair]])
