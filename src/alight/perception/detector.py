"""From a frame to one pose for the pad's centre."""

from __future__ import annotations

import math
from itertools import cycle
from typing import Sequence

import numpy as np

from alight.core.frames import Array, from_euler, length, to_quaternion
from alight.core.records import Detection, Frame, Marker
from alight.core.timing import Pacer
from alight.perception.camera import Camera
from alight.perception.expectation import Expectation, Pose
from alight.perception.markers import PASSES, QUICK_PASSES, MarkerDetector
from alight.perception.outlines import ThresholdPass
from alight.perception.pad import Pad
from alight.perception.pose import PoseFit, fit_pose
from alight.perception.settings import PerceptionSettings

_MAX_FOLLOWED = 4  # markers: more cost time and add little
_SIZE_SHARE = 0.7  # after the two largest, only those with this share of the last one's size: small ones add little
_MIN_SIDE = 14.0  # pixels
_FRAME_MARGIN = 4.0  # pixels
_MAX_GAP = 0.25  # s: over a longer one, the pad's last motion in the image says nothing
_MAX_SLOPE = 2.0  # of a ray off the axis: beyond it, a lens's model folds back into the image
_MAX_MARKERS = 24
_PASS_RATE = 5.0  # Hz
_QUARTERS = np.full(4, 0.25)


class PadDetector:
    """Fits one pose to the corners of the pad's markers, so that any of them leads to the centre."""

    def __init__(self, pad: Pad, settings: PerceptionSettings) -> None:
        self.settings = settings
        self._size, self._pad = pad.size, pad.fingerprint
        largest_first = sorted(pad.markers, key=lambda marker: -marker.size)
        self._corners = {marker.id: marker.corners for marker in largest_first}
        self._ids, self._sizes = list(self._corners), [marker.size for marker in largest_first]
        self._all_corners = np.vstack(list(self._corners.values()))
        self._markers = MarkerDetector(pad.dictionary)
        self._next_pass, self._next_quick_pass = cycle(PASSES), cycle(QUICK_PASSES)
        self._pass_pacer, self._solve_pacer = Pacer(_PASS_RATE), Pacer(_PASS_RATE)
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
        ids, expected = self._markers_in_view(*pose, camera, image.shape) if track and pose else ((), np.empty(0))
        markers = self._markers.snap(image, expected, ids) if ids else ()
        # Gravity checks a guess. Without it, a wrong one of the two poses would be kept, so now and then none is made.
        guess = None if up is None and self._solve_pacer.due(frame.stamp) else pose
        fit = self._fit(markers, camera, up, guess) if len(markers) == len(ids) else None
        if fit is None and ids:
            markers = self._markers.follow(image, expected)
            fit = self._fit(markers, camera, up)
        if fit is None:
            markers = self._markers.search(image, self._passes(frame.stamp, bool(ids)) if track else PASSES)
            fit = self._fit(markers, camera, up)
        self._first = False
        if fit is None:
            return Detection(frame.stamp, markers, camera=frame.camera, pad=self._pad)
        self._recent_fits = [*self._recent_fits[-1:], (frame.stamp, fit)]
        error = math.sqrt(fit.residuals.dot(fit.residuals) / len(fit.residuals))
        pose = fit.position, to_quaternion(fit.rotation)
        return Detection(frame.stamp, markers, *pose, fit.covariance, error, frame.camera, self._pad)

    def forget(self) -> None:
        """Do not look for the pad where it was last found."""
        self._recent_fits = []

    def _passes(self, stamp: float, just_lost: bool) -> Sequence[ThresholdPass]:
        """A stream's first frame gets every pass. Later ones get a quick pass, or now and then the next of those."""
        if self._first:
            return PASSES
        if just_lost:
            return QUICK_PASSES[0], next(self._next_pass)
        return (next(self._next_pass if self._pass_pacer.due(stamp) else self._next_quick_pass),)

    def _extrapolate(self, stamp: float) -> Pose | None:
        if not self._recent_fits:
            return None
        (earlier, before), (latest, last) = self._recent_fits[0], self._recent_fits[-1]
        if not 0.0 <= stamp - latest <= _MAX_GAP:
            return None
        share = (stamp - latest) / (latest - earlier) if 0.0 < latest - earlier <= _MAX_GAP else 0.0
        # Its spin is carried on too, but not its tilt, which is too noisy.
        spin = last.rotation[:, 0].dot(before.rotation[:, 1])
        rotation = last.rotation.dot(from_euler(yaw=share * spin))
        return last.position + share * (last.position - before.position), rotation

    def _markers_in_view(
        self, position: Array, rotation: Array, camera: Camera, shape: Sequence[int]
    ) -> tuple[Sequence[int], Array]:
        """Return the ids and the expected corners of the few largest markers that are wholly in the image."""
        right, bottom = shape[1] - _FRAME_MARGIN, shape[0] - _FRAME_MARGIN
        points = self._all_corners.dot(rotation.T) + position
        quads, first_corners = camera.project(points).reshape(-1, 4, 2), points[::4].tolist()
        chosen: list[int] = []
        for index, (xs, ys) in enumerate(quads.transpose(0, 2, 1).tolist()):
            if len(chosen) == _MAX_FOLLOWED or (
                len(chosen) > 1 and self._sizes[index] < _SIZE_SHARE * self._sizes[chosen[-1]]
            ):
                break
            x, y, depth = first_corners[index]
            inside = min(xs) > _FRAME_MARGIN and min(ys) > _FRAME_MARGIN and max(xs) < right and max(ys) < bottom
            side = math.hypot(xs[0] - xs[2], ys[0] - ys[2]) / math.sqrt(2.0)
            if inside and side >= _MIN_SIDE and math.hypot(x, y) < _MAX_SLOPE * depth:
                chosen.append(index)
        return [self._ids[index] for index in chosen], quads.take(chosen, 0)

    def _fit(
        self, found: Sequence[Marker], camera: Camera, up: Array | None, guess: Pose | None = None
    ) -> PoseFit | None:
        markers = [marker for marker in found if marker.id in self._corners][:_MAX_MARKERS]
        if not markers:
            return None
        fit = self._fit_all(markers, camera, up, guess)
        if fit and max(self._errors(fit).tolist()) <= self.settings.max_residual:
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

    def _fit_all(
        self, markers: list[Marker], camera: Camera, up: Array | None, guess: Pose | None = None
    ) -> PoseFit | None:
        points = np.concatenate([self._corners[marker.id] for marker in markers])
        pixels = np.concatenate([marker.corners for marker in markers])
        return fit_pose(points, pixels, camera, self.settings.corner_std, up, guess)

    @staticmethod
    def _errors(fit: PoseFit) -> Array:
        return fit.residuals.reshape(-1, 4).dot(_QUARTERS)
