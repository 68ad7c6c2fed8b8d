"""Finding an unreported delay or turn of the camera that is too large for the tracker's filters to learn."""

from __future__ import annotations

import math
from collections import deque

import numpy as np

from alight.core.frames import Array, from_euler
from alight.core.records import Detection
from alight.estimation.state_history import StateHistory

DELAYS = (-0.1, 0.5)  # s
_STEP = 0.025  # s
_QUARTER_TURNS = np.array([from_euler(yaw=turns * math.pi / 2.0) for turns in range(4)])
_WINDOW = 0.8  # s
_MIN_FRAMES, _MAX_FRAMES = 7, 12  # frames
_MIN_IMPROVEMENT = 9.0  # how many times better another delay must fit
_TIE_RATIO = 2.0  # the same, within which two delays cannot be told apart


class DelaySearch:
    """With a wrong delay or mount, the pad seems to swing as the drone tilts. With the right one its path is smooth."""

    def __init__(self, history: StateHistory) -> None:
        self.turn_deg, self._suspect = 0.0, 0
        self._history = history
        self._detections: deque[Detection] = deque()

    def remember(self, detection: Detection) -> None:
        self._detections.append(detection)
        while not 0.0 <= detection.stamp - self._detections[0].stamp <= _WINDOW:
            self._detections.popleft()

    def better_delay(self) -> float | None:
        """Return a delay that explains the last frames clearly better than the present one, if there is any.

        If another quarter turn of the camera does so, twice running, that is put in `turn_deg` instead.
        """
        detections = list(self._detections)[:: -math.ceil(len(self._detections) / _MAX_FRAMES)]
        if len(detections) < _MIN_FRAMES:
            return None
        present = self._history.delay
        delays = sorted(np.arange(*DELAYS, _STEP).tolist(), key=lambda delay: abs(delay - present))
        (now, *_), *rows = self._residuals(detections, np.array([present, *delays]))
        residuals, best = np.array(rows)[:, 0], np.min(rows, axis=0)
        turn = int(best.argmin()) if _MIN_IMPROVEMENT * best.min() < np.sort(best)[1] else 0
        if turn and turn == self._suspect:
            self.turn_deg = 90.0 * turn
        self._suspect = turn
        if turn or not _MIN_IMPROVEMENT * residuals.min() < now < math.inf:
            return None
        # Until the images show the tilt, every longer delay fits as well.
        return delays[int(np.argmax(residuals <= _TIE_RATIO * residuals.min()))]

    def _residuals(self, detections: list[Detection], delays: Array) -> Array:
        """Return the pad's squared residual from a steady acceleration, in m², by delay and by quarter turn."""
        stamps = np.array([detection.stamp for detection in detections])
        positions, attitudes = self._history.poses_at(stamps - delays[:, None])
        offsets = _QUARTER_TURNS.dot(np.transpose([self._history.from_body(each) for each in detections])).T
        paths = positions[..., :2, None] + attitudes[..., :2, :] @ offsets  # by delay, frame, axis and turn
        paths = (paths - paths[:, :1]).reshape(len(delays), len(stamps), -1)
        basis = np.linalg.qr(np.vander(stamps - stamps[0], 3))[0]
        squares = np.square(paths - basis.dot(basis.T) @ paths).reshape(len(delays), -1, len(_QUARTER_TURNS))
        return np.nan_to_num(squares.sum(axis=1), nan=math.inf)
