"""Finding an unreported delay of the camera that is too large for the tracker's filters to learn."""

from __future__ import annotations

import math
from collections import deque
from dataclasses import replace

import numpy as np

from alight.core.records import Detection
from alight.estimation.state_history import StateHistory

DELAYS = (-0.1, 0.5)  # s
_STEP = 0.025  # s
_WINDOW = 0.8  # s
_MIN_FRAMES, _MAX_FRAMES = 7, 12  # frames
_MIN_IMPROVEMENT = 9.0  # how many times better another delay must fit
_TIE_RATIO = 2.0  # the same, within which two delays cannot be told apart


class DelaySearch:
    """With a wrong delay, the pad seems to swing as the drone tilts. With the right one its path is smooth."""

    def __init__(self, history: StateHistory) -> None:
        self._history = history
        self._detections: deque[Detection] = deque()

    def remember(self, detection: Detection) -> None:
        self._detections.append(detection)
        while not 0.0 <= detection.stamp - self._detections[0].stamp <= _WINDOW:
            self._detections.popleft()

    def better_delay(self) -> float | None:
        """Return a delay that explains the last frames clearly better than the present one, if there is any."""
        detections = list(self._detections)[:: -math.ceil(len(self._detections) / _MAX_FRAMES)]
        if len(detections) < _MIN_FRAMES:
            return None
        present = self._history.delay
        delays = sorted(np.arange(*DELAYS, _STEP).tolist(), key=lambda delay: abs(delay - present))
        residuals = np.array([self._residual(detections, delay - present) for delay in delays])
        if not _MIN_IMPROVEMENT * residuals.min() < self._residual(detections, 0.0) < math.inf:
            return None
        # Until the images show the tilt, every longer delay fits as well.
        return delays[int(np.argmax(residuals <= _TIE_RATIO * residuals.min()))]

    def _residual(self, detections: list[Detection], extra_delay: float) -> float:
        """Return the pad's squared residual from a steady acceleration, in m², if the frames were this much older."""
        times, positions = [], []
        for detection in detections:
            sighting = self._history.locate(replace(detection, stamp=detection.stamp - extra_delay))
            if sighting is None:
                return math.inf
            times.append(detection.stamp - detections[0].stamp)
            positions.append((sighting.body_position + sighting.offset)[:2])
        return float(np.polyfit(times, positions, 2, full=True)[1].sum())
