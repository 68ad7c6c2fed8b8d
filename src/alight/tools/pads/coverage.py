"""The heights from which a camera reads a pad. The body is level over its centre, and heights are the lens's."""

from __future__ import annotations

import math
from typing import Sequence, Tuple

import numpy as np

from alight.core.frames import Array
from alight.perception.camera import Camera
from alight.perception.dictionaries import dictionary
from alight.perception.pad import Pad, PadMarker

Span = Tuple[float, float]

CELL_PIXELS, MARGIN_PIXELS = 3.0, 2.0  # what a marker needs of each cell, and of the white around it
LOWEST, HIGHEST = 0.01, 1000.0

_EDGE_PIXELS = 6.0  # between a marker and the image's edge
_MAX_SLOPE = math.tan(math.radians(60.0))  # further out, a wide lens bends a marker too much
_SLOPES = np.geomspace(1e-3, _MAX_SLOPE, 400)
_TURNS = np.radians(np.arange(0.0, 360.0, 3.0))
_HEIGHTS = [float(f"{height:.3g}") for height in np.geomspace(LOWEST, HIGHEST, 600)]


class PadView:
    """What a camera sees straight down, `offset` metres forward and left of the body's centre, nose at the top.

    Places on the pad are complex numbers, so that a change of heading is a product.
    """

    def __init__(self, camera: Camera, offset: tuple[float, float]) -> None:
        self.offset = complex(-offset[1], offset[0])
        rays = np.outer(_SLOPES, np.exp(1j * _TURNS))
        points = np.dstack([rays.real, -rays.imag, np.ones(rays.shape)])
        pixels = camera.project(points.reshape(-1, 3)).reshape(*rays.shape, 2)
        radii = np.linalg.norm(pixels - (camera.cx, camera.cy), axis=2)
        # Pixels for a unit of slope, outwards or sideways. It turns negative where a lens model folds back.
        scales = np.minimum(np.gradient(radii, _SLOPES, axis=0), radii / _SLOPES[:, None])
        limits = np.array(camera.size) - 1.0 - _EDGE_PIXELS
        inside = ((pixels >= _EDGE_PIXELS) & (pixels <= limits)).all(axis=2) & (scales > 0.0)
        inside = np.logical_and.accumulate(inside)
        self._reach = _SLOPES[np.maximum(inside.sum(axis=0) - 1, 0)]
        self._scale = np.where(inside.any(axis=1), np.where(inside, scales, np.inf).min(axis=1), 0.0)
        self.focal = min(camera.fx, camera.fy)

    def covers(self, pad: Pad, heights: Array) -> Array:
        """Return, for each height, whether some marker can be read on every heading."""
        cells = dictionary(pad.dictionary).markerSize + 2
        seen = np.zeros((len(heights), len(_TURNS)), bool)
        for marker in pad.markers:
            pixel = min(marker.size / cells / CELL_PIXELS, _margin(marker, pad) / MARGIN_PIXELS)
            seen |= self._reads(marker, pixel, heights[:, None])
        return np.asarray(seen.all(axis=1))

    def _reads(self, marker: PadMarker, pixel: float, heights: Array) -> Array:
        """By height and heading: whether all of it is in view, with no pixel spanning more than `pixel` metres."""
        corners = marker.corners[:, 0] + 1j * marker.corners[:, 1]
        outline = np.concatenate([corners, (corners + np.roll(corners, 1)) / 2.0])
        places = np.outer(outline, np.exp(1j * _TURNS)) - self.offset
        reach = np.interp(np.angle(places), _TURNS, self._reach, period=math.tau)
        scale = np.interp(np.abs(places).max(axis=0) / heights, _SLOPES, self._scale)
        return np.asarray((heights >= (np.abs(places) / reach).max(axis=0)) & (heights <= scale * pixel))


def coverage(pad: Pad, view: PadView, wanted: Sequence[float] = ()) -> list[Span]:
    """Return the spans of height that are covered, to 2 %. The `wanted` heights are judged exactly."""
    heights = np.unique([*_HEIGHTS, *wanted])
    edges = np.flatnonzero(np.diff(view.covers(pad, heights), prepend=False, append=False))
    return [(float(heights[first]), float(heights[beyond - 1])) for first, beyond in edges.reshape(-1, 2)]


def gaps(covered: Sequence[Span], wanted: Span) -> list[Span]:
    """Return the parts of `wanted` that are not covered."""
    ends = [0.0, *(height for span in covered for height in span), math.inf]
    between = ((max(low, wanted[0]), min(high, wanted[1])) for low, high in zip(ends[::2], ends[1::2]))
    return [(low, high) for low, high in between if low < high]


def _margin(marker: PadMarker, pad: Pad) -> float:
    """Return the narrowest white around a marker: to the sheet's edge, or to a neighbour."""
    to_edge = pad.size / 2.0 - float(np.abs(marker.corners).max())
    return min([to_edge, *(marker.gap_to(other) for other in pad.markers if other is not marker)])
