"""The perception stage: from a frame to one pose for the pad's centre."""

from __future__ import annotations

import math

import numpy as np

from alight.core.frames import to_quaternion
from alight.core.records import Detection, Frame, Marker
from alight.core.settings import Settings, number
from alight.perception.camera import Camera
from alight.perception.markers import MarkerDetector
from alight.perception.pad import Pad
from alight.perception.pose import PoseFit, fit_pose


class PerceptionSettings(Settings):
    threshold_window: int = number(15, "px", 3, 99, "The neighbourhood that a pixel must be darker than.")
    corner_std: float = number(0.4, "px", 0.01, 10, "The noise of a marker's corner.")
    max_residual: float = number(3.0, "px", 0.1, 50, "A marker further than this from the fit is left out.")


class PadDetector:
    """Fits one pose to the corners of all the pad's markers in view, so any of them leads to the centre."""

    def __init__(self, pad: Pad, settings: PerceptionSettings) -> None:
        self._settings = settings
        self._corners = {marker.id: marker.corners for marker in pad.markers}
        self._markers = MarkerDetector(pad.dictionary, settings.threshold_window)
        self._last: list[Marker] = []

    def detect(self, frame: Frame, camera: Camera) -> Detection:
        """Look where the last frame showed the pad, and failing that everywhere."""
        for near in (self._last, []) if self._last else ([],):
            markers = self._markers.detect(frame.image, near)
            self._last = [marker for marker in markers if marker.id in self._corners]
            if fit := self._fit(self._last.copy(), camera):
                break
        else:
            self._last = []
            return Detection(frame.stamp, markers)
        error = math.sqrt(np.mean(fit.residuals**2))
        return Detection(frame.stamp, markers, fit.position, to_quaternion(fit.rotation), fit.covariance, error)

    def _fit(self, markers: list[Marker], camera: Camera) -> PoseFit | None:
        """Leave out the worst marker until the rest agree. Of two that disagree, neither is believed."""
        while markers:
            points = np.vstack([self._corners[marker.id] for marker in markers])
            pixels = np.vstack([marker.corners for marker in markers])
            fit = fit_pose(points, pixels, camera, self._settings.corner_std)
            if fit is None:
                break
            errors = fit.residuals.reshape(-1, 4).mean(axis=1)
            if errors.max() <= self._settings.max_residual:
                return fit
            if len(markers) <= 2:
                break
            del markers[int(errors.argmax())]
        return None
