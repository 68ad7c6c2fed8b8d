"""Corners to a fraction of a pixel, as the meeting points of fitted edges. All outlines are done at once.

Points are complex numbers here: turning by a right angle is then one multiplication.
"""

from __future__ import annotations

from typing import NamedTuple

import cv2
import numpy as np

from alight.core.frames import Array

_ALONG = np.linspace(-0.8, 0.8, 9)  # where an edge is sampled, from −1 at its start to 1 at its end
_ACROSS = np.linspace(-1.0, 1.0, 16)  # and across it, as a share of the reach
_BETWEEN = ((_ACROSS[1:] + _ACROSS[:-1]) / 2.0).astype(np.float32)
_BASIS = np.column_stack([np.ones_like(_ALONG), _ALONG, _ALONG**2])
_PRODUCTS = (_BASIS[:, :, None] * _BASIS[:, None, :]).reshape(len(_ALONG), 9)
# From an edge's start, half its length and its reach outwards, to each place at which it is sampled.
_PLACES = np.array(
    [np.ones((len(_ALONG), len(_ACROSS))), *np.meshgrid(1.0 + _ALONG, _ACROSS, indexing="ij")], np.complex64
).reshape(3, -1)
_RISES = np.diff(np.eye(len(_ACROSS), dtype=np.float32))
_MOMENTS = np.column_stack([np.ones_like(_BETWEEN), _BETWEEN])
_ENDS = np.array([[1.0, 1.0], [-1.0, 1.0], [1.0, 1.0]])  # from a fit to its offsets at the start and at the end
_NEXT, _PREVIOUS = np.array([1, 2, 3, 0]), np.array([3, 0, 1, 2])
_MIN_REACH = 1.6  # pixels
# A lens bows long edges, and short ones hardly at all. An edge of this half-length is half free to bend.
_BENDING_LENGTH = 35.0  # pixels


class EdgeFit(NamedTuple):
    """Each has a row for an outline, and a column for a corner or for the edge that starts there."""

    corners: Array
    moved: Array  # how far the edge was from where it was looked for, as a share of the reach
    sharpness: Array  # grey levels, by the steepest rises across the edge


def fit_edges(image: Array, corners: Array, cells: int, reach: float) -> EdgeFit:
    """Move clockwise corners onto the dark-to-light edges within `reach` pixels, clear of the inner cells."""
    half = 0.5 * (corners.take(_NEXT, 1) - corners)
    size = np.abs(half)
    outward = -1j * half / size
    inward = outward.conj()
    thickness = np.abs((half.take(_NEXT, 1) * inward).real) * (2.0 / cells)
    span = np.minimum(np.maximum(0.6 * thickness, _MIN_REACH), reach)

    edges = np.array([corners, half, outward * span], np.complex64).reshape(3, -1).T
    rise = np.maximum(sample(image, edges.dot(_PLACES)).reshape(-1, len(_ACROSS)).dot(_RISES), 0.0)
    strength, moment = np.square(rise).dot(_MOMENTS).T.astype(float).reshape(2, -1, len(_ALONG))

    # The root keeps a sunlit stretch of an edge from outweighing a shaded one.
    weight = np.sqrt(strength + 1e-3)
    normal = weight.dot(_PRODUCTS)
    total = normal[:, 0].copy()
    normal[:, 4] += 1e-4 * total
    normal[:, 8] += 0.05 * _BENDING_LENGTH**4 * total / np.square(np.square(size.ravel()))
    fit = np.linalg.solve(normal.reshape(-1, 3, 3), (moment / weight).dot(_BASIS)[..., None])[..., 0]
    at_start, at_end = fit.dot(_ENDS).T.reshape(2, -1, 4)

    # Each corner moves so that both its edges end where their fits do.
    before = outward.take(_PREVIOUS, 1)
    shift = ((at_end * span).take(_PREVIOUS, 1) * outward - at_start * span * before) / (inward * before).imag
    return EdgeFit(
        corners + 1j * shift, np.maximum(np.abs(at_start), np.abs(at_end)), total.reshape(-1, 4) / len(_ALONG)
    )


def as_points(pixels: Array) -> Array:
    return np.ascontiguousarray(pixels, float).view(complex)[..., 0]


def as_pixels(points: Array) -> Array:
    return points[..., None].view(float)


def sample(image: Array, points: Array) -> Array:
    """Return an image's brightness at rows of complex points."""
    places = points.astype(np.complex64, copy=False)[..., None].view(np.float32)
    return cv2.remap(image, places, None, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE).astype(np.float32)
