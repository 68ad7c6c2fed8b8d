"""A pad: markers of several sizes on one sheet, whose centre is the place to land."""

from __future__ import annotations

import math
import zlib
from itertools import combinations
from pathlib import Path
from typing import Tuple

import numpy as np
from pydantic import ValidationInfo, field_validator, model_validator

from alight.core.frames import Array, from_euler
from alight.core.settings import REQUIRED, Conflict, Settings, load_named, number, option
from alight.perception.dictionary_names import marker_count, portable, title

MAX_MARKERS = 200

_UNIT_SQUARE = np.array([[-0.5, 0.5, 0.0], [0.5, 0.5, 0.0], [0.5, -0.5, 0.0], [-0.5, -0.5, 0.0]])
_ROUNDING = 1e-9


class PadMarker(Settings):
    id: int = number(REQUIRED, "", 0, 100_000, "Its number in the dictionary.")
    size: float = number(REQUIRED, "m", 0.001, 20, "The side of its black square.")
    x: float = number(0.0, "m", -20, 20, "Its centre, right of the pad's centre.")
    y: float = number(0.0, "m", -20, 20, "Its centre, towards the top of the sheet.")
    yaw_deg: float = number(0.0, "°", -360, 360, "Its turn, anticlockwise from upright.")

    @property
    def corners(self) -> Array:
        """Its four corners in the pad's frame, in OpenCV's order."""
        return self.size * _UNIT_SQUARE @ from_euler(yaw=math.radians(self.yaw_deg)).T + (self.x, self.y, 0.0)

    def gap_to(self, other: PadMarker) -> float:
        """Return the widest white strip between the two that runs along a side. It is negative if they overlap."""
        mine, theirs = self.corners, other.corners
        sides = np.vstack([np.diff(mine[:3], axis=0) / self.size, np.diff(theirs[:3], axis=0) / other.size])
        a, b = mine @ sides.T, theirs @ sides.T
        return float((np.maximum(a.min(0), b.min(0)) - np.minimum(a.max(0), b.max(0))).max())


class Pad(Settings):
    """The pad's frame has x to the right of the sheet, y to its top and z out of it."""

    dictionary: str = option(REQUIRED, "The markers' dictionary: OpenCV's name, or a file in OpenCV's form.")
    size: float = number(REQUIRED, "m", 0.01, 50, "The side of the square white sheet.")
    markers: Tuple[PadMarker, ...] = option(REQUIRED, f"One to {MAX_MARKERS} markers that do not overlap.")

    @field_validator("dictionary")
    @classmethod
    def _portable_dictionary(cls, name: str, info: ValidationInfo) -> str:
        """A file gives way to its codes, since the pad travels to other computers and into bags."""
        return portable(name, info.context if isinstance(info.context, Path) else Path())

    @field_validator("markers")
    @classmethod
    def _markers_apart(cls, markers: tuple[PadMarker, ...]) -> tuple[PadMarker, ...]:
        if not 1 <= len(markers) <= MAX_MARKERS:
            raise ValueError(f"there are {len(markers)} markers. List from 1 to {MAX_MARKERS}.")
        for (_, first), (index, second) in combinations(enumerate(markers), 2):
            if first.id == second.id:
                raise Conflict(f"two markers have the id {first.id}. Give each its own.", (index, "id"))
            if _overlap(first, second):
                raise Conflict(f"markers {first.id} and {second.id} overlap. Move one, or make it smaller.", (index,))
        return markers

    @model_validator(mode="after")
    def _markers_fit(self) -> Pad:
        count = marker_count(self.dictionary)
        for index, marker in enumerate(self.markers):
            key = ("markers", index)
            if marker.id >= count:
                message = f"{title(self.dictionary)} has no marker {marker.id}. Use an id below {count}."
                raise Conflict(message, (*key, "id"), ("dictionary",))
            needed = 2.0 * np.abs(marker.corners).max() - _ROUNDING
            if needed > self.size:
                fix = f"Move it, or raise the pad's size to {math.ceil(1000.0 * needed) / 1000.0:g} m."
                raise Conflict(f"marker {marker.id} is off the sheet. {fix}", key, ("size",))
        return self

    @property
    def fingerprint(self) -> str:
        """A short word that tells this pad from others."""
        return f"{zlib.crc32(self.model_dump_json().encode()):08x}"

    def draw(self, pixels: int) -> Array:
        """Return the sheet as a square grey image, with each edge true to a fraction of a pixel."""
        import cv2  # late, so that reading the settings loads no OpenCV

        from alight.perception.dictionaries import dictionary

        sheet = np.full((pixels, pixels), 255, np.uint8)
        codes = dictionary(self.dictionary)
        cells, density = codes.markerSize + 2, pixels / self.size
        for marker in self.markers:
            side = cells * math.ceil(marker.size * density / cells)
            source = (_UNIT_SQUARE[:3, :2] * (1, -1) + 0.5) * side + 0.5
            corners = marker.corners[:, :2] * (density, -density) + (pixels - 1) / 2.0
            left, top = np.maximum(corners.min(axis=0) - 1.0, 0.0).astype(int)
            right, bottom = (corners.max(axis=0) + 2.0).astype(int)
            target, patch = corners[:3] - (left, top), sheet[top:bottom, left:right]
            placement = cv2.getAffineTransform(source.astype(np.float32), target.astype(np.float32))
            image = np.pad(codes.generateImageMarker(marker.id, side), 1, constant_values=255)
            np.minimum(patch, cv2.warpAffine(image, placement, patch.shape[::-1], borderValue=255), out=patch)
        return sheet


def load_pad(name: str = "standard", folder: Path = Path()) -> Pad:
    """Load a shipped pad by its name, or a pad file by its path."""
    return load_named(Pad, "pad", name, folder)


def _overlap(first: PadMarker, second: PadMarker) -> bool:
    near = math.hypot(first.x - second.x, first.y - second.y) <= (first.size + second.size) / math.sqrt(2.0)
    return near and first.gap_to(second) < -_ROUNDING
