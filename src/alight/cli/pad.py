"""`alight pad`."""

import math
import re
from enum import Enum
from pathlib import Path
from typing import TYPE_CHECKING, List, Optional, Sequence, Tuple

import typer
from typing_extensions import Annotated

from alight.cli.options import AsJson, print_json
from alight.core.errors import InputError, quote

if TYPE_CHECKING:
    from alight.perception.camera import Camera

app = typer.Typer(no_args_is_help=True, rich_markup_mode=None, help="Make a landing pad.")


class Paper(str, Enum):
    A4 = "a4"
    LETTER = "letter"


@app.command("design")
def design_pad(
    camera: Annotated[Optional[Path], typer.Option(metavar="FILE", help="The camera's calibration.")] = None,
    fov_deg: Annotated[
        Optional[float], typer.Option(metavar="DEG", help="Or the angle from the image's left edge to its right.")
    ] = None,
    resolution: Annotated[Optional[str], typer.Option(metavar="WxH", help="The image's size, such as 640x480.")] = None,
    deck: Annotated[Optional[float], typer.Option(metavar="M", help="The side of the square that it must fit.")] = None,
    heights: Annotated[
        Optional[str], typer.Option(metavar="LOW,HIGH", help="The lens's heights over the pad, in metres.")
    ] = None,
    dictionary: Annotated[
        Optional[str], typer.Option(metavar="NAME", help="OpenCV's name, or a file; by default DICT_4X4_50.")
    ] = None,
    camera_offset: Annotated[
        str, typer.Option(metavar="FORWARD[,LEFT]", help="The lens from the body's centre, in metres.")
    ] = "0.07",
    out: Annotated[Optional[Path], typer.Option(metavar="FILE", help="A new file; by default pad.yaml.")] = None,
    pad: Annotated[
        Optional[str], typer.Option(metavar="NAME|FILE", help="Design nothing: report what this pad covers.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Lay out a pad for a camera, a deck and a range of heights, and report the heights that it covers."""
    from alight.perception.pad import load_pad
    from alight.tools.pads.coverage import HIGHEST, LOWEST, PadView, coverage, gaps
    from alight.tools.pads.design import MAX_DECK, MIN_DECK, PadSpec, advice, as_yaml, design

    forward, left, *_ = *_numbers("--camera-offset", camera_offset, (1, 2), -2.0, 2.0, "0.07 or 0.07,-0.02"), 0.0
    view, wanted, tips = PadView(_camera(camera, fov_deg, resolution), (forward, left)), None, []
    if heights is not None:
        low, high = _numbers("--heights", heights, (2,), LOWEST, HIGHEST, "0.15,8")
        if low >= high:
            raise InputError(f"--heights: {low:g} is not below {high:g}. Give the lower height first.")
        wanted = low, high
    if pad is not None:
        if (deck, dictionary, out) != (None, None, None):
            raise InputError("--pad reports on a pad that exists. Leave out --deck, --dictionary and --out.")
        result = load_pad(pad)
        covered = coverage(result, view, wanted or ())
    elif deck is None or wanted is None:
        raise InputError("a design needs a deck and a range. Give both, as in --deck 1.2 --heights 0.15,8.")
    else:
        _numbers("--deck", str(deck), (1,), MIN_DECK, MAX_DECK, "1.2")
        spec, out = PadSpec(view, deck, wanted, _dictionary(dictionary)), out or Path("pad.yaml")
        result = design(spec)
        covered = coverage(result, view, wanted)
        lens = f"a focal length of {view.focal:.0f} px, {abs(view.offset):g} m off the body's centre"
        _write_new(out, as_yaml(result, f"For a camera with {lens}. It covers {_spans(covered)}."))
        tips = advice(spec, covered)

    missed = gaps(covered, wanted or (covered[0][0], covered[-1][1])) if wanted or covered else []
    if as_json:
        file, layout = out and str(out), result.model_dump(mode="json")
        print_json({"file": file, "pad": layout, "covered_m": covered, "gaps_m": missed, "advice": tips})
    else:
        count = "one marker" if len(result.markers) == 1 else f"{len(result.markers)} markers"
        print(f"{out or pad}: a {result.size:g} m pad with {count}. On any heading it covers {_spans(covered)}.")
        if missed:
            print(f"It does not cover {_spans(missed)}.", *tips, sep="\n")
    if not covered or (wanted and missed):
        raise typer.Exit(1)


@app.command("print")
def print_pad(
    out: Annotated[Path, typer.Option(metavar="FILE", help="The file to write: .pdf, .svg or .png.")],
    pad: Annotated[str, typer.Argument(help="A shipped pad's name, or a pad file.")] = "standard",
    paper: Annotated[
        Optional[Paper], typer.Option(case_sensitive=False, help="Tile a PDF over pages of this size.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Draw a pad at true scale, with a ruler to check the print."""
    from alight.perception.pad import load_pad

    loaded = load_pad(pad)

    from alight.tools.pads.printing import write_pad

    pages = write_pad(loaded, out, paper.value if paper else None)
    if as_json:
        print_json({"file": str(out), "size_m": loaded.size, "pages": pages})
    else:
        count = "one page" if pages == 1 else f"{pages} pages"
        print(f"{out}: a {loaded.size:g} m pad on {count}. Print at 100%, and measure the ruler.")


def _camera(file: Optional[Path], fov_deg: Optional[float], resolution: Optional[str]) -> "Camera":
    from alight.perception.calibration_files import load_camera
    from alight.perception.camera import Camera

    size = re.fullmatch(r"(\d{2,5})[xX×,](\d{2,5})", resolution or "")
    width, height = (int(size[1]), int(size[2])) if size else (0, 0)
    if resolution is not None and min(width, height) < 32:
        raise InputError(f"--resolution: {quote(resolution)} will not do. Give 32 px or more a side, as in 640x480.")
    if file is not None and fov_deg is None:
        return load_camera(file).for_image(width, height) if size else load_camera(file)
    if file is not None or fov_deg is None or not size:
        raise InputError("name one camera. Give either --camera FILE, or both --fov-deg and --resolution.")
    _numbers("--fov-deg", str(fov_deg), (1,), 5.0, 150.0, "90, or --camera for a fisheye")
    focal = width / 2.0 / math.tan(math.radians(fov_deg) / 2.0)
    return Camera(width, height, focal, focal, (width - 1) / 2.0, (height - 1) / 2.0)


def _dictionary(name: Optional[str]) -> str:
    from alight.perception.dictionaries import portable

    try:
        return portable("DICT_4X4_50" if name is None else name)
    except ValueError as error:
        raise InputError(f"--dictionary: {error}") from None


def _numbers(flag: str, text: str, counts: Sequence[int], low: float, high: float, example: str) -> List[float]:
    try:
        numbers = [float(part) for part in text.split(",")]
    except ValueError:
        numbers = []
    if len(numbers) not in counts or not all(low <= number <= high for number in numbers):
        raise InputError(f"{flag}: {quote(text)} will not do. Keep from {low:g} to {high:g}, as in {flag} {example}.")
    return numbers


def _spans(spans: Sequence[Tuple[float, float]]) -> str:
    return " and ".join(f"{low:g} to {high:g} m" for low, high in spans) or "no height"


def _write_new(path: Path, text: str) -> None:
    """A pad file may be all that describes a pad already printed, so none is overwritten."""
    try:
        with path.open("x", encoding="utf-8") as file:
            file.write(text)
    except OSError as error:
        cause = "exists already" if isinstance(error, FileExistsError) else f"cannot be written: {error.strerror}"
        raise InputError(f"{quote(str(path), 200)} {cause}. Name another file with --out.") from None
