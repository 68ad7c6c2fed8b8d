"""The geometry of a map's walls: which are seen from where, and how far a point is from them."""

from __future__ import annotations

import math
from typing import NamedTuple

import cv2
import numpy as np

from alight.core.frames import Array

RAYS = 720

_RAY_STEP = math.tau / RAYS
_HIDDEN = 0.04  # m behind a nearer wall
_SOLID = 0.3  # m: anything shorter is furniture, which hides nothing for certain
_CELL, _MAX_CELLS, _BORDER = 0.04, 2500, 1.0  # m, along a side, m


class Faces(NamedTuple):
    """Sides of walls. Each normal points into the open space."""

    centres: Array
    tangents: Array
    normals: Array
    half_lengths: Array

    @classmethod
    def of(cls, ends: Array) -> Faces:
        spans = ends[:, 2:] - ends[:, :2]
        lengths = np.linalg.norm(spans, axis=1)
        tangents = spans / lengths[:, None]
        return cls(ends[:, :2] + spans / 2.0, tangents, tangents[:, ::-1] * (-1.0, 1.0), lengths / 2.0)

    def take(self, chosen: Array) -> Faces:
        return Faces(*(column[chosen] for column in self))

    def seen_from(self, point: Array) -> tuple[Array, Array]:
        """Return how far in front of each face a point is, and how far along it from its centre."""
        x, y = (point - self.centres).T
        return x * self.normals[:, 0] + y * self.normals[:, 1], x * self.tangents[:, 0] + y * self.tangents[:, 1]

    def around(self, point: Array, reach: float, slack: float = 0.0) -> Faces:
        """Return those that are within reach of a point, and face it or somewhere within `slack` of it."""
        across, along = self.seen_from(point)
        beyond = np.maximum(np.abs(along) - self.half_lengths, 0.0)
        return self.take(np.flatnonzero((across > -slack) & (across**2 + beyond**2 < (reach + slack) ** 2)))

    def nearest(self, points: Array) -> tuple[Array, Array]:
        """Return each point's nearest face, and its distance from that."""
        across = points @ self.normals.T - (self.centres * self.normals).sum(axis=1)
        along = points @ self.tangents.T - (self.centres * self.tangents).sum(axis=1)
        squares = across**2 + np.maximum(np.abs(along) - self.half_lengths, 0.0) ** 2
        nearest = squares.argmin(axis=1)
        return nearest, np.sqrt(squares[np.arange(len(points)), nearest])


class VisibleFaces(NamedTuple):
    """The faces that are not hidden from a point, and for each ray around it the first solid one, or -1."""

    faces: Faces
    face_indices: Array
    depths: Array


def ray_of(bearings: Array) -> Array:
    return np.rint(bearings / _RAY_STEP).astype(int) % RAYS


def view_from(point: Array, faces: Faces, reach: float) -> VisibleFaces:
    """Draw the faces into a ring of depths around a point, as a renderer does."""
    faces = faces.around(point, reach)
    across, along = faces.seen_from(point)
    square_on = np.arctan2(-faces.normals[:, 1], -faces.normals[:, 0])
    first = np.ceil((square_on + np.arctan2(-faces.half_lengths - along, across)) / _RAY_STEP).astype(int)
    last = np.floor((square_on + np.arctan2(faces.half_lengths - along, across)) / _RAY_STEP).astype(int)
    counts = last - first + 1
    face = np.repeat(np.arange(len(counts)), counts)
    rays = np.arange(len(face)) + (first + counts - counts.cumsum())[face]
    depth = across[face] / np.maximum(np.cos(rays * _RAY_STEP - square_on[face]), 1e-9)
    rays %= RAYS

    solid = 2.0 * faces.half_lengths[face] >= _SOLID
    depths, face_indices = np.full(RAYS, np.inf), np.full(RAYS, -1)
    np.minimum.at(depths, rays[solid], depth[solid])
    front = solid & (depth == depths[rays])
    visible = np.unique(face[depth < depths[rays] + _HIDDEN])
    face_indices[rays[front]] = np.searchsorted(visible, face[front])
    return VisibleFaces(faces.take(visible), face_indices, depths)


class DistanceField:
    """A grid of each cell's proximity to a wall, from 0 to 1, by which thousands of poses are ranked at once."""

    def __init__(self, walls: Array) -> None:
        ends = walls.reshape(-1, 2)
        self._corner = ends.min(axis=0) - _BORDER
        size = ends.max(axis=0) + _BORDER - self._corner
        self._cell = max(_CELL, size.max() / _MAX_CELLS)
        width, height = (size / self._cell).astype(int) + 1
        grid = np.full((height, width), 255, np.uint8)
        cv2.polylines(grid, list(((ends - self._corner) / self._cell).astype(np.int32).reshape(-1, 2, 2)), False, 0)
        cells = cv2.distanceTransform(grid, cv2.DIST_L2, 5)
        self._values = np.exp(-0.5 * (np.minimum(cells, 20.0) / 2.0) ** 2)

    def mean(self, points: Array, poses: Array) -> Array:
        """Return the mean proximity of the level frame's points, for each pose."""
        turned = np.exp(1j * poses[:, 2:]) * ((points[:, 0] + 1j * points[:, 1]) / self._cell)
        shift = (poses[:, :2] - self._corner) / self._cell
        height, width = self._values.shape
        columns = np.clip(turned.real + shift[:, :1], 0, width - 1).astype(int)
        rows = np.clip(turned.imag + shift[:, 1:], 0, height - 1).astype(int)
        return self._values[rows, columns].mean(axis=1)
