"""Surfaces from an occupancy grid, as map_server reads it."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import Literal, Tuple

import cv2
import numpy as np
from pydantic import Field
from typing_extensions import Annotated

from alight.core.documents import Document, read_document
from alight.core.errors import quote
from alight.core.frames import Array
from alight.core.settings import REQUIRED, Settings, load, number, option
from alight.estimation.laser.sweep import place
from alight.tools.mapping.walls import Surface

_Place = Annotated[float, Field(strict=True, ge=-1e7, le=1e7)]
_SIDES = ((1, 0), (-1, 0), (0, 1), (0, -1))
_CELL_NOISE = 0.5  # cells
_MIN_NOISE = 0.015  # m


class _Grid(Settings):
    image: str = option(REQUIRED, "The picture's file.")
    resolution: float = number(REQUIRED, "m", 0.001, 1, "The side of a cell.")
    origin: Tuple[_Place, _Place, _Place] = option(REQUIRED, "x, y and yaw of the picture's lower left corner.")
    negate: bool = option(False, "White is occupied.")
    occupied_thresh: float = number(0.65, "", 0, 1, "A cell that is more likely occupied than this is so.")
    free_thresh: float = number(0.196, "", 0, 1, "A cell that is less likely occupied than this is free.")
    mode: Literal["trinary", "scale", "raw"] = option("trinary", "With raw, a pixel is its occupancy in percent.")


def read_grid(path: Path) -> Surface:
    """Return the centres of the occupied cells, once for each side on which one has open space."""
    document = read_document(path)
    # Other tools add keys of their own, which map_server passes over too.
    grid = load(_Grid, replace(document, values={k: v for k, v in document.values.items() if k in _Grid.model_fields}))
    if grid.free_thresh > grid.occupied_thresh:
        raise document.error(("free_thresh",), "it is above occupied_thresh. Give a lower one.")
    occupancy = _occupancy(grid, document)[::-1]
    with np.errstate(invalid="ignore"):
        occupied, free = occupancy > grid.occupied_thresh, occupancy < grid.free_thresh
    # Mapping leaves a fringe of undecided cells along a wall.
    near_free = cv2.dilate(free.astype(np.uint8), cv2.getStructuringElement(cv2.MORPH_CROSS, (3, 3))) > 0
    open_space = np.pad(near_free & ~occupied, 1)
    rows, columns = np.nonzero(occupied)
    cells, facings = [], []
    for right, up in _SIDES:
        exposed = open_space[rows + 1 + up, columns + 1 + right]
        cells.append(np.column_stack([columns[exposed], rows[exposed]]))
        facings.append(np.tile([right, up], (int(exposed.sum()), 1)))
    origin = np.array(grid.origin)
    points = place((np.concatenate(cells) + 0.5) * grid.resolution, origin)
    turned = place(np.concatenate(facings), origin * (0.0, 0.0, 1.0))
    return Surface(points, turned, np.ones(len(points)), max(_MIN_NOISE, _CELL_NOISE * grid.resolution))


def _occupancy(grid: _Grid, document: Document) -> Array:
    """Return how likely each cell is to be occupied, or NaN where that is unknown."""
    path = document.folder / grid.image
    shown = quote(str(path), 200)
    try:
        data = np.fromfile(path, np.uint8)
    except (OSError, ValueError):
        raise document.error(("image",), f"cannot read {shown}. Give its path from this file's folder.") from None
    try:
        picture = cv2.imdecode(data, cv2.IMREAD_UNCHANGED)
    except cv2.error:
        picture = None
    if picture is None or picture.dtype.kind != "u":
        raise document.error(("image",), f"{shown} is no picture, or is cut short. Give a PGM or PNG file.")
    channels = np.atleast_3d(picture).astype(np.float32) / np.iinfo(picture.dtype).max
    shade = channels[..., :3].mean(axis=2)
    if grid.mode == "raw":
        return np.where(shade <= 100.5 / 255.0, shade * 2.55, np.nan)
    opaque = channels[..., 3] > 0.0 if channels.shape[2] == 4 else True
    return np.where(opaque, shade if grid.negate else 1.0 - shade, np.nan)
