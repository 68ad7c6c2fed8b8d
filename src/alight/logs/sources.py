"""The frames of whatever a user names: images, folders, videos and bags."""

from __future__ import annotations

import warnings
from itertools import count
from pathlib import Path
from typing import Callable, Iterator, Sequence

from alight.core.errors import InputError
from alight.logs.images import USUAL_RATE, Picture, Skip, decode
from alight.logs.videos import read_video

IMAGE_SUFFIXES = frozenset(
    {".bmp", ".jp2", ".jpe", ".jpeg", ".jpg", ".pbm", ".pgm", ".png", ".pnm", ".ppm", ".tif", ".tiff", ".webp"}
)
_BAG_MAGIC = b"#ROSBAG"
_FIX = "Name an image, a folder of images, a video or a ROS 1 bag."


def read_frames(
    sources: Sequence[Path],
    topic: str | None = None,
    skip: Skip | None = None,
    warn: Callable[[str], None] = warnings.warn,
) -> Iterator[Picture]:
    """Yield every source's frames, holding one at a time. `topic` chooses among a bag's cameras.

    A frame of a folder, video or bag that cannot be read is left out, and `skip` is told its name and why.
    A bag that is cut short is read as far as it goes, and `warn` is told.
    A source with no frame that can be read raises InputError.
    """
    faults: list[str] = []
    stamps = count(0.0, 1.0 / USUAL_RATE)

    def note(name: str, cause: str) -> None:
        faults[:] = [cause]
        if skip:
            skip(name, cause)

    # The readers are lazy, so a mistyped last name is refused before the work on the first.
    for path, pictures in [(path, _open(path, topic, stamps, note, warn)) for path in sources]:
        picture = None
        for picture in pictures:
            yield picture
        if picture is None:
            raise InputError(f"no frame of {path} can be read. Of the last: {''.join(faults)}. {_FIX}")


def images_in(folder: Path) -> list[Path]:
    """Return a folder's images in name order, without the hidden files that some systems leave beside them."""
    visible = (path for path in folder.iterdir() if not path.name.startswith("."))
    return sorted(path for path in visible if path.suffix.lower() in IMAGE_SUFFIXES and not path.is_dir())


def _open(
    path: Path, topic: str | None, stamps: Iterator[float], skip: Skip, warn: Callable[[str], None]
) -> Iterator[Picture]:
    try:
        if path.is_dir():
            if files := images_in(path):
                return _read_stills(files, stamps, skip)
            raise InputError(f"the folder {path} has no images. {_FIX}")
        if path.exists() and not path.is_file():
            raise InputError(f"{path} is not a file. {_FIX}")
        with path.open("rb") as file:
            is_bag = file.read(len(_BAG_MAGIC)) == _BAG_MAGIC
    except OSError as error:
        raise InputError(f"cannot read {path} ({error.strerror}). {_FIX}") from None
    if is_bag:
        from alight.logs.bag_images import read_bag  # its library takes longer to load than an image to search

        return read_bag(path, topic, skip, warn)
    return _read_stills([path], stamps, _refuse) if path.suffix.lower() in IMAGE_SUFFIXES else read_video(path, skip)


def _read_stills(files: Sequence[Path], stamps: Iterator[float], skip: Skip) -> Iterator[Picture]:
    for path, stamp in zip(files, stamps):
        try:
            image = decode(path.read_bytes())  # not imread, which fails on some names
        except (OSError, ValueError) as error:
            skip(str(path), getattr(error, "strerror", None) or str(error))
        else:
            yield Picture(path, None, stamp, image)


def _refuse(name: str, cause: str) -> None:
    raise InputError(f"cannot read {name}: {cause}. {_FIX}")
