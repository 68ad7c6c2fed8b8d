"""Writing pictures with what was found drawn on them."""

from __future__ import annotations

from pathlib import Path
from typing import Any, Sequence

import cv2

from alight.core.errors import InputError
from alight.core.frames import Array
from alight.logs.images import USUAL_RATE
from alight.logs.sources import IMAGE_SUFFIXES, images_in
from alight.logs.videos import opencv_name
from alight.perception.camera import Camera
from alight.perception.drawing import draw_detection
from alight.tools.detection.finder import FrameResult

_CODECS = {".avi": "MJPG", ".mkv": "mp4v", ".mov": "mp4v", ".mp4": "mp4v"}
_ANY_CAMERA = Camera(1, 1, 1.0, 1.0, 0.0, 0.0)  # without a real one there is no pose to draw through it
_RATE_RANGE = (0.1, 240.0)  # Hz
_FIX = "Give --annotate another name."


class Annotator:
    """Writes one image, a video or a folder of images, as the suffix of `out` says. It never writes over an input."""

    def __init__(self, out: Path, sources: Sequence[Path], others: Sequence[Path] = ()) -> None:
        self._out, self._suffix, self._count = out, out.suffix.lower(), 0
        self._video = _VideoWriter(out) if self._suffix in _CODECS else None
        try:
            stills = [path for source in sources if source.is_dir() for path in images_in(source)]
            self._inputs = {_identity(path) for path in (*sources, *stills, *others)} - {None}
            self._check(out)
        except OSError as error:
            raise InputError(f"cannot read {error.filename} ({error.strerror}). Check the path.") from None
        is_one_still = len(sources) == 1 and sources[0].suffix.lower() in IMAGE_SUFFIXES
        if self._suffix in IMAGE_SUFFIXES and not is_one_still:
            raise InputError(f"{out} can hold only one image. Give --annotate a folder, or a video such as out.mp4.")
        if self._suffix not in (*IMAGE_SUFFIXES, *_CODECS) and self._suffix[1:2].isalpha() and not out.is_dir():
            raise InputError(f"cannot write {self._suffix} files. Give --annotate a folder, .png, .jpg, .mp4 or .avi.")

    def write(self, result: FrameResult) -> None:
        picture, path = result.picture, self._out
        image = draw_detection(picture.image, result.detection, result.camera or _ANY_CAMERA)
        if not self._video and self._suffix not in IMAGE_SUFFIXES:
            path = path / f"{self._count:06d}-{picture.path.stem}.jpg"
        self._count += 1
        try:
            self._check(path)
            path.parent.mkdir(parents=True, exist_ok=True)
            if self._video:
                self._video.write(picture.stamp, image)
            else:
                path.write_bytes(cv2.imencode(path.suffix, image)[1].tobytes())
        except (OSError, cv2.error) as error:
            raise InputError(f"cannot write {path} ({getattr(error, 'strerror', 'not in colour')}). {_FIX}") from None

    def close(self) -> None:
        if self._video:
            self._video.close()

    def _check(self, path: Path) -> None:
        if _identity(path) in self._inputs:
            raise InputError(f"{path} is an input, and is not written over. {_FIX}")


class _VideoWriter:
    """Holds the first frame back until the second tells the rate. Later frames are scaled to its size."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._first: tuple[float, Array] | None = None
        self._writer: Any = None

    def write(self, stamp: float, image: Array) -> None:
        if self._first is None:
            self._first = stamp, image
            return
        start, first = self._first
        if self._writer is None:
            self._open(first, 1.0 / (stamp - start) if stamp > start else USUAL_RATE)
        self._writer.write(cv2.resize(image, first.shape[1::-1], interpolation=cv2.INTER_AREA))

    def close(self) -> None:
        if self._writer is None and self._first:
            self._open(self._first[1], USUAL_RATE)
        if self._writer is not None:
            self._writer.release()

    def _open(self, first: Array, rate: float) -> None:
        rate = round(rate, 2) if _RATE_RANGE[0] <= rate <= _RATE_RANGE[1] else USUAL_RATE
        codec = cv2.VideoWriter.fourcc(*_CODECS[self._path.suffix.lower()])
        self._writer = cv2.VideoWriter(opencv_name(self._path), codec, rate, first.shape[1::-1])
        if not self._writer.isOpened():
            raise InputError(f"cannot write the video {self._path}. Check the path, or give --annotate a folder.")
        self._writer.write(first)


def _identity(path: Path) -> tuple[int, int] | None:
    """Return what all the links to a file have in common."""
    try:
        status = path.resolve().stat()  # resolved, since "new/../in.png" leads somewhere once "new" is made
    except (OSError, RuntimeError):
        return None
    return status.st_dev, status.st_ino
