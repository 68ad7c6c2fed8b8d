"""Finding markers in an image: outlines, then their exact corners, then their codes."""

from __future__ import annotations

from itertools import compress
from typing import Sequence

import numpy as np

from alight.core.frames import Array
from alight.core.records import Marker
from alight.perception.code_reader import CodeReader
from alight.perception.dictionaries import dictionary
from alight.perception.edges import as_pixels, as_points, fit_edges
from alight.perception.outlines import Paper, ThresholdPass, find_outlines

# For most markers; shadows; small ones with thin margins; faint, blurred or noisy ones; large ones in shadow.
PASSES = (
    ThresholdPass(1, 13, 0.75),
    ThresholdPass(1, 31, 0.45, Paper.CLOSED),
    ThresholdPass(1, 7, 0.84),
    ThresholdPass(2, 13, 0.93),
    ThresholdPass(2, 35, 0.45, Paper.CLOSED),
)
# For markers that stand out from the ground, in even light: small ones, and large or blurred ones.
QUICK_PASSES = ThresholdPass(1, 7, 0.88, Paper.BRIGHTEST), ThresholdPass(2, 5, 0.88, Paper.BRIGHTEST)
_WINDOW_PASSES = (ThresholdPass(1, 15, 0.75), ThresholdPass(1, 41, 0.5, Paper.CLOSED), ThresholdPass(1, 15, 0.92))
_CELL = 4.0  # pixels: a window is shrunk until the cells of its smallest marker are this wide
_MARGIN_SHARE, _MARGIN = 0.15, 20.0  # around the expected markers, for what the prediction missed
_REACH = 4.0  # pixels that an edge may lie from its outline, and one more for each factor of shrinking
_MAX_OUTLINES = 1000  # of a pass
_SNAP_REACH, _SNAP_ROUNDS = 8.0, 3  # pixels, and times
_CENTRED = 0.6  # the share of the reach within which an edge's whole profile is sampled
_EVEN_EDGES, _MIN_SHARPNESS = 0.4, 8.0  # a share of a marker's sharpest edge, and grey levels: less is no edge


class MarkerDetector:
    def __init__(self, dictionary_name: str) -> None:
        self._reader = CodeReader(dictionary(dictionary_name))

    def detect(self, image: Array, near: Sequence[Marker] = ()) -> tuple[Marker, ...]:
        """Search all of a grey image thoroughly or, far more cheaply, only around where markers are expected."""
        if not near:
            return self.search(image, PASSES)
        expected = np.array([marker.corners for marker in near])
        snapped = self.snap(image, expected, [marker.id for marker in near])
        return snapped if len(snapped) == len(near) else self.follow(image, expected)

    def search(self, image: Array, passes: Sequence[ThresholdPass]) -> tuple[Marker, ...]:
        """The first pass finds most markers. What the others add is then read in one go."""
        found: list[Marker] = []
        for group in filter(None, (passes[:1], passes[1:])):
            known = [marker.corners for marker in found]
            quads = np.concatenate([find_outlines(image, threshold, known)[:_MAX_OUTLINES] for threshold in group])
            self._add(found, image, quads, max(threshold.shrink for threshold in group), rounds=2)
        return tuple(found)

    def snap(self, image: Array, expected: Array, ids: Sequence[int]) -> tuple[Marker, ...]:
        """Move n × 4 × 2 expected corners straight onto these markers' edges, which must be within a few pixels.

        It traces no outline, and so is the cheapest way of all. A marker that is not plainly there is left out.
        """
        corners = as_points(expected)
        for _ in range(_SNAP_ROUNDS):
            edges = fit_edges(image, corners, self._reader.cells, _SNAP_REACH)
            corners = edges.corners
            if edges.moved.max() <= _CENTRED:
                break
        confirmed = self._reader.confirm(image, edges.corners, ids)
        rows = zip(ids, as_pixels(edges.corners), confirmed, edges.moved.tolist(), edges.sharpness.tolist())
        return tuple(
            Marker(number, corners)
            for number, corners, plain, moved, sharpness in rows
            if plain and max(moved) <= _CENTRED and min(sharpness) > max(_EVEN_EDGES * max(sharpness), _MIN_SHARPNESS)
        )

    def follow(self, image: Array, expected: Array) -> tuple[Marker, ...]:
        """Search the window around n × 4 × 2 expected corners, at the scale that those markers need."""
        low, high = expected.min(axis=(0, 1)), expected.max(axis=(0, 1))
        margin = _MARGIN + _MARGIN_SHARE * (high - low).max()
        (left, top), (right, bottom) = np.maximum([low - margin, high + margin], 0.0).astype(int).tolist()
        sides = expected[:, 1:3] - expected[:, :2]
        smallest = float(np.hypot(sides[..., 0], sides[..., 1]).min())
        shrink = max(1.0, smallest / self._reader.cells / _CELL)
        min_side = 0.7 * smallest / shrink
        found: list[Marker] = []
        for threshold in (threshold._replace(shrink=shrink, min_side=min_side) for threshold in _WINDOW_PASSES):
            quads = find_outlines(image[top:bottom, left:right], threshold) + np.array([left, top])
            self._add(found, image, quads, shrink, rounds=1)
            if 2 * len(found) >= len(expected):
                break
        return tuple(found)

    def _add(self, found: list[Marker], image: Array, quads: Array, shrink: float, rounds: int) -> None:
        """Add the markers among these outlines that are not there yet."""
        corners = as_points(quads)
        if found and len(corners):
            corners = corners[
                ~_coincide(corners, as_points(np.array([marker.corners for marker in found]))).any(axis=1)
            ]
        if not len(corners):
            return
        for _ in range(rounds):
            corners = fit_edges(image, corners, self._reader.cells, _REACH + shrink).corners
        markers = list(filter(None, self._reader.read(image, as_pixels(corners))))
        if len(markers) > 1:  # several passes may each have outlined one
            corners = as_points(np.array([marker.corners for marker in markers]))
            markers = list(compress(markers, ~np.tril(_coincide(corners, corners), -1).any(axis=1)))
        found += markers


def _coincide(corners: Array, known: Array) -> Array:
    """Tell of each outline and each known one whether they have about the same centre."""
    return np.abs(corners.sum(axis=1)[:, None] - known.sum(axis=1)) < 4.0 * 0.2 * np.abs(known[:, 0] - known[:, 2])
