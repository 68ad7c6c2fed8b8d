"""A pad at true scale, as PDF, SVG or PNG. Lengths are millimetres."""

from __future__ import annotations

import io
from pathlib import Path
from typing import Any, Sequence

import matplotlib.style
import numpy as np
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import PathPatch, Rectangle
from matplotlib.path import Path as Outline
from matplotlib.transforms import Affine2D

from alight.core.errors import InputError, quote
from alight.perception.dictionaries import dictionary, title
from alight.perception.pad import Pad
from alight.tools.pads.tiling import FOOTER, MARGIN, OVERLAP, Page, tiles, whole

_INCH = 25.4
_FORMATS = ("pdf", "svg", "png")
_MAX_SIDE = 5000.0  # PDF readers stop at 200 inches
_MAX_PIXELS, _MAX_DPI = 6000, 600
_RULER = 150
_MARK_GAP, _MARK_END = 1.0, 6.0  # cut marks stay clear of the sheet


def write_pad(pad: Pad, path: Path, paper: str | None = None) -> int:
    """Write the pad in the format of the path's suffix, whole or tiled. Return the number of pages."""
    kind, side, shown = path.suffix[1:].lower(), 1000.0 * pad.size, quote(str(path), 200)
    if kind not in _FORMATS:
        raise InputError(f"{shown}: the suffix gives the format. End the name in .pdf, .svg or .png.")
    if paper and kind != "pdf":
        raise InputError(f"{shown}: only a PDF has pages. End the name in .pdf, or leave out --paper.")
    if side > _MAX_SIDE:
        raise InputError(f"the pad is {pad.size:g} m wide. Print one of at most {_MAX_SIDE / 1000.0:g} m.")
    pages = tiles(side, paper) if paper else [whole(side)]
    ink, content = _ink(pad), io.BytesIO()
    with matplotlib.style.context("default"):  # a user's matplotlibrc could crop or tint the page
        figures = (_draw(page, ink, side, _label(pad, page, pages)) for page in pages)
        if kind == "pdf":
            with PdfPages(content) as document:
                for figure in figures:
                    document.savefig(figure)
        else:
            dpi = min(_MAX_DPI, int(_MAX_PIXELS * _INCH / max(pages[0].size)))
            next(figures).savefig(content, format=kind, dpi=dpi)
    try:
        path.write_bytes(content.getvalue())
    except OSError as error:
        raise InputError(f"{shown} cannot be written: {error.strerror}. Name another file with --out.") from None
    return len(pages)


def _ink(pad: Pad) -> Outline:
    """Return every black cell in one outline, which is filled at once and so has no seams."""
    codes = dictionary(pad.dictionary)
    cells, squares = codes.markerSize + 2, []
    for marker in pad.markers:
        top_left, top_right, _, bottom_left = 1000.0 * (marker.corners[:, :2] + pad.size / 2.0)
        steps = np.array([bottom_left - top_left, top_right - top_left]) / cells
        for cell in np.argwhere(codes.generateImageMarker(marker.id, cells) == 0):
            squares.append(top_left + (cell + np.array([[0, 0], [0, 1], [1, 1], [1, 0]])) @ steps)
    return Outline.make_compound_path_from_polys(np.array(squares))


def _label(pad: Pad, page: Page, pages: Sequence[Page]) -> str:
    heading = f"Alight pad, {pad.size:g} m, {title(pad.dictionary)}. This ruler must measure {_RULER} mm."
    if len(pages) == 1:
        return heading
    place = f"Row {page.row + 1} of {pages[-1].row + 1}, column {page.column + 1} of {pages[-1].column + 1}"
    return f"{heading}\n{place}. Cut off the left and top margins. Lay it on its neighbours, up to their dotted marks."


def _draw(page: Page, ink: Outline, side: float, label: str) -> Figure:
    figure = Figure(figsize=(page.size[0] / _INCH, page.size[1] / _INCH))
    on_page = Affine2D().scale(1.0 / _INCH) + figure.dpi_scale_trans
    on_sheet = Affine2D().translate(MARGIN - page.origin[0], FOOTER - page.origin[1]) + on_page

    def line(xs: Sequence[float], ys: Sequence[float], style: Any = "-") -> None:
        figure.add_artist(Line2D(xs, ys, transform=on_page, color="black", linewidth=0.5, linestyle=style, snap=False))

    patch = PathPatch(ink, transform=on_sheet, facecolor="black", linewidth=0.0, snap=False)
    figure.add_artist(patch)
    patch.set_clip_path(Rectangle((MARGIN, FOOTER), *page.window, transform=on_page))

    # The last tiles are cut where the sheet ends, and nothing overlaps them.
    left, right = MARGIN, MARGIN + min(page.window[0], side - page.origin[0])
    bottom, top = FOOTER + max(0.0, -page.origin[1]), FOOTER + page.window[1]
    uprights, levels = [(left, "-"), (right, "-")], [(bottom, "-"), (top, "-")]
    if page.origin[0] + page.window[0] < side:
        uprights.append((right - OVERLAP, ":"))
    if page.origin[1] > 0.0:
        levels.append((bottom + OVERLAP, ":"))
    for x, style in uprights:
        line((x, x), (bottom - _MARK_GAP, bottom - _MARK_END), style)
        line((x, x), (top + _MARK_GAP, top + _MARK_END), style)
    for y, style in levels:
        line((left - _MARK_GAP, left - _MARK_END), (y, y), style)
        line((right + _MARK_GAP, right + _MARK_END), (y, y), style)

    line((left, left + _RULER), (MARGIN, MARGIN))
    for tick in range(0, _RULER + 1, 10):
        line((left + tick, left + tick), (MARGIN, MARGIN + (2.0 if tick % 50 else 4.0)))
    figure.text(left, MARGIN + 5.5, label, transform=on_page, fontsize=8, verticalalignment="bottom")
    return figure
