"""The files that calibration tools write, each read into plain keys and values. Nothing in them is run or expanded."""

from __future__ import annotations

import io
import re
import zipfile
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np

from alight.core.documents import Parser, read_text
from alight.core.errors import InputError

MAX_BYTES = 4 * 1024 * 1024  # OpenCV's sample saves every corner of every view

# What each entry is called by the tools, in lower case and without separators.
_NAMES = {
    "matrix": "cameramatrix k mtx matrix intrinsicmatrix cammatrix m1 k1",
    "distortion": "distortioncoefficients distortioncoeffs distortion distcoeffs distcoeff distcoefs dist d d1",
    "model": "distortionmodel model",
    "fisheye": "fisheyemodel",
    "width": "imagewidth width",
    "height": "imageheight height",
    "size": "resolution imagesize cameraresolution dim",
    "intrinsics": "intrinsics",
    "projection": "cameramodel",
    "first camera": "cam0",
}
_ENTRIES = {name: entry for entry, names in _NAMES.items() for name in names.split()}
_MAX_ENTRY_BYTES = 16 * 1024
_TABLE_SUFFIXES = (".txt", ".csv")
_MATRIX_WORDS, _DISTORTION_WORDS = r"matrix|mtx|intrinsics?", r"dist(ortion)?"
_PAIR = "Keep two files side by side, named like cameraMatrix.txt and cameraDistortion.txt."


def read_entries(path: Path) -> dict[str, Any]:
    """Return what a calibration holds, under the keys of `_NAMES`. The content tells the format, not the suffix."""
    if path.is_dir():
        return _read_pair(path, None)
    if path.suffix.lower() == ".npz":
        return _read_npz(path)
    text = re.sub(r"\r\n?", "\n", read_text(path, MAX_BYTES)).replace("\ufeff", "").replace("\u00a0", " ")
    content = _without_comments(text).strip()
    if not content:
        raise InputError(f"{path}: it is empty. Name a calibration file.")
    if content.startswith("<"):
        return _read_xml(path, text)
    if re.search(r"(?im)^[ \t]*\[image\]", content):
        return _read_ini(content)
    if ":" not in content and _role(path):
        return _read_pair(path.parent, path)
    return _read_yaml(path, text)


def _entry(name: str) -> str | None:
    return _ENTRIES.get(re.sub(r"[\W_]", "", name.lower()))


def _known(values: dict[str, Any]) -> dict[str, Any]:
    """Keep the entries that matter. Of two names for one, the earlier in `_NAMES` takes precedence."""
    plain = {re.sub(r"[\W_]", "", name.lower()): value for name, value in values.items()}
    return {entry: plain[name] for name, entry in reversed(_ENTRIES.items()) if name in plain}


def _without_comments(text: str) -> str:
    return re.sub(r"(?m)#.*|^[ \t]*;.*", "", text)


def _read_yaml(path: Path, text: str) -> dict[str, Any]:
    """Read ROS, OpenCV and Kalibr. OpenCV's first line is not YAML, and its lists of corners are long."""
    lines, wanted = [], True
    for line in text.replace("!!opencv-matrix", "").split("\n"):
        key = re.match(r"(\w+) *:", line)
        wanted = bool(_entry(key[1])) if key else wanted
        # Blank lines keep the numbering for messages.
        lines.append(line if (wanted or line.startswith("---")) and not line.startswith("%YAML") else "")
    if sum(len(line) + 1 for line in lines if line) > 8 * _MAX_ENTRY_BYTES:
        raise InputError(f"{path}: it is too long for a calibration. Check that it is the right file.")
    # `rostopic echo` ends each message with a new document's mark.
    values = Parser(str(path)).parse(re.sub(r"\n---\s*\Z", "", "\n".join(lines).rstrip()))
    entries = _known(values) if isinstance(values, dict) else {}
    first = entries.get("first camera")
    return _known(first) if isinstance(first, dict) else entries


def _read_xml(path: Path, text: str) -> dict[str, Any]:
    if "<!DOCTYPE" in text:  # the only place where entities can be declared
        raise InputError(f"{path}: it has a DOCTYPE, which no calibration needs. Remove it.")
    try:
        root = ElementTree.fromstring(text.lstrip())
    except ElementTree.ParseError as error:
        raise InputError(f"{path}: it is not XML ({error}). Fix it there.") from None
    return _known({child.tag: child.findtext("{*}data", child.text or "") for child in root})


def _read_ini(text: str) -> dict[str, Any]:
    """Read ROS's INI and ost.txt: a name on one line, and numbers on the next. A stereo pair gives its first camera."""
    values: dict[str, list[str]] = {}
    rows: list[str] = []
    for line in map(str.strip, text.split("\n")):
        if re.match(r"(?i)(?!nan|inf)[a-z\[]", line):
            rows = []
            values.setdefault(line, rows)
        else:
            rows.append(line)
    return _known({name: " ".join(rows) for name, rows in values.items()})


def _read_npz(path: Path) -> dict[str, Any]:
    values = {}
    try:
        if path.stat().st_size > 16 * MAX_BYTES:
            raise ValueError("it is too large")
        with zipfile.ZipFile(path) as archive:
            for name in archive.namelist():
                if _entry(Path(name).stem):
                    with archive.open(name) as member:
                        values[Path(name).stem] = _read_array(io.BytesIO(member.read(_MAX_ENTRY_BYTES)))
    except Exception as error:  # noqa: BLE001 (damage comes out of zipfile, zlib and NumPy as a dozen types)
        cause = getattr(error, "strerror", None) or str(error)[:100]
        fix = "Check the path, and save plain arrays with numpy.savez."
        raise InputError(f"{path}: cannot read it as an npz file ({cause}). {fix}") from None
    return _known(values)


def _read_array(file: io.BytesIO) -> Any:
    """Unlike numpy.load, take no more memory than the file has bytes, whatever its header claims."""
    old = np.lib.format.read_magic(file) == (1, 0)  # type: ignore[no-untyped-call, unused-ignore]
    read_header: Any = np.lib.format.read_array_header_1_0 if old else np.lib.format.read_array_header_2_0
    shape, by_column, dtype = read_header(file)
    if dtype.kind not in "fiubU":
        raise ValueError("it holds pickled objects, which could run code")
    return np.frombuffer(file.read(), dtype).reshape(shape, order="F" if by_column else "C").ravel().tolist()


def _role(path: Path) -> str | None:
    if re.search(_DISTORTION_WORDS, path.stem.lower()):
        return "distortion"
    return "matrix" if re.search(_MATRIX_WORDS, path.stem.lower()) else None


def _label(path: Path) -> str:
    """Return what the names of a pair have in common: 'raspi' for cameraMatrix_raspi.txt."""
    return re.sub(rf"{_MATRIX_WORDS}|{_DISTORTION_WORDS}|camera|coef+(icient)?s?|[\W_]", "", path.stem.lower())


def _read_pair(folder: Path, given: Path | None) -> dict[str, Any]:
    try:
        tables = sorted(file for file in folder.iterdir() if file.suffix.lower() in _TABLE_SUFFIXES)
    except OSError as error:
        raise InputError(f"{folder}: cannot list it ({error.strerror}). Check the path.") from None
    entries = {}
    for role in ("matrix", "distortion"):
        files = [file for file in tables if _role(file) == role]
        if given:
            files = [given] if _role(given) == role else [file for file in files if _label(file) == _label(given)]
        if not files:
            raise InputError(f"{given or folder}: there is no {role} file to make a pair of text files. {_PAIR}")
        if len(files) > 1:
            names = f"{files[0].name} and {files[1].name}"
            raise InputError(f"{given or folder}: both {names} could be the {role}. Name the one that you mean.")
        entries[role] = _without_comments(read_text(files[0], _MAX_ENTRY_BYTES))
        given = given or files[0]
    return entries
