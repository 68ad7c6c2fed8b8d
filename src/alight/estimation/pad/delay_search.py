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
_TURN_RATIO, _PROOF = 4.0, 4.4  # the same for a turn to be suspected, and the sum of its logarithms that proves one
_MIN_SWING = 1e-3  # m²: a smaller residual may be noise
_TIE_RATIO = 2.0  # the same, within which two delays cannot be told apart


class DelaySearch:
    """With a wrong delay or mount, the pad seems to swing as the drone tilts. With the right one its path is smooth."""

    def __init__(self, history: StateHistory) -> None:
        self.turn_deg = self._evidence = 0.0
        self._history = history
        self._detections: deque[Detection] = deque()

    def remember(self, detection: Detection) -> None:
        self._detections.append(detection)
        while not 0.0 <= detection.stamp - self._detections[0].stamp <= _WINDOW:
            self._detections.popleft()

    def better_delay(self) -> float | None:
        """Return a delay that explains the last frames clearly better than the present one, if there is any.

        If another quarter turn of the camera does so, several times running, that is put in `turn_deg` instead.
        """
        detections = list(self._detections)[:: -math.ceil(len(self._detections) / _MAX_FRAMES)]
        if len(detections) < _MIN_FRAMES:
            return None
        present = self._history.delay
        delays = sorted(np.arange(*DELAYS, _STEP).tolist(), key=lambda delay: abs(delay - present))
        (now, *_), *rows = self._residuals(detections, np.array([present, *delays]))
        residuals, best = np.array(rows)[:, 0], np.min(rows, axis=0)
        turn = self._weigh_turns(best.tolist())
        if turn or not _MIN_IMPROVEMENT * residuals.min() < now < math.inf:
            return None
        # Until the images show the tilt, every longer delay fits as well.
        return delays[int(np.argmax(residuals <= _TIE_RATIO * residuals.min()))]

    def _weigh_turns(self, residuals: list[float]) -> int:
        """Return the quarter turn that these suggest, and count the evidence for it."""
        least = min(residuals)
        if residuals[0] == least:
            self._evidence = 0.0
        if not max(_MIN_SWING, _TURN_RATIO * least) < residuals[0] < math.inf:
            return 0
        self._evidence += min(math.log(residuals[0] / (least + 1e-12)), 0.75 * _PROOF)  # no one search is proof
        if self._evidence >= _PROOF:
            self.turn_deg = 90.0 * residuals.index(least)
        return residuals.index(least)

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
