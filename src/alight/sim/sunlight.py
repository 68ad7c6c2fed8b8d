"""What the sun does to an image of the deck. It is done to the finished image, whichever world rendered it."""

from __future__ import annotations

import math

import cv2
import numpy as np

from alight.core.body import Body
from alight.core.frames import Array, length
from alight.perception.camera import Camera
from alight.sim.render import for_each_pixel, ray_grid

_SHADE = 0.3  # the share of the light that is left in a shadow
_PENUMBRA = 0.004  # m
_WHITE = 255.0


class Sunlight:
    def __init__(self, lens: Camera) -> None:
        rays = ray_grid(lens)
        rays = np.dstack([rays, np.ones(rays.shape[:2])])
        self._rays = rays / np.linalg.norm(rays, axis=2, keepdims=True)

    def shade(self, image: Array, lens: Body, deck: Body, across: Array) -> Array:
        """Darken a band in the deck's plane. One edge runs through its centre, and the other is `across` from that."""
        normal, width = deck.rotation[:, 2], length(across)
        rays, eye = self._rays @ lens.rotation.T, lens.position - deck.position
        if eye @ normal <= 0.0 or not width:
            return image
        dips = -rays @ normal
        places = (eye + rays * (eye @ normal / np.maximum(dips, 1e-3))[..., None]) @ across / width
        inside = width / 2.0 - np.abs(for_each_pixel(places.astype(np.float32), *image.shape) - width / 2.0)
        light = 1.0 - (1.0 - _SHADE) * np.clip(0.5 + inside / _PENUMBRA, 0.0, 1.0)
        return cv2.multiply(image, light, dtype=cv2.CV_8U)

    def add_glare(self, image: Array, lens: Body, deck: Body, radius_deg: Array) -> Array:
        """Add the sun's reflection, white out to an angle and fading beyond. Its rim is on the deck's centre."""
        radius, towards = np.radians(radius_deg), deck.position - lens.position
        if not radius.any():
            return image
        centre = (towards / length(towards) + radius) @ lens.rotation
        angles = np.arccos(np.minimum(self._rays @ centre / length(centre), 1.0))
        glow = 2.0 * _WHITE * np.exp(-math.log(2.0) * (angles / length(radius)) ** 2)
        return cv2.add(image, for_each_pixel(glow.astype(np.float32), *image.shape), dtype=cv2.CV_8U)
