"""`alight camera`."""

from enum import Enum
from pathlib import Path
from typing import TYPE_CHECKING, Any, Dict, List, Optional

import typer
from typing_extensions import Annotated

from alight.cli.options import AsJson, Warnings, print_json, progress_console
from alight.core.errors import InputError

if TYPE_CHECKING:
    from alight.perception.camera import Camera
    from alight.tools.calibration.calibrate import Calibration

app = typer.Typer(no_args_is_help=True, rich_markup_mode=None, help="Read or make a camera's calibration.")


class BoardType(str, Enum):
    CHARUCO = "charuco"
    GRID = "grid"
    CHESSBOARD = "chessboard"


class LensModel(str, Enum):
    PLUMB_BOB = "plumb_bob"
    RATIONAL = "rational_polynomial"
    EQUIDISTANT = "equidistant"


BoardKind = Annotated[BoardType, typer.Option("--board", case_sensitive=False, help="A grid has ArUco markers only.")]
Size = Annotated[
    str,
    typer.Option(metavar="COLUMNSxROWS", help="ChArUco's squares, a grid's markers or a chessboard's inner corners."),
]
Dictionary = Annotated[str, typer.Option(metavar="NAME", help="The markers' dictionary: OpenCV's name, or a file.")]
Share = Annotated[float, typer.Option(metavar="RATIO", help="A marker's side over the pitch of squares or markers.")]
Force = Annotated[bool, typer.Option("--force", help="Replace files that exist.")]
_SIZE, _DICTIONARY, _SHARE = "9x7", "DICT_4X4_100", 0.7


@app.command()
def show(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="From ROS, OpenCV, Kalibr or NumPy.")],
    as_json: AsJson = False,
) -> None:
    """Check a calibration, and say what it holds."""
    from alight.perception.calibration_files import load_camera

    camera = load_camera(file)
    if as_json:
        print_json(_to_json(camera))
    else:
        print(_describe(camera))


@app.command()
def calibrate(
    sources: Annotated[List[Path], typer.Argument(metavar="SOURCE...", help="Images, folders, videos or bags.")],
    kind: BoardKind = BoardType.CHARUCO,
    size: Size = _SIZE,
    dictionary: Dictionary = _DICTIONARY,
    marker_share: Share = _SHARE,
    model: Annotated[
        LensModel, typer.Option(help="The lens model; equidistant is for fisheyes.")
    ] = LensModel.PLUMB_BOB,
    topic: Annotated[Optional[str], typer.Option(metavar="NAME", help="Which of a bag's cameras to use.")] = None,
    out: Annotated[Path, typer.Option(metavar="FILE", help="The YAML file to write.")] = Path("camera.yaml"),
    force: Force = False,
    as_json: AsJson = False,
) -> None:
    """Calibrate from views of a board. Write ROS camera_info, and a coverage plot beside it."""
    _check_free(out, (".yaml", ".yml"), force)
    plot = out.with_suffix(".svg")  # not PNG, which the next calibration in this folder would take for a view
    _check_free(plot, (".svg",), force)

    from alight.logs.sources import read_frames
    from alight.perception.calibration_files import to_ros_yaml
    from alight.tools.calibration.board import CalibrationBoard
    from alight.tools.calibration.calibrate import calibrate_camera

    board = CalibrationBoard(kind.value, size, dictionary, marker_share)
    warnings = Warnings()
    pictures = read_frames(
        sources, topic, lambda name, cause: progress_console.print(f"Skipped {name!r}: {cause}."), warnings
    )
    with progress_console.status(f"Looking for a {board}"):
        result = calibrate_camera(pictures, board, model.value)

    from alight.tools.calibration.plot import coverage_plot

    _write(plot, coverage_plot(result))
    _write(out, to_ros_yaml(result.fit.camera, out.stem).encode())
    if as_json:
        print_json({**_to_json(result.fit.camera), **_quality(result, warnings), "file": str(out), "plot": str(plot)})
        return
    print(_describe(result.fit.camera))
    print("Uncertainty      " + ", ".join(f"{name} ±{std:.2g}" for name, std in result.std.items()))
    print(f"Error            {result.fit.rms:.2f} px RMS, in {len(result.views)} views from {result.frames} frames")
    print(f"Coverage         {result.coverage:.0%}")
    left_out = [f"Left out {source!r}, which fits badly." for source in result.rejected]
    print("\n".join(["", *left_out, *result.warnings, f"Wrote {out} and {plot}."]))


@app.command()
def board(
    kind: BoardKind = BoardType.CHARUCO,
    size: Size = _SIZE,
    dictionary: Dictionary = _DICTIONARY,
    marker_share: Share = _SHARE,
    out: Annotated[Path, typer.Option(metavar="FILE", help="The PNG file to write.")] = Path("board.png"),
    force: Force = False,
    as_json: AsJson = False,
) -> None:
    """Draw a board to calibrate with."""
    _check_free(out, (".png",), force)

    import cv2

    from alight.tools.calibration.board import CalibrationBoard

    drawn = CalibrationBoard(kind.value, size, dictionary, marker_share)
    _write(out, cv2.imencode(".png", drawn.draw())[1].tobytes())
    if as_json:
        print_json({"file": str(out)})
    else:
        print(f"{out}: a {drawn}. Print it at any size without stretching it, and glue it to something flat.")


def _to_json(camera: "Camera") -> Dict[str, Any]:
    return {key: getattr(camera, key) for key in ("width", "height", "fx", "fy", "cx", "cy", "model", "distortion")}


def _quality(result: "Calibration", warnings: Warnings) -> Dict[str, Any]:
    views = [{"source": view.source, "rms_px": rms} for view, rms in zip(result.views, result.fit.view_rms.tolist())]
    return {
        "rms_px": result.fit.rms,
        "std": result.std,
        "coverage": result.coverage,
        "frames": result.frames,
        "views": views,
        "rejected": result.rejected,
        "warnings": [*warnings, *result.warnings],
    }


def _describe(camera: "Camera") -> str:
    rows = {
        "Image": f"{camera.width}x{camera.height}" if camera.width else "size not given",
        "Focal length": f"{camera.fx:.2f}, {camera.fy:.2f} px",
        "Principal point": f"{camera.cx:.2f}, {camera.cy:.2f} px",
        "Model": camera.model,
        "Distortion": ", ".join(f"{value:.6g}" for value in camera.distortion),
    }
    return "\n".join(f"{name:17}{text}" for name, text in rows.items())


def _check_free(path: Path, suffixes: "tuple[str, ...]", force: bool) -> None:
    """Refuse before the work, not after it."""
    if path.suffix.lower() not in suffixes:
        raise InputError(f"--out {path}: end the name in {' or '.join(suffixes)}.")
    try:
        if not path.parent.is_dir():
            raise InputError(f"--out {path}: there is no folder {path.parent}. Make it first.")
        if path.exists() and not force:
            raise InputError(f"{path} exists. Name another file with --out, or replace it with --force.")
    except OSError as error:
        raise _unwritable(path, error) from None


def _write(path: Path, content: bytes) -> None:
    try:
        path.write_bytes(content)
    except OSError as error:
        raise _unwritable(path, error) from None


def _unwritable(path: Path, error: OSError) -> InputError:
    return InputError(f"{path} cannot be written: {error.strerror}. Name another file with --out.")
