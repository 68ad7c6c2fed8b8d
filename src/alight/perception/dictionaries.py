"""Marker dictionaries, as OpenCV's objects."""

from __future__ import annotations

from functools import lru_cache
from typing import Any

import cv2
import numpy as np

from alight.core.errors import InputError
from alight.perception.dictionary_names import PREDEFINED, parse_inline, portable, title

__all__ = ["NAMES", "dictionary", "portable", "title"]

NAMES = tuple(name for name in PREDEFINED if hasattr(cv2.aruco, name))  # those that the installed OpenCV has


def dictionary(name: str) -> Any:
    """Return the `cv2.aruco.Dictionary` for a name, a file or an inline form. It is shared: do not change it."""
    return _build(portable(name))


@lru_cache(maxsize=64)
def _build(name: str) -> Any:
    if name in NAMES:
        return cv2.aruco.getPredefinedDictionary(getattr(cv2.aruco, name))
    if name in PREDEFINED:
        raise InputError(f"OpenCV {cv2.__version__} does not have {name}. Upgrade OpenCV, or use another dictionary.")
    codes = parse_inline(name)
    rows = [cv2.aruco.Dictionary.getByteListFromBits(bits) for bits in codes.markers]
    return cv2.aruco.Dictionary(np.concatenate(rows), codes.cells, codes.correction_bits)
