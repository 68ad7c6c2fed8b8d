"""Reading a video file."""

from __future__ import annotations

from pathlib import Path
from typing import Iterator

import cv2

from alight.core.errors import InputError
from alight.logs.images import MAX_MEGAPIXELS, USUAL_RATE, Picture, Skip, source_name, to_grey

_LONGEST_GAP = 100  # frames: OpenCV reports a damaged frame just as it reports the end
_TEXT = cv2.VideoWriter.fourcc(*"ansi")  # FFmpeg plays any text file, as a video of a terminal


def opencv_name(path: Path) -> str:
    """Return a name that FFmpeg cannot take for a URL, and that does not crash OpenCV."""
    try:
        return str(path.absolute()).encode().decode()
    except UnicodeError:
        raise InputError(f"the name of {path} is not UTF-8, which OpenCV needs for a video. Rename it.") from None


def read_video(path: Path, skip: Skip) -> Iterator[Picture]:
    """Yield the frames, stamped in seconds from the start. Raise InputError if there are none."""
    capture = cv2.VideoCapture(opencv_name(path))
    try:
        if not capture.isOpened() or path.suffix.lower() == ".txt" or capture.get(cv2.CAP_PROP_FOURCC) == _TEXT:
            raise InputError(f"{path} is not an image, a video or a ROS 1 bag, or it is damaged. Name one that is.")
        if capture.get(cv2.CAP_PROP_FRAME_WIDTH) * capture.get(cv2.CAP_PROP_FRAME_HEIGHT) > 1e6 * MAX_MEGAPIXELS:
            raise InputError(f"the frames of {path} have over {MAX_MEGAPIXELS} megapixels. Scale them down.")
        rate = capture.get(cv2.CAP_PROP_FPS)
        period = 1.0 / (rate if rate > 0.0 else USUAL_RATE)
        index, last, stamp = 0, -1, -period
        while index - last <= _LONGEST_GAP:
            found, image = capture.read()
            if found:
                for missed in range(last + 1, index):
                    skip(source_name(path, missed), "it is damaged")
                stated = capture.get(cv2.CAP_PROP_POS_MSEC) / 1000.0
                stamp, last = stated if stated > stamp else stamp + (index - last) * period, index
                yield Picture(path, index, stamp, to_grey(image))
            index += 1
        if last < 0:
            raise InputError(f"{path} has no frame that can be read. Convert it with ffmpeg, or record it again.")
    finally:
        capture.release()
