"""Corners to a fraction of a pixel, as the meeting points of fitted edges. All outlines are done at once.

Points are complex numbers here: turning by a right angle is then one multiplication.
"""

from __future__ import annotations

import cv2
import numpy as np

from alight.core.frames import Array

_ALONG = np.linspace(-0.8, 0.8, 9)  # where an edge is sampled, from −1 at its start to 1 at its end
_ACROSS = np.linspace(-1.0, 1.0, 16)  # and across it, as a share of the reach
_BETWEEN = ((_ACROSS[1:] + _ACROSS[:-1]) / 2.0).astype(np.float32)
_BASIS = np.column_stack([np.ones_like(_ALONG), _ALONG, _ALONG**2])
_PRODUCTS = (_BASIS[:, :, None] * _BASIS[:, None, :]).reshape(len(_ALONG), 9)
_NEXT, _PREVIOUS = [1, 2, 3, 0], [3, 0, 1, 2]
_MIN_REACH = 1.6  # pixels
# A lens bows long edges, and short ones hardly at all. An edge of this half-length is half free to bend.
_BENDING_LENGTH = 35.0  # pixels


def refine_corners(image: Array, quads: Array, cells: int, reach: float) -> Array:
    """Move clockwise corners onto the dark-to-light edges within `reach` pixels, clear of the inner cells."""
    start = quads[..., 0] + 1j * quads[..., 1]
    half = (start[:, _NEXT] - start) / 2.0
    size = np.abs(half)
    outward = -1j * half / size
    thickness = np.abs((half[:, _NEXT] * outward.conj()).real) * 2.0 / cells
    span = np.minimum(np.maximum(0.6 * thickness, _MIN_REACH), reach)

    places = (start + half)[..., None, None] + half[..., None, None] * _ALONG[:, None]
    rise = np.diff(sample(image, places + (outward * span)[..., None, None] * _ACROSS))
    rise = np.maximum(rise, 0.0) ** 2
    strength = rise.sum(axis=-1) + 1e-3
    offset = rise @ _BETWEEN / strength * span[..., None]

    # The root keeps a sunlit stretch of an edge from outweighing a shaded one.
    weight = np.sqrt(strength)
    weight /= weight.sum(axis=-1, keepdims=True)
    normal = (weight @ _PRODUCTS).reshape(-1, 4, 3, 3)
    normal[..., 1, 1] += 1e-4
    normal[..., 2, 2] += 0.05 * (_BENDING_LENGTH / size) ** 4
    fit = np.linalg.solve(normal, ((weight * offset) @ _BASIS)[..., None])[..., 0]
    level, slope = fit[..., 0] + fit[..., 2], fit[..., 1]

    # Each corner moves so that both its edges end where their fits do.
    here, before = outward, outward[:, _PREVIOUS]
    shift = 1j * ((level + slope)[:, _PREVIOUS] * here - (level - slope) * before) / (here.conj() * before).imag
    return quads + shift[..., None].view(float)


def sample(image: Array, points: Array) -> Array:
    """Return an image's brightness at complex points, in their shape."""
    places = points.astype(np.complex64).reshape(len(points), -1, 1).view(np.float32)
    values = cv2.remap(image, places, None, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)
    return values.reshape(points.shape).astype(np.float32)
