"""Laying a pad out on pages. Lengths are millimetres, from the bottom left of the page or the sheet."""

from __future__ import annotations

import math
from typing import NamedTuple

PAPERS = {"a4": (210.0, 297.0), "letter": (215.9, 279.4)}
MARGIN = 12.0  # few printers reach nearer to the edge, and the cut marks need some of it
FOOTER = 32.0  # for the ruler and the label
OVERLAP = 10.0

_MIN_WIDTH = 180.0  # the footer's


class Page(NamedTuple):
    """It shows a `window` of the sheet, whose bottom left is at `origin`, above the footer and beside the margin."""

    size: tuple[float, float]
    window: tuple[float, float]
    origin: tuple[float, float] = (0.0, 0.0)
    row: int = 0
    column: int = 0


def whole(side: float) -> Page:
    return Page((max(side + 2.0 * MARGIN, _MIN_WIDTH), side + FOOTER + MARGIN), (side, side))


def tiles(side: float, paper: str) -> list[Page]:
    """Return the pages in reading order. Each repeats a strip of its neighbours."""
    size = PAPERS[paper]
    width, height = size[0] - 2.0 * MARGIN, size[1] - FOOTER - MARGIN
    columns, rows = (max(1, math.ceil((side - OVERLAP) / (span - OVERLAP))) for span in (width, height))
    return [
        Page(size, (width, height), (column * (width - OVERLAP), side - height - row * (height - OVERLAP)), row, column)
        for row in range(rows)
        for column in range(columns)
    ]
