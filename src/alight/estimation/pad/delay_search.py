"""Finding an unreported delay or turn of the camera that is too large for the tracker's filters to learn."""

from __future__ import annotations

import math
from collections import deque
from dataclasses import replace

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
        by_turn = np.array([self._residuals(detections, delay - present) for delay in delays])
        residuals, best = by_turn[:, 0], by_turn.min(axis=0)
        turn = int(best.argmin()) if _MIN_IMPROVEMENT * best.min() < np.sort(best)[1] else 0
        if turn and turn == self._suspect:
            self.turn_deg = 90.0 * turn
        self._suspect = turn
        if turn or not _MIN_IMPROVEMENT * residuals.min() < self._residuals(detections, 0.0)[0] < math.inf:
            return None
        # Until the images show the tilt, every longer delay fits as well.
        return delays[int(np.argmax(residuals <= _TIE_RATIO * residuals.min()))]

    def _residuals(self, detections: list[Detection], extra_delay: float) -> Array:
        """Return the pad's squared residual from a steady acceleration, in m², if the frames were this much older.

        There is one for each quarter turn of the camera.
        """
        times, positions = [], []
        for detection in detections:
            sighting = self._history.locate(replace(detection, stamp=detection.stamp - extra_delay))
            if sighting is None:
                return np.full(len(_QUARTER_TURNS), math.inf)
            times.append(detection.stamp - detections[0].stamp)
            offsets = _QUARTER_TURNS @ (sighting.offset @ sighting.world_from_body) @ sighting.world_from_body.T
            positions.append((sighting.body_position + offsets)[:, :2].ravel())
        return np.polyfit(times, positions, 2, full=True)[1].reshape(-1, 2).sum(axis=1)
