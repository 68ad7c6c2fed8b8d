"""Finding a delay in the camera's stamps that is too large for the tracker's filters to learn."""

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
_FEWEST, _MOST = 7, 12  # frames
_CLEARLY = 9.0  # how many times better another delay must fit
_AS_GOOD = 2.0  # the same, within which two delays cannot be told apart


class DelaySearch:
    """With a wrong delay, the pad seems to swing as the drone tilts. With the right one its path is smooth."""

    def __init__(self, sightings: StateHistory) -> None:
        self._sightings = sightings
        self._detections: deque[Detection] = deque()

    def remember(self, detection: Detection) -> None:
        self._detections.append(detection)
        while not 0.0 <= detection.stamp - self._detections[0].stamp <= _WINDOW:
            self._detections.popleft()

    def better_delay(self) -> float | None:
        """Return a delay that explains the last frames clearly better than the present one, if there is any."""
        detections = list(self._detections)[:: -math.ceil(len(self._detections) / _MOST)]
        if len(detections) < _FEWEST:
            return None
        present = self._sightings.delay
        delays = sorted(np.arange(*DELAYS, _STEP).tolist(), key=lambda delay: abs(delay - present))
        misfits = np.array([self._misfit(detections, delay - present) for delay in delays])
        if not _CLEARLY * misfits.min() < self._misfit(detections, 0.0) < math.inf:
            return None
        # Until the pictures show the tilt, every longer delay fits as well.
        return delays[int(np.argmax(misfits <= _AS_GOOD * misfits.min()))]

    def _misfit(self, detections: list[Detection], more: float) -> float:
        """Return how far the pad strays from a steady acceleration, in m², if the frames were this much older."""
        times, places = [], []
        for detection in detections:
            sighting = self._sightings.locate(replace(detection, stamp=detection.stamp - more))
            if sighting is None:
                return math.inf
            times.append(detection.stamp - detections[0].stamp)
            places.append((sighting.body_position + sighting.offset)[:2])
        return float(np.polyfit(times, places, 2, full=True)[1].sum())
