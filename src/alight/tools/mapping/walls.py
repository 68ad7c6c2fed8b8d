"""Straight walls through points on surfaces, by growing each from its straightest spot."""

from __future__ import annotations

from typing import Iterator, NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from alight.core.frames import Array
from alight.estimation.laser.linemap import LineMap
from alight.estimation.laser.lines import fit_line

_NEIGHBOURS = 24
_MIN_POINTS = 4
_MAX_ROUNDS = 30
_MAX_SAG = 0.3  # of the points' scatter: a wall that sags by more is drawn as two
_MIN_ACCURACY = 0.5  # of that scatter: a row of cells is straight, but no nearer the truth for it


class Surface(NamedTuple):
    """Points, the direction from which each was seen, and how often. `noise` is their scatter, in metres."""

    points: Array
    facings: Array
    weights: Array
    noise: float


def fit_walls(surface: Surface, min_length: float) -> LineMap:
    """Return one-sided walls, so that the two faces of a thin partition are never taken for each other."""
    grower = _RegionGrower(surface)
    pieces = [piece for members in grower.regions() for piece in _straight_pieces(surface, members)]
    walls, scatters = [], []
    for members in pieces:
        points, weights = surface.points[members], surface.weights[members]
        centre, tangent, normal = _oriented_line(surface, members)
        along = (points - centre) @ tangent
        if np.ptp(along) >= min_length:
            walls.append([*(centre + along.min() * tangent), *(centre + along.max() * tangent)])
            scatters.append(np.average(((points - centre) @ normal) ** 2, weights=weights))
    accuracy = max(_MIN_ACCURACY * surface.noise, float(np.sqrt(np.mean(scatters or [0.0]))))
    return LineMap(np.reshape(walls, (-1, 4)), accuracy, one_sided=True)


class _RegionGrower:
    def __init__(self, surface: Surface) -> None:
        self._surface, self._tree = surface, cKDTree(surface.points)
        self._free = np.ones(len(surface.points), bool)
        self._band, self._gap = 2.0 * surface.noise, max(0.2, 6.0 * surface.noise)

    def regions(self) -> Iterator[Array]:
        points, facings = self._surface.points, self._surface.facings
        if len(points) < _MIN_POINTS:
            return
        distances, near = self._tree.query(points, min(_NEIGHBOURS, len(points)))
        alike = (distances < self._gap) & (np.einsum("nki,ni->nk", facings[near], facings) > 0.0)
        spread = (points[near] - points[:, None]) * alike[..., None]
        thin, long = np.linalg.eigvalsh(spread.transpose(0, 2, 1) @ spread).T
        for seed in np.argsort((thin + self._surface.noise**2) / (long + 1e-9), kind="stable"):
            if not self._free[seed]:
                continue
            members = self._grow(near[seed][alike[seed] & self._free[near[seed]]], points[seed])
            if len(members) >= _MIN_POINTS:
                self._free[members] = False
                yield members
                # What lies just outside the band is the same wall's noise, and must not become a second wall.
                self._free[self._beside(members, 1.7 * self._band, 0.0)[0]] = False

    def _grow(self, members: Array, seed: Array) -> Array:
        for _ in range(_MAX_ROUNDS):
            if len(members) < _MIN_POINTS:
                break
            found, tangent = self._beside(members, self._band, None)
            along = (self._surface.points[found] - seed) @ tangent
            order = along.argsort()
            runs = np.cumsum(np.diff(along[order], prepend=-np.inf) > self._gap)
            grown = found[order[runs == runs[np.abs(along[order]).argmin()]]] if len(found) else found
            members, settled = grown, len(grown) == len(members)
            if settled:
                break
        return members

    def _beside(self, members: Array, band: float, beyond: float | None) -> tuple[Array, Array]:
        """Return the free points in a band along a wall and past its ends, by default by half its length."""
        points = self._surface.points
        centre, tangent, normal = _oriented_line(self._surface, members)
        along = (points[members] - centre) @ tangent
        half = np.ptp(along) / 2.0
        middle, reach = centre + (along.min() + half) * tangent, half + (half + self._gap if beyond is None else beyond)
        near = np.array(self._tree.query_ball_point(middle, reach), int)
        inside = (np.abs((points[near] - centre) @ normal) < band) & (self._surface.facings[near] @ normal > 0.0)
        return near[inside & self._free[near]], tangent


def _oriented_line(surface: Surface, members: Array) -> tuple[Array, Array, Array]:
    centre, tangent = fit_line(surface.points[members], surface.weights[members])
    normal = np.array([-tangent[1], tangent[0]])
    side = 1.0 if surface.weights[members] @ surface.facings[members] @ normal >= 0.0 else -1.0
    return centre, side * tangent, side * normal


def _straight_pieces(surface: Surface, members: Array) -> Iterator[Array]:
    centre, tangent, normal = _oriented_line(surface, members)
    spread = surface.points[members] - centre
    along = spread @ tangent
    halves = members[along < 0.0], members[along >= 0.0]
    if np.ptp(along) > 40.0 * surface.noise and min(map(len, halves)) >= 2 * _MIN_POINTS:
        powers, root = np.vander(along / np.ptp(along), 4), np.sqrt(surface.weights[members])
        curve = powers @ np.linalg.lstsq(powers * root[:, None], spread @ normal * root, rcond=None)[0]
        if curve.std() > _MAX_SAG * surface.noise:
            for half in halves:
                yield from _straight_pieces(surface, half)
            return
    yield members
