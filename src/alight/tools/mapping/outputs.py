"""The files that the map commands write. Each appears whole or not at all, and replaces none unasked."""

from __future__ import annotations

import itertools
import os
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO, Iterator, Sequence

from alight.core.errors import InputError, quote


def check_free(path: Path, flag: str, force: bool, inputs: Sequence[Path]) -> None:
    """Refuse before the work is done."""
    shown = quote(str(path), 200)
    try:
        if path.is_dir():
            raise InputError(f"{flag}: {shown} is a folder. Name a file.")
        if path.exists() and (not path.is_file() or any(each.exists() and path.samefile(each) for each in inputs)):
            raise InputError(f"{flag}: {shown} is an input, or no plain file. Name another.")
        if path.exists() and not force:
            raise InputError(f"{flag}: {shown} exists. Name another file, or replace it with --force.")
    except OSError as error:
        raise InputError(f"{flag}: cannot write {shown} ({error.strerror}). Name another file.") from None


def picture_beside(path: Path, force: bool) -> Path:
    """Return `office.yaml.png` for `office.yaml`, numbered if an earlier one is in the way."""
    marks = itertools.chain([""], (f"-{number}" for number in itertools.count(2)))
    names = (path.with_name(f"{path.name}{mark}.png") for mark in marks)
    return next(name for name in names if force or not os.path.lexists(name))


@contextmanager
def writing(path: Path) -> Iterator[BinaryIO]:
    draft = path.with_name(f".{path.name[:100]}.{os.getpid()}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with draft.open("wb") as file:
            yield file
        draft.replace(path)
    except OSError as error:
        raise InputError(f"cannot write {quote(str(path), 200)} ({error.strerror}). Name another file.") from None
    finally:
        with suppress(OSError):
            draft.unlink()
