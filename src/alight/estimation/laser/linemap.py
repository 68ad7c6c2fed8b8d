"""A map of straight walls, and its file."""

from __future__ import annotations

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from alight.core.documents import MAX_BYTES, Document, Parser, read_text
from alight.core.errors import InputError, quote
from alight.core.frames import Array
from alight.core.settings import FORMAT_VERSION, Settings, load, number, option
from alight.core.share import locate

MAX_FILE_BYTES = 16 * 1024 * 1024
MAX_SPAN = 2000.0  # m

_MAX_COORDINATE = 1e7  # m: room for UTM
_MIN_LENGTH = 0.001  # m
_NUMBER = r"[ \t]*([-+]?[0-9]{1,12}(?:\.[0-9]{0,20})?)[ \t]*"
_PLAIN_ROW = re.compile(rf" *- +\[{','.join([_NUMBER] * 4)}\][ \t]*(?:[ \t]#.*)?")
_ROW = "Write each wall as '- [x1, y1, x2, y2]', in metres."


class _MapFile(Settings):
    accuracy: float = number(0.01, "m", 0.001, 0.5, "The deviation of a wall from where it is drawn.")
    one_sided: bool = option(False, "Each wall is seen only from its left, going from its first end to its second.")
    walls: Any = option(None, "The walls.")


@dataclass(frozen=True, eq=False)
class LineMap:
    """Walls as rows of x1, y1, x2, y2. A one-sided wall is seen only from its left."""

    walls: Array
    accuracy: float = 0.01
    one_sided: bool = False

    @property
    def faces(self) -> Array:
        """Return a row for each side that can be seen, with the open space on its left."""
        return self.walls if self.one_sided else np.concatenate([self.walls, self.walls[:, [2, 3, 0, 1]]])

    @property
    def lengths(self) -> Array:
        return np.linalg.norm(self.walls[:, 2:] - self.walls[:, :2], axis=1)

    def text(self) -> str:
        """Return the map as `load_map` reads it, to the millimetre."""
        head = f"version: {FORMAT_VERSION}\naccuracy: {self.accuracy:.3f}\none_sided: {str(self.one_sided).lower()}\n"
        rows = "".join("  - [{:.3f}, {:.3f}, {:.3f}, {:.3f}]\n".format(*wall) for wall in self.walls.tolist())
        return f"{head}walls:  # x and y of one end, then of the other, in metres\n{rows}"


def load_map(name: str) -> LineMap:
    """Load a shipped map by its name, or the user's by its path."""
    path = locate("map", name)
    document, rows = _read(path)
    if "image" in document.values and "resolution" in document.values:
        raise InputError(f"{path}: it is an occupancy grid. Make a line map of it with 'alight map {path} --out FILE'.")
    file = load(_MapFile, document)
    if not isinstance(file.walls, (list, type(None))):
        raise document.error(("walls",), f"{quote(file.walls)} is not a list. {_ROW}")
    rows += [(document.lines.get(("walls", index), 0), row) for index, row in enumerate(file.walls or ())]
    if not rows or "walls" not in document.values:
        raise document.error(("walls",), f"there are none. Add 'walls:' and a line for each. {_ROW}")
    rows.sort(key=lambda row: row[0])
    for line, row in rows:
        fault = _fault(row)
        if fault:
            raise InputError(f"{path}, line {line}: walls: {quote(row)} {fault}")
    walls = np.array([row for _, row in rows], float)
    span = np.ptp(walls.reshape(-1, 2), axis=0).max()
    if span > MAX_SPAN:
        raise document.error(("walls",), f"they span {span:.0f} m, more than {MAX_SPAN:.0f}. Give them in metres.")
    return LineMap(walls, file.accuracy, file.one_sided)


def _read(path: Path) -> tuple[Document, list[tuple[int, Any]]]:
    """Take out the plain rows with their line numbers, as a building has too many for the YAML parser."""
    lines, rows = re.split(r"\r\n?|\n", read_text(path, MAX_FILE_BYTES)), []
    for index, line in enumerate(lines):
        plain = _PLAIN_ROW.fullmatch(line)
        if plain:
            rows.append((index + 1, [float(value) for value in plain.groups()]))
            lines[index] = ""
    if sum(map(len, lines)) > MAX_BYTES:
        raise InputError(f"{path}: too much of it is not a list of walls. {_ROW}")
    parser = Parser(str(path))
    values = parser.parse("\n".join(lines))
    if not isinstance(values, dict):
        raise InputError(f"{path}: it is not a line map. Begin with 'walls:'. {_ROW}")
    return Document(values, str(path), path.parent, parser.lines), rows


def _fault(row: Any) -> str:
    if not (isinstance(row, list) and len(row) == 4 and all(type(value) in (int, float) for value in row)):
        return f"is not four numbers. {_ROW}"
    if not all(abs(value) <= _MAX_COORDINATE for value in row):
        return f"is out of range. {_ROW}"
    if max(abs(row[2] - row[0]), abs(row[3] - row[1])) < _MIN_LENGTH:
        return "has no length. Give two different ends, or remove it."
    return ""
