"""Laying out a pad for a camera, a deck and a range of heights.

A core of small markers serves the last centimetres. The two largest lie against it on one diagonal, and pairs of
the sizes in between on the other.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Iterator, NamedTuple, Sequence

import numpy as np

from alight.perception.dictionaries import dictionary
from alight.perception.pad import Pad, PadMarker
from alight.tools.pads.coverage import CELL_PIXELS, PadView, Span, coverage, gaps

MIN_DECK, MAX_DECK = 0.05, 40.0

_HEADROOM = 1.3  # beyond each end of the range, for a body that is tilted or off the centre
_MARGIN = 0.75  # the white around a marker, in its cells
_GROWTH = 2.5  # from one size to the next
_RINGS = (0, 4, 8, 12, 16)  # how many markers may lie on the circle that the lens is over
_SMALLEST = 10  # mm: an office printer still draws its cells cleanly
_SIZE_STEP = 1.1
_SIZE_WEIGHT = 0.25  # doubling the smallest marker is worth about a fifth more headroom


class _Square(NamedTuple):
    """An upright marker, in whole millimetres so that the file is easy to check with a ruler."""

    size: int
    x: int = 0
    y: int = 0

    @property
    def extent(self) -> float:
        return max(abs(self.x), abs(self.y)) + self.size / 2.0


@dataclass(frozen=True)
class PadSpec:
    """What a pad is designed for. Lengths are metres."""

    view: PadView
    deck: float
    heights: Span
    dictionary: str

    @property
    def cells(self) -> int:
        return int(dictionary(self.dictionary).markerSize) + 2

    @property
    def ids(self) -> int:
        return len(dictionary(self.dictionary).bytesList)


def design(spec: PadSpec) -> Pad:
    """Return the pad that covers most of the range, and of equals the most robust."""
    low, high = spec.heights
    asked, padded = np.geomspace(low, high, 60), np.geomspace(low / _HEADROOM, high * _HEADROOM, 60)

    def score(pad: Pad) -> tuple[int, bool, float, int]:
        # A lone marker is lost to one shadow, and tiny ones to a lens that cannot focus so near.
        headroom = spec.view.covers(pad, padded).mean() * math.log(padded[-1] / padded[0])
        robustness = headroom + _SIZE_WEIGHT * math.log(pad.markers[-1].size)
        return spec.view.covers(pad, asked).sum(), len(pad.markers) > 1, robustness, -len(pad.markers)

    return max((_pad(layout, spec) for layout in _layouts(spec)), key=score)


def advice(spec: PadSpec, covered: Sequence[Span]) -> list[str]:
    """Return what would help a design that covers only these spans."""
    (low, high), missed, tips = spec.heights, gaps(covered, spec.heights), []
    if not missed:
        return []
    # With the headroom taken off, this is about the least deck that will do.
    unlimited = design(replace(spec, deck=MAX_DECK, heights=(low, max(low, high / _HEADROOM))))
    if unlimited.size > spec.deck and not gaps(coverage(unlimited, spec.view, spec.heights), spec.heights):
        tips.append(f"A deck of {unlimited.size:g} m would cover the whole range.")
    ceiling = covered[-1][1] if covered else 0.0
    if ceiling < high:
        coarser = ", or a 4x4 dictionary," if spec.cells > 6 else ""
        tips.append(f"More pixels or a narrower lens{coarser} would see the pad from higher up.")
    if missed[0][0] < ceiling or not covered:
        nearer = ", or a camera nearer the body's centre," if spec.view.offset else ""
        tips.append(f"A wider lens{nearer} would see the pad from lower down. Longer legs would keep the lens higher.")
    return tips


def as_yaml(pad: Pad, comment: str) -> str:
    markers = (f"  - {{id: {m.id}, size: {m.size:g}, x: {m.x:g}, y: {m.y:g}}}" for m in pad.markers)
    head = [f"# {comment}", "version: 1", f"dictionary: {pad.dictionary}", f"size: {pad.size:g}", "markers:"]
    return "\n".join([*head, *markers, ""])


def _layouts(spec: PadSpec) -> Iterator[list[_Square]]:
    low, high = spec.heights
    widest = math.floor((math.floor(1000.0 * spec.deck) - 1) / (1.0 + 2.0 * _MARGIN / spec.cells))
    needed = math.ceil(1000.0 * _SIZE_STEP * _HEADROOM * high * CELL_PIXELS * spec.cells / spec.view.focal)
    top = max(_SMALLEST, min(needed, widest, 20_000))
    yield [_Square(top)]
    steps = np.arange(math.log(top / _SMALLEST, _SIZE_STEP) + 1e-9)
    sizes = [round(top / _SIZE_STEP**step) for step in steps]
    # The smallest of all is for when nothing is seen from `low`: it may still be from a little higher.
    yield _surround([_Square(_SMALLEST)], top, spec)
    for ring in _RINGS:
        cores = [core for core in (_core(size, ring, spec) for size in sizes) if _fits(core, spec)]
        for height in (low / _HEADROOM, low):
            core = next((core for core in cores if spec.view.covers(_pad(core, spec), np.array([height]))[0]), None)
            if core:
                yield _surround(core, top, spec)
    # On a small deck, a smaller centre leaves room for larger markers around it.
    yield _surround([_Square(max(_SMALLEST, top // 8))], top, spec)


def _core(size: int, ring: int, spec: PadSpec) -> list[_Square]:
    """Return markers on the circle that the lens is over, and one at the centre if there is room."""
    places = 1000.0 * abs(spec.view.offset) * np.exp(1j * np.linspace(0.0, math.tau, ring, endpoint=False))
    squares = [_Square(size, round(place.real), round(place.imag)) for place in places]
    return [_Square(size), *squares] if _apart(_Square(size), squares, spec) else squares


def _surround(core: list[_Square], top: int, spec: PadSpec) -> list[_Square]:
    """Add the largest pair that is needed and fits, and then the sizes in between."""
    largest = _pair(top, 1, core, 500.0 * spec.deck, spec)
    if not largest or largest[0].size <= core[0].size:
        return core
    layout, size, limit = core + largest, core[0].size, _half_sheet(core + largest, spec)
    ratio = largest[0].size / size
    levels = max(2, math.ceil(math.log(ratio, _GROWTH)))
    for level in range(1, levels):
        pair = _pair(round(core[0].size * ratio ** (level / levels)), -1, layout, limit, spec)
        if pair and pair[0].size > size:
            layout, size = layout + pair, pair[0].size
    return layout


def _pair(size: int, slope: int, others: Sequence[_Square], limit: float, spec: PadSpec) -> list[_Square]:
    """Return two markers on a diagonal, as near the centre as can be, and shrunk until they are within `limit`."""
    while size >= _SMALLEST and len(others) + 2 <= spec.ids:
        # Along a diagonal, a neighbour is passed as soon as either coordinate is clear of it.
        passed = (min(slope * other.x, other.y) + _spacing(size, other.size, spec) for other in others)
        for place in sorted({math.ceil(place) for place in (*passed, _spacing(size, size, spec) / 2.0)}):
            pair = [_Square(size, slope * place, place), _Square(size, -slope * place, -place)]
            if place > 0 and all(_apart(one, [*others, other], spec) for one, other in (pair, pair[::-1])):
                if _half_sheet(pair, spec) <= limit:
                    return pair
                break
        size -= max(1, size // 100)
    return []


def _spacing(one: int, other: int, spec: PadSpec) -> float:
    return (one + other) / 2.0 + _MARGIN * max(one, other) / spec.cells


def _apart(square: _Square, others: Sequence[_Square], spec: PadSpec) -> bool:
    return all(
        max(abs(square.x - other.x), abs(square.y - other.y)) >= _spacing(square.size, other.size, spec)
        for other in others
    )


def _fits(layout: Sequence[_Square], spec: PadSpec) -> bool:
    apart = all(_apart(square, layout[:index], spec) for index, square in enumerate(layout))
    return apart and len(layout) <= spec.ids and _half_sheet(layout, spec) <= 500.0 * spec.deck


def _half_sheet(layout: Sequence[_Square], spec: PadSpec) -> float:
    return max(square.extent + _MARGIN * square.size / spec.cells for square in layout)


def _pad(layout: Sequence[_Square], spec: PadSpec) -> Pad:
    squares = enumerate(sorted(layout, key=lambda square: -square.size))
    markers = tuple(PadMarker(id=n, size=s.size / 1000.0, x=s.x / 1000.0, y=s.y / 1000.0) for n, s in squares)
    size = min(spec.deck, math.ceil(_half_sheet(layout, spec) / 5.0) / 100.0)
    return Pad(dictionary=spec.dictionary, size=size, markers=markers)
