"""Finding markers in an image: outlines, then their exact corners, then their codes."""

from __future__ import annotations

from typing import Sequence

import numpy as np

from alight.core.frames import Array
from alight.core.records import Marker
from alight.perception.code_reader import CodeReader
from alight.perception.dictionaries import dictionary
from alight.perception.edges import refine_corners
from alight.perception.outlines import ThresholdPass, find_outlines

# For most markers; shadows; small ones with thin margins; faint, blurred or noisy ones; large ones in shadow.
PASSES = (
    ThresholdPass(1, 13, 0.75),
    ThresholdPass(1, 31, 0.45, True),
    ThresholdPass(1, 7, 0.84),
    ThresholdPass(2, 13, 0.93),
    ThresholdPass(2, 35, 0.45, True),
)
_WINDOW_PASSES = (ThresholdPass(1, 15, 0.75), ThresholdPass(1, 41, 0.5, True), ThresholdPass(1, 15, 0.92))

_CELL = 4.0  # pixels: a window is shrunk until the cells of its smallest marker are this wide
_MARGIN_SHARE, _MARGIN = 0.15, 20.0  # around the expected markers, for what the prediction missed
_REACH = 4.0  # pixels that an edge may lie from its outline, and one more for each factor of shrinking
_MAX_OUTLINES = 2000


class MarkerDetector:
    def __init__(self, dictionary_name: str) -> None:
        self._reader = CodeReader(dictionary(dictionary_name))

    def detect(self, image: Array, near: Sequence[Marker] = ()) -> tuple[Marker, ...]:
        """Search all of a grey image thoroughly or, far more cheaply, only around where markers are expected."""
        if near:
            return self.follow(image, np.array([marker.corners for marker in near]))
        return self.search(image, PASSES)

    def search(self, image: Array, passes: Sequence[ThresholdPass]) -> tuple[Marker, ...]:
        found: list[Marker] = []
        for threshold in passes:
            self._add(found, image, find_outlines(image, threshold), threshold, rounds=2)
        return tuple(found)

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
            self._add(found, image, quads, threshold, rounds=1)
            if 2 * len(found) >= len(expected):
                break
        return tuple(found)

    def _add(self, found: list[Marker], image: Array, quads: Array, threshold: ThresholdPass, rounds: int) -> None:
        """Add the markers among these outlines that are not there yet."""
        if found and len(quads):
            known = np.array([marker.corners for marker in found])
            apart = np.linalg.norm(quads.mean(axis=1)[:, None] - known.mean(axis=1), axis=2)
            quads = quads[(apart > 0.2 * np.linalg.norm(known[:, 0] - known[:, 2], axis=1)).all(axis=1)]
        quads = quads[:_MAX_OUTLINES]
        if not len(quads):
            return
        for _ in range(rounds):
            quads = refine_corners(image, quads, self._reader.cells, _REACH + threshold.shrink)
        found += filter(None, self._reader.read(image, quads))
