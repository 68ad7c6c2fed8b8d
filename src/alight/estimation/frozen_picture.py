"""Telling a picture that has frozen, even if it carries fresh noise."""

from __future__ import annotations

import math

import numpy as np

from alight.core.frames import Array, length
from alight.core.records import Detection, VehicleState

_STILL, _MOVED = 0.2, 1.5  # pixels: more than noise moves the markers by, and far more
_PROOFS = 2  # frames in a row that must differ from a frozen one, since noise can spoil a corner


class FrozenPicture:
    """It is frozen if the markers keep their place and their size while the vehicle turns or sinks."""

    def __init__(self) -> None:
        self._corners: dict[int, Array] = {}
        self._state: VehicleState | None = None
        self._doubts = 0

    def is_frozen(self, detection: Detection, state: VehicleState | None, focal_length: float) -> bool:
        """`state` is the vehicle's at the frame's time, if that is known."""
        corners, before = {marker.id: marker.corners for marker in detection.markers}, self._state
        if common := [each for each in corners if each in self._corners]:
            (centre, size), (old_centre, old_size) = (_extent(each, common) for each in (corners, self._corners))
            if max(abs(centre - old_centre), abs(size - old_size)) < (_MOVED if self._doubts else _STILL):
                if state and before:
                    turn = length((state.world_from_body - before.world_from_body).ravel()) / math.sqrt(2.0)
                    growth = abs(state.position.item(2) - before.position.item(2)) / length(detection.position)
                    if self._doubts or focal_length * turn + size * growth > _MOVED:
                        self._doubts = _PROOFS
                self._corners, self._state = {**corners, **self._corners}, before or state
                return bool(self._doubts)
        self._doubts = max(0, self._doubts - 1)
        if not self._doubts:
            self._corners, self._state = corners, state
        return bool(self._doubts)


def _extent(corners: dict[int, Array], ids: list[int]) -> tuple[complex, float]:
    points = np.concatenate([corners[each] for each in ids]).dot((1.0, 1j)).tolist()
    centre = sum(points) / len(points)
    return centre, sum(abs(point - centre) for point in points) / len(points)
