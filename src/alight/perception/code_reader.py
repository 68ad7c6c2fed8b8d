"""Reading the code inside an outline, in uneven light."""

from __future__ import annotations

import math
from itertools import compress
from typing import Any, Iterator, Sequence

import cv2
import numpy as np

from alight.core.frames import Array
from alight.core.records import Marker
from alight.perception.edges import sample

_SQUARE = np.array([[0, 0], [1, 0], [1, 1], [0, 1]], np.float32)
_WITHIN_CELL = np.array([0.15 + 0.15j, 0.15 - 0.15j, -0.15 + 0.15j, -0.15 - 0.15j])
_QUARTERS = np.full(4, 0.25, np.float32)
_FALSE_MATCH = 1e-4  # wrong bits are corrected while a random pattern's chance to pass stays below this
_MAX_FALSE_MATCH = 5e-3  # or below this, where OpenCV would correct them too
_LOG_OFFSET = 6.0  # grey levels added before the logarithm, so that noise in the black stays small
_MIN_CONTRAST = 0.12  # the logarithm of paper over ink
_PLAIN_CONTRAST = 1.15  # the darkest white cell over the brightest black one
_MIN_STEP = 0.25  # a cell that is white by its neighbours alone must be this much brighter than the border
_MIN_CLARITY = 0.22  # the mean distance of cells from their threshold, as a share of that contrast


class CodeReader:
    """Works on the logarithm of brightness, in which ink and paper are equally far apart in sun and in shade."""

    def __init__(self, dictionary: Any) -> None:
        self.cells = cells = dictionary.markerSize + 2
        count, bits = len(dictionary.bytesList), dictionary.markerSize**2
        codes = np.array([dictionary.generateImageMarker(n, cells)[1:-1, 1:-1] > 0 for n in range(count)])
        # Row 4 n + k is marker n as it reads when its top left is the outline's corner k.
        turned = np.stack([np.rot90(codes, -k, axes=(1, 2)) for k in range(4)], axis=1)
        # Each marker's cells, border and all, and where their centres lie between the corners of a flat outline.
        self._white = np.pad(codes, ((0, 0), (1, 1), (1, 1))).reshape(count, -1)
        down, across = (np.indices((cells, cells)).reshape(2, -1) + 0.5) / cells
        self._centres = np.array(
            [(1 - across) * (1 - down), across * (1 - down), across * down, (1 - across) * down], complex
        )
        self._codes = np.where(turned.reshape(-1, bits).T, 1.0, -1.0).astype(np.float32)
        match_probabilities = np.cumsum([4 * count * math.comb(bits, wrong) / 2**bits for wrong in range(bits)])
        safe, tolerable = ((match_probabilities < limit).sum() - 1 for limit in (_FALSE_MATCH, _MAX_FALSE_MATCH))
        corrected = max(0, safe, min(tolerable, int(0.6 * dictionary.maxCorrectionBits)))
        self._min_score = bits - 2 * corrected
        # Short codes are matched by chance too often, so more is asked of how they look.
        self._min_rim, self._min_margin = (0.75, 0.0) if match_probabilities[0] < _FALSE_MATCH else (0.9, 0.08)

        # The cells, with one more ring for the paper around the marker.
        rows, columns = np.indices((cells + 2, cells + 2)).reshape(2, -1)
        ring = np.minimum(np.minimum(rows, columns), cells + 1 - np.maximum(rows, columns))
        centres = np.clip(columns - 0.5, -0.4, cells + 0.4) + 1j * np.clip(rows - 0.5, -0.4, cells + 0.4)
        points = ((centres[:, None] + _WITHIN_CELL) / cells).ravel()
        self._points = np.array([points.real, points.imag, np.ones(len(points))], np.float32)
        self._paper, self._border, self._inner = (np.flatnonzero(part) for part in (ring == 0, ring == 1, ring > 1))
        apart = np.abs((columns + 1j * rows)[:, None] - (columns + 1j * rows))
        near = 1.0 / (apart**2 + 0.5) ** 2
        self._paper_at, self._ink_at = (
            (near[part] / near[part].sum(axis=0)).astype(np.float32) for part in (self._paper, self._border)
        )
        # Blur leaks each cell into its four neighbours. This takes some of that back.
        self._sharpen = (np.eye(len(ring)) * 1.6 - 0.15 * (apart == 1.0))[:, self._inner].astype(np.float32)
        self._around = np.argsort(apart[self._inner], axis=1, kind="stable")[:, :13].T

    def confirm(self, image: Array, corners: Array, ids: Sequence[int]) -> list[bool]:
        """Tell, far more cheaply than by reading, whether each outline is plainly the marker that is expected.

        The corners are complex, from the top left. In uneven light or at a steep slant the answer may be a wrong no.
        """
        answers = []
        for number, greys in zip(ids, sample(image, corners.dot(self._centres)).tolist()):
            white = self._white[number].tolist()
            brightest_ink = max([grey for grey, is_white in zip(greys, white) if not is_white])
            answers.append(min(compress(greys, white), default=0.0) > _PLAIN_CONTRAST * (brightest_ink + _LOG_OFFSET))
        return answers

    def read(self, image: Array, quads: Array) -> list[Marker | None]:
        """Return for each outline its marker, with the corners turned to start at its top left, or None."""
        warps = np.array([cv2.getPerspectiveTransform(_SQUARE, quad) for quad in quads.astype(np.float32)])
        x, y, w = (
            warps.astype(np.float32).transpose(1, 0, 2).reshape(-1, 3).dot(self._points).reshape(3, len(quads), -1)
        )
        grey = cv2.remap(image, x / w, y / w, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE).astype(np.float32)
        grey = grey.reshape(-1, len(_WITHIN_CELL)).dot(_QUARTERS).reshape(len(quads), -1)
        level = np.log(grey + _LOG_OFFSET)
        paper, ink = level[:, self._paper] @ self._paper_at, level[:, self._border] @ self._ink_at
        rim = (paper - ink)[:, self._border]
        contrast = rim.sum(axis=1) / rim.shape[1]
        # A marker has paper all round it, but for a stretch where something may touch it.
        framed = (rim > 0.25 * contrast[:, None]).sum(axis=1) > self._min_rim * rim.shape[1]
        rows = np.flatnonzero(framed & (contrast > _MIN_CONTRAST))
        markers: list[Marker | None] = [None] * len(quads)
        if not len(rows):
            return markers

        pending, scale = np.ones(len(rows), bool), np.minimum(contrast[rows], 1.0)
        for margins in self._margins(grey[rows], level[rows], paper[rows], ink[rows]):
            confidence = np.abs(margins) / scale[:, None]
            clear = confidence.sum(axis=1) > _MIN_CLARITY * confidence.shape[1]
            tried = np.flatnonzero(pending & clear & (confidence.min(axis=1) >= self._min_margin))
            scores = np.sign(margins[tried]).dot(self._codes)
            for n, best, row in zip(tried.tolist(), scores.argmax(axis=1).tolist(), scores):
                if row[best] >= self._min_score:
                    (number, turns), quad = divmod(best, 4), quads[rows[n]]
                    markers[rows[n]], pending[n] = Marker(number, np.concatenate([quad[turns:], quad[:turns]])), False
            if not pending.any():
                break
        return markers

    def _margins(self, grey: Array, level: Array, paper: Array, ink: Array) -> Iterator[Array]:
        """Yield how much brighter than its threshold each inner cell is, for ever more local thresholds."""
        inner = level[:, self._inner]
        yield inner - (paper + ink)[:, self._inner] / 2.0
        # Blur mixes light, not its logarithm, so small markers are judged on a linear scale.
        linear = np.log(np.maximum(grey @ self._sharpen, 0.0) + _LOG_OFFSET)
        yield linear - np.log(0.5 * (np.exp(paper) + np.exp(ink)))[:, self._inner]
        # Under a shadow that covers only the middle, the neighbouring cells give the best threshold.
        around = level.T[self._around]
        yield inner - np.maximum((around.max(axis=0) + around.min(axis=0)).T / 2.0, ink[:, self._inner] + _MIN_STEP)
