"""How a marker dictionary is named: by OpenCV's name, by a file, or written out in one line.

Reading a pad checks its dictionary, so this module imports no OpenCV.
"""

from __future__ import annotations

import re
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from alight.core.documents import read_text
from alight.core.errors import InputError, quote, suggest
from alight.core.frames import Array

MAX_CODES = 2500
MIN_CELLS, MAX_CELLS = 3, 10

# How many markers each of OpenCV's dictionaries has, in OpenCV's order.
PREDEFINED = {
    **{f"DICT_{cells}X{cells}_{count}": count for cells in (4, 5, 6, 7) for count in (50, 100, 250, 1000)},
    "DICT_ARUCO_ORIGINAL": 1024,
    "DICT_APRILTAG_16h5": 30,
    "DICT_APRILTAG_25h9": 35,
    "DICT_APRILTAG_36h10": 2320,
    "DICT_APRILTAG_36h11": 587,
    "DICT_ARUCO_MIP_36h12": 250,  # since OpenCV 4.8
}

_BY_KEY = {name[len("DICT_") :].lower(): name for name in PREDEFINED}
_MAX_BYTES = 512 * 1024
_INLINE = "custom:"
_INLINE_FORM = re.compile(r"custom:(\d{1,3}):(\d{1,3}):([0-9a-f]{1,25}(?:,[0-9a-f]{1,25})*)")


class CustomCodes(NamedTuple):
    """Each marker's bits, as a square of `cells` a side, and how many wrong bits may be corrected."""

    markers: tuple[Array, ...]
    cells: int
    correction_bits: int


def portable(name: str, folder: Path = Path()) -> str:
    """Return a form that needs no file: OpenCV's name, or `custom:CELLS:CORRECTION_BITS:HEX,HEX,...`.

    Raise ValueError, with the cause and the fix, if `name` is no dictionary.
    """
    key = re.sub("^dict_", "", name.lower())
    if key in _BY_KEY:
        return _BY_KEY[key]
    if name.startswith(_INLINE):
        parse_inline(name)
        return name
    path = folder / name
    try:
        path = folder / Path(name).expanduser()
        found = path.is_file()
    except (OSError, RuntimeError, ValueError):  # an over-long name, or an unknown user's home
        found = False
    if found:
        return _read(path)
    if "." in name or "/" in name:
        raise ValueError(f"there is no dictionary file {quote(str(path), 200)}. Check the path.")
    raise ValueError(f"{quote(name)} is not an OpenCV dictionary. {suggest(f'DICT_{key}', PREDEFINED)}")


def title(name: str) -> str:
    """Return a name that is short enough for messages and labels."""
    form = _INLINE_FORM.fullmatch(name)
    return f"custom {form[1]}x{form[1]}" if form else name


def marker_count(name: str) -> int:
    """Return how many markers a dictionary has, given its portable form."""
    return PREDEFINED[name] if name in PREDEFINED else len(parse_inline(name).markers)


@lru_cache(maxsize=64)
def parse_inline(name: str) -> CustomCodes:
    """Return the codes of `custom:...`, or raise ValueError. They are shared: do not change them."""
    form = _INLINE_FORM.fullmatch(name)
    if not form:
        raise ValueError(f"{quote(name)} is not of the form custom:CELLS:CORRECTION_BITS:HEX,HEX. Name its file.")
    cells, correction, codes = int(form[1]), int(form[2]), form[3].split(",")
    _check_sizes(cells, correction, len(codes))
    owners: dict[bytes, int] = {}
    markers = []
    for index, code in enumerate(codes):
        digits = f"{int(code, 16):0{cells**2}b}"
        if len(digits) > cells**2:
            raise ValueError(f"marker {index} has more than {cells**2} bits. Fix its code.")
        bits = np.array([digit == "1" for digit in digits], np.uint8).reshape(cells, cells)
        owner = owners.setdefault(min(np.rot90(bits, turns).tobytes() for turns in range(4)), index)
        if owner != index:
            raise ValueError(f"markers {owner} and {index} look the same, upright or turned. Give each its own code.")
        markers.append(bits)
    return CustomCodes(tuple(markers), cells, correction)


def _check_sizes(cells: int, correction: int, count: int) -> None:
    if not MIN_CELLS <= cells <= MAX_CELLS:
        raise ValueError(f"markersize is {cells}. Use from {MIN_CELLS} to {MAX_CELLS} cells, not counting the border.")
    if not 1 <= count <= MAX_CODES:
        raise ValueError(f"nmarkers is {count}. List from 1 to {MAX_CODES} markers.")
    if correction > cells**2 // 3:
        raise ValueError(f"maxCorrectionBits is {correction}, so noise would pass. Use at most {cells**2 // 3}.")


def _read(path: Path) -> str:
    """Read what `Dictionary.writeDictionary` writes. Its '%YAML:1.0' is not YAML, and its keys are flat."""
    try:
        text = read_text(path, _MAX_BYTES)
    except InputError as error:
        raise ValueError(str(error)) from None
    values = {key: value.strip("\"'") for key, value in re.findall(r"(?m)^ *(\w+):[ \t]*([^\s#]*)", text)}

    def entry(key: str, pattern: str, wanted: str) -> str:
        if not re.fullmatch(pattern, values.get(key, "")):
            problem = f"{quote(values[key])} will not do" if key in values else "this is missing"
            raise ValueError(f"{key}: {problem}. Give {wanted}, as OpenCV's writeDictionary does.")
        return str(values[key])

    try:
        values.setdefault("maxCorrectionBits", "0")
        keys = ("markersize", "maxCorrectionBits", "nmarkers")
        cells, correction, count = (int(entry(key, r"\d{1,9}", "a whole number")) for key in keys)
        _check_sizes(cells, correction, count)
        codes = (entry(f"marker_{n}", f"[01]{{{cells**2}}}", f"{cells**2} zeros and ones") for n in range(count))
        inline = f"{_INLINE}{cells}:{correction}:" + ",".join(f"{int(code, 2):x}" for code in codes)
        parse_inline(inline)
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None
    return inline
