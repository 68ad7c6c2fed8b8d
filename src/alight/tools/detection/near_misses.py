"""Why a search found nothing: most often, the markers in view are of another dictionary."""

from __future__ import annotations

from collections import deque
from typing import Iterable

from alight.core.frames import Array
from alight.perception.dictionaries import NAMES, dictionary, title
from alight.perception.markers import MarkerDetector
from alight.tools.detection.finder import FrameResult, SearchTarget

_SAMPLES = 3  # frames, each of which costs a search for every family
_MAX_IDS = 12


class NearMisses:
    """Keeps a few frames of a search of any length."""

    def __init__(self, target: SearchTarget) -> None:
        self._target, self._count = target, 0
        self._images: deque[Array] = deque(maxlen=_SAMPLES)
        self._ids: set[int] = set()

    def observe(self, result: FrameResult) -> None:
        self._count += 1
        self._ids.update(marker.id for marker in result.detection.markers)
        if self._count & (self._count - 1) == 0:  # the last powers of two are spread over the whole
            self._images.append(result.picture.image)

    def explain(self) -> str:
        wanted = title(self._target.dictionary)
        seen = {name: self._search(name) for name in _largest_of_each_family()}
        # Coarse codes turn up by chance, so of equal counts the finest is taken.
        name = max(seen, key=lambda name: (len(seen[name]), dictionary(name).markerSize))
        ids = seen[name]
        if self._ids and len(self._search(self._target.dictionary)) >= len(ids):
            return f"The {wanted} markers in view ({_listed(self._ids)}) are not the pad's. Check the pad's file."
        if not ids:
            return f"No marker of {wanted} was found, nor one of OpenCV's other dictionaries."
        name = next(each for each in _family(name) if len(dictionary(each).bytesList) > max(ids))
        fix = "Name that in the pad's file" if self._target.pad else f"Try --dictionary {name}"
        return f"Nothing was found with {wanted}, but {name} is in view ({_listed(ids)}). {fix}."

    def _search(self, name: str) -> list[int]:
        detector = MarkerDetector(name)
        return [marker.id for image in self._images for marker in detector.detect(image)]


def _family(name: str) -> list[str]:
    """Return the dictionaries that start with the same codes, such as DICT_4X4_50 to _1000, the smallest first."""
    stem, _, count = name.rpartition("_")
    return [each for each in NAMES if each.startswith(stem)] if count.isdigit() else [name]


def _largest_of_each_family() -> list[str]:
    return [name for name in NAMES if name == _family(name)[-1]]


def _listed(ids: Iterable[int]) -> str:
    names = [str(each) for each in sorted(set(ids))]
    shown = names if len(names) <= _MAX_IDS else [*names[:_MAX_IDS], "…"]
    return ("id " if len(names) == 1 else "ids ") + ", ".join(shown)
