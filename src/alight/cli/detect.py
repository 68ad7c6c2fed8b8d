"""`alight detect`."""

import json
import os
import shutil
import sys
from contextlib import closing, nullcontext
from pathlib import Path
from tempfile import SpooledTemporaryFile
from typing import TYPE_CHECKING, Any, Dict, List, Optional

import typer
from typing_extensions import Annotated

from alight.cli.options import AsJson, Warnings, progress_console
from alight.core.errors import InputError

if TYPE_CHECKING:
    from alight.tools.detection.finder import FrameResult, SearchTarget

_SIZE_RANGE = (0.001, 20.0)  # m, as for a pad's markers
_MAX_SKIPS_SHOWN = 5
_JSON_IN_MEMORY = 1 << 22  # bytes


def detect(
    sources: Annotated[
        List[Path], typer.Argument(metavar="SOURCE...", help="Images, folders of images, videos or bags.")
    ],
    pad: Annotated[Optional[str], typer.Option(metavar="FILE", help="A pad file, or a shipped pad's name.")] = None,
    dictionary: Annotated[
        Optional[str], typer.Option(metavar="NAME", help="Find any marker of this OpenCV dictionary, or file.")
    ] = None,
    marker_size: Annotated[
        Optional[float], typer.Option(metavar="M", help="With --dictionary: the black square's side, in metres.")
    ] = None,
    camera: Annotated[
        Optional[Path], typer.Option(metavar="FILE", help="The calibration; by default a bag's camera_info.")
    ] = None,
    topic: Annotated[Optional[str], typer.Option(metavar="NAME", help="The images, in a bag with several.")] = None,
    track: Annotated[bool, typer.Option("--track", help="Start each search from the last, as in flight.")] = False,
    annotate: Annotated[
        Optional[Path], typer.Option(metavar="OUT", help="Draw what was found into an image, a video or a folder.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Find a pad or markers in images, videos and bags, with their poses where the camera is known."""
    # Damage is reported here, in one line. OpenCV reads these as it loads.
    os.environ.setdefault("OPENCV_LOG_LEVEL", "OFF")
    os.environ.setdefault("OPENCV_FFMPEG_LOGLEVEL", "-8")
    target = _target(pad, dictionary, marker_size)

    from alight.logs.sources import read_frames
    from alight.perception.calibration_files import load_camera
    from alight.tools.detection.annotator import Annotator
    from alight.tools.detection.finder import Finder
    from alight.tools.detection.near_misses import NearMisses

    finder, misses = Finder(target, load_camera(camera) if camera else None, track), NearMisses(target)
    others = [Path(name) for name in (pad, dictionary, camera) if name]
    annotator = Annotator(annotate, sources, others) if annotate else None
    calibrated = False
    with closing(_Output(as_json)) as output:
        with closing(annotator) if annotator else nullcontext():
            for picture in read_frames(sources, topic, output.skip, output.warnings):
                result = finder.find(picture)
                output.add(result, any(map(target.wants, result.detection.markers)))
                misses.observe(result)
                calibrated |= result.camera is not None
                if annotator:
                    annotator.write(result)
        output.finish()
    if not output.found:
        progress_console.print(misses.explain())
        raise typer.Exit(1)
    if (pad or marker_size) and not calibrated:
        progress_console.print("There are no poses without a calibration. Give --camera FILE.")
    elif camera and not (pad or marker_size):
        progress_console.print("There are no poses without the markers' size. Give --marker-size M.")


def _target(pad: Optional[str], dictionary: Optional[str], marker_size: Optional[float]) -> "SearchTarget":
    if (pad is None) == (dictionary is None):
        raise InputError("say what to look for. Give either --pad FILE or --dictionary NAME, such as DICT_4X4_50.")
    if marker_size is not None:
        low, high = _SIZE_RANGE
        if pad is not None:
            raise InputError("a pad's file has its markers' sizes. Leave out --marker-size.")
        if not low <= marker_size <= high:
            raise InputError(f"--marker-size {marker_size:g} is out of range. Give metres, from {low:g} to {high:g}.")

    from alight.perception.dictionaries import portable
    from alight.perception.pad import load_pad
    from alight.tools.detection.finder import SearchTarget

    if pad is not None:
        loaded = load_pad(pad)
        return SearchTarget(loaded.dictionary, pad=loaded)
    try:
        return SearchTarget(portable(dictionary or ""), marker_size)
    except ValueError as error:
        raise InputError(f"--dictionary: {error}") from None


class _Output:
    """Prints a line a frame. JSON waits in a file, so that memory stays flat and an error leaves no half of it."""

    def __init__(self, as_json: bool) -> None:
        self._spool = SpooledTemporaryFile(_JSON_IN_MEMORY, "w+") if as_json else None  # noqa: SIM115
        self.frames = self.found = self.skipped = 0
        self.warnings = Warnings()

    def add(self, result: "FrameResult", found: bool) -> None:
        if self._spool:
            self._spool.write((",\n" if self.frames else "\n") + result.dumps())
        else:
            print(_printable(_describe(result.to_json())))
        self.frames += 1
        self.found += found

    def skip(self, source: str, cause: str) -> None:
        self.skipped += 1
        if self.skipped <= _MAX_SKIPS_SHOWN:
            progress_console.print(_printable(f"Skipped {source}: {cause}."))

    def finish(self) -> None:
        if self._spool:
            self._spool.seek(0)
            sys.stdout.write('{"frames": [')
            shutil.copyfileobj(self._spool, sys.stdout)
            print(f'\n], "found": {self.found}, "skipped": {self.skipped}, "warnings": {json.dumps(self.warnings)}}}')
        elif self.frames + self.skipped > 1:
            print(f"Found in {self.found} of {self.frames} frames; {self.skipped} skipped.")

    def close(self) -> None:
        if self._spool:
            self._spool.close()


def _describe(frame: Dict[str, Any]) -> str:
    def place(pose: Dict[str, Any]) -> str:
        return " at ({:.3f}, {:.3f}, {:.3f}) m".format(*pose["position"]) if "position" in pose else ""

    pad = frame["pad"]
    markers = ", ".join(f"{marker['id']}{'' if pad else place(marker)}" for marker in frame["markers"])
    found = f"{'ids' if len(frame['markers']) > 1 else 'id'} {markers}" if markers else "nothing"
    return f"{frame['source']}: {f'pad{place(pad)}; ' if pad else ''}{found}"


def _printable(line: str) -> str:
    """A file's name may hold control characters, or bytes that are no text."""
    return "".join(char if char.isprintable() else repr(char)[1:-1] for char in line)
