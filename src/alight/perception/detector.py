"""From a frame to one pose for the pad's centre."""

from __future__ import annotations

import math
from itertools import cycle
from typing import NamedTuple, Sequence

import numpy as np

from alight.core.frames import Array, length, to_quaternion
from alight.core.records import Detection, Frame, Marker
from alight.perception.camera import Camera
from alight.perception.markers import PASSES, MarkerDetector
from alight.perception.pad import Pad
from alight.perception.pose import PoseFit, fit_pose
from alight.perception.settings import PerceptionSettings

_MAX_FOLLOWED = 4  # markers: more cost time and add little
_SIZE_SHARE = 0.7  # after the two largest, only markers this near their size: small ones need a finer search
_MIN_SIDE = 14.0  # pixels
_FRAME_MARGIN = 4.0  # pixels
_MAX_GAP = 0.25  # s: over a longer one, the pad's last motion in the image says nothing
_MAX_SLOPE = 2.0  # of a ray off the axis: beyond it, a lens's model folds back into the image
_MAX_MARKERS = 24


class Expectation(NamedTuple):
    """What the rest of the stack knows at a frame's time, in the optical frame. The pad's pose may be unknown."""

    up: Array
    pose: tuple[Array, Array] | None = None  # position and rotation


class PadDetector:
    """Fits one pose to the corners of the pad's markers, so that any of them leads to the centre."""

    def __init__(self, pad: Pad, settings: PerceptionSettings) -> None:
        self.settings = settings
        self._size, self._pad = pad.size, pad.fingerprint
        self._corners = {marker.id: marker.corners for marker in pad.markers}
        self._all_corners = np.vstack(list(self._corners.values()))
        self._markers = MarkerDetector(pad.dictionary)
        self._next_pass = cycle(threshold for other in PASSES[1:] for threshold in (PASSES[0], other))
        self._first = True
        self._recent_fits: list[tuple[float, PoseFit]] = []

    def detect(
        self, frame: Frame, camera: Camera, track: bool = True, expectation: Expectation | None = None
    ) -> Detection:
        """Search where the pad is expected, and failing that everywhere. Without `track`, search with every pass.

        With no expectation of the pad's pose, it is taken to go on moving as it did in the last two frames.
        """
        image, up = frame.image, expectation and expectation.up
        pose = (expectation and expectation.pose) or self._extrapolate(frame.stamp)
        expected = self._markers_in_view(*pose, camera, image.shape) if track and pose else []
        markers = self._markers.follow(image, np.array(expected)) if expected else ()
        fit = self._fit(markers, camera, up)
        if fit is None:
            # A stream gets one pass a frame, the usual one every other time, unless it has just begun or lost the pad.
            passes = PASSES if pose or self._first or not track else (next(self._next_pass),)
            markers = self._markers.search(image, passes)
            fit = self._fit(markers, camera, up)
        self._first = False
        if fit is None:
            return Detection(frame.stamp, markers, camera=frame.camera, pad=self._pad)
        self._recent_fits = [*self._recent_fits[-1:], (frame.stamp, fit)]
        error = math.sqrt(fit.residuals @ fit.residuals / len(fit.residuals))
        pose = fit.position, to_quaternion(fit.rotation)
        return Detection(frame.stamp, markers, *pose, fit.covariance, error, frame.camera, self._pad)

    def forget(self) -> None:
        """Do not look for the pad where it was last found."""
        self._recent_fits = []

    def _extrapolate(self, stamp: float) -> tuple[Array, Array] | None:
        if not self._recent_fits:
            return None
        (earlier, before), (latest, last) = self._recent_fits[0], self._recent_fits[-1]
        if not 0.0 <= stamp - latest <= _MAX_GAP:
            return None
        share = (stamp - latest) / (latest - earlier) if 0.0 < latest - earlier <= _MAX_GAP else 0.0
        return last.position + share * (last.position - before.position), last.rotation

    def _markers_in_view(self, position: Array, rotation: Array, camera: Camera, shape: Sequence[int]) -> list[Array]:
        """Return the expected corners of the few largest markers that are wholly in the image."""
        points = self._all_corners @ rotation.T + position
        ahead = np.hypot(points[:, 0], points[:, 1]) < _MAX_SLOPE * points[:, 2]
        if not ahead.any():
            return []
        pixels = camera.project(points)
        inside = (pixels > _FRAME_MARGIN) & (pixels < (shape[1] - _FRAME_MARGIN, shape[0] - _FRAME_MARGIN))
        quads = pixels.reshape(-1, 4, 2)[(inside.all(axis=1) & ahead).reshape(-1, 4).all(axis=1)]
        sides = np.hypot(*(quads[:, 0] - quads[:, 2]).T) / math.sqrt(2.0)
        largest = np.argsort(-sides)[:_MAX_FOLLOWED].tolist()
        return [quads[n] for n in largest if sides[n] >= max(_MIN_SIDE, _SIZE_SHARE * sides[largest[:2][-1]])]

    def _fit(self, found: Sequence[Marker], camera: Camera, up: Array | None) -> PoseFit | None:
        markers = [marker for marker in found if marker.id in self._corners][:_MAX_MARKERS]
        if not markers:
            return None
        fit = self._fit_all(markers, camera, up)
        if fit and self._errors(fit).max() <= self.settings.max_residual:
            return fit
        # They disagree: a decoy, a second pad, or a marker that is half hidden.
        markers = self._largest_consensus(markers, camera, up)
        while markers and (fit := self._fit_all(markers, camera, up)):
            errors = self._errors(fit)
            if errors.max() <= self.settings.max_residual:
                return fit
            if len(markers) <= 2:  # of two that disagree, neither is used
                break
            del markers[int(errors.argmax())]
        return None

    def _largest_consensus(self, markers: list[Marker], camera: Camera, up: Array | None) -> list[Marker]:
        """Return the most markers that, each by itself, put the pad in about the same place. In a tie, none."""
        fits = [(marker, fit) for marker in markers if (fit := self._fit_all([marker], camera, up))]

        def agree(one: PoseFit, other: PoseFit) -> bool:
            # A lone marker's depth is its least certain part, so they are compared at the same depth.
            apart = length(one.position - other.position * one.position[2] / other.position[2])
            return apart < 0.25 * self._size and one.rotation[:, 0] @ other.rotation[:, 0] > 0.7

        groups = sorted(([each for each, other in fits if agree(fit, other)] for _, fit in fits), key=len)
        rivals = [group for group in groups if not any(marker in groups[-1] for marker in group)]
        return groups[-1] if groups and not (rivals and len(rivals[-1]) == len(groups[-1])) else []

    def _fit_all(self, markers: list[Marker], camera: Camera, up: Array | None) -> PoseFit | None:
        points = np.concatenate([self._corners[marker.id] for marker in markers])
        pixels = np.concatenate([marker.corners for marker in markers])
        return fit_pose(points, pixels, camera, self.settings.corner_std, up)

    @staticmethod
    def _errors(fit: PoseFit) -> Array:
        return fit.residuals.reshape(-1, 4).sum(axis=1) / 4.0
