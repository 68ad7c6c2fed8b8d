"""A camera from a calibration file, if it makes sense, and back to ROS's YAML."""

from __future__ import annotations

import math
import re
from pathlib import Path
from typing import Any

import numpy as np

from alight.core.errors import InputError, quote
from alight.core.frames import Array
from alight.perception.calibration_formats import read_entries
from alight.perception.camera import EQUIDISTANT, Camera, standard_lens

_MAX_SIDE = 65_535
_MAX_NUMBER = 1e9
_MAX_ASPECT = 1.5  # analogue video has pixels of about 1.1
_MAX_SKEW = 0.01  # of the focal length; less is dropped, as OpenCV and ROS do
_MAX_TANGENTIAL = 0.1  # real lenses stay near 0.01
_MAX_OFF_CENTRE = 0.4  # of the image
_MIN_VIEW, _MAX_PINHOLE_VIEW, _MAX_FISHEYE_VIEW = 1.0, 160.0, 400.0  # degrees across, without distortion
_RECALIBRATE = "Calibrate again with 'alight camera calibrate'."


def load_camera(path: Path) -> Camera:
    """Read a calibration in any of the formats in docs/guides/cameras.md, or raise InputError with the cause."""
    try:
        camera = _to_camera(read_entries(path))
        check_camera(camera)
    except OSError as error:
        raise InputError(f"{path}: cannot read it ({error.strerror}). Check the path.") from None
    except ValueError as error:
        raise InputError(f"{path}: {error}") from None
    return camera


def check_camera(camera: Camera) -> None:
    """Raise ValueError for a calibration that no real camera has."""
    fault = _fault(camera)
    if fault:
        raise ValueError(f"{fault}. {_RECALIBRATE}")


def to_ros_yaml(camera: Camera, name: str) -> str:
    """Return the file that ROS's camera drivers take as `camera_info_url`."""
    distortion, model = standard_lens(camera.model, camera.distortion)
    width, height = camera.size
    # ROS allows only these characters in the name.
    lines = [f"image_width: {width}", f"image_height: {height}", f'camera_name: "{re.sub("[^A-Za-z0-9]", "_", name)}"']
    lines += _block("camera_matrix", camera.matrix)
    lines += [f"distortion_model: {model}", *_block("distortion_coefficients", np.array([distortion]))]
    lines += _block("rectification_matrix", np.eye(3)) + _block("projection_matrix", camera.matrix @ np.eye(3, 4))
    return "\n".join(lines) + "\n"


def _block(key: str, matrix: Array) -> list[str]:
    # No exponents: YAML 1.1 reads 1e-05 as text.
    data = ", ".join(np.format_float_positional(value, trim="0") for value in matrix.ravel())
    return [f"{key}:", f"  rows: {matrix.shape[0]}", f"  cols: {matrix.shape[1]}", f"  data: [{data}]"]


def _to_camera(entries: dict[str, Any]) -> Camera:
    fx, fy, cx, cy = _intrinsics(entries)
    return Camera(*_size(entries), fx, fy, cx, cy, *_lens(entries))


def _intrinsics(entries: dict[str, Any]) -> list[float]:
    if "matrix" not in entries:
        if "intrinsics" not in entries:
            raise ValueError("it holds no camera matrix. Name a calibration from ROS, OpenCV, Kalibr or NumPy.")
        if _word(entries, "projection") not in ("", "pinhole"):
            raise ValueError(f"the camera model {quote(entries['projection'])} is not supported. {_RECALIBRATE}")
        return _numbers(entries, "intrinsics", 4)
    fx, skew, cx, zero, fy, cy, *last_row = _numbers(entries, "matrix", 9)
    if fx and (zero or last_row != [0.0, 0.0, 1.0]):
        hint = "Transpose it" if not cx and not cy else "Check the order of its numbers"
        raise ValueError(f"the camera matrix is not of the form [fx 0 cx, 0 fy cy, 0 0 1]. {hint}.")
    if abs(skew) > _MAX_SKEW * abs(fx):
        raise ValueError(f"the camera matrix has a skew of {skew:g}, which no sensor has. {_RECALIBRATE}")
    return [fx, fy, cx, cy]


def _size(entries: dict[str, Any]) -> tuple[int | None, int | None]:
    if "width" in entries or "height" in entries:
        width, height = _numbers(entries, "width", 1) + _numbers(entries, "height", 1)
    elif "size" in entries:
        width, height = _numbers(entries, "size", 2)
    else:
        return None, None
    if not all(side.is_integer() and 1 <= side <= _MAX_SIDE for side in (width, height)):
        raise ValueError(f"no image is {width:g}x{height:g}. Give the size in whole pixels.")
    return int(width), int(height)


def _lens(entries: dict[str, Any]) -> tuple[tuple[float, ...], str]:
    name = _word(entries, "model")
    if "fisheye" in entries:
        name = name or ("radtan" if _word(entries, "fisheye") in ("0", "false") else "fisheye")
    coefficients = _numbers(entries, "distortion")
    if not name and len(coefficients) == 4 and any(coefficients):
        raise ValueError(
            "four distortion coefficients fit both a pinhole and a fisheye, and no model is named. "
            "For a pinhole add a fifth, 0. For a fisheye use YAML, XML or npz, with distortion_model 'equidistant'."
        )
    return standard_lens(name, coefficients)


def _words(value: Any) -> list[str]:
    """Flatten a matrix, however it was written: as a group with `data`, as nested lists or as text."""
    if isinstance(value, dict) and "data" in value:
        return _words(value["data"])
    if isinstance(value, list):
        return [word for item in value for word in _words(item)]
    return [] if value is None else re.findall(r"""[^\s,;"'\[\]]+""", str(value))


def _word(entries: dict[str, Any], key: str) -> str:
    return " ".join(_words(entries.get(key))).lower()


def _numbers(entries: dict[str, Any], key: str, count: int | None = None) -> list[float]:
    if key not in entries:
        raise ValueError(f"it does not give the camera's {key}. Check that the file is whole.")
    numbers = []
    for word in _words(entries[key]):
        try:
            numbers.append(float(word))
        except ValueError:
            raise ValueError(f"the camera's {key} holds {quote(word)}, which is not a number. Fix it.") from None
        if not abs(numbers[-1]) < _MAX_NUMBER:
            raise ValueError(f"the camera's {key} holds {quote(word)}, which no camera has. {_RECALIBRATE}")
    if count and len(numbers) != count:
        fix = "Check that it is whole, and that decimals have a point, not a comma."
        raise ValueError(f"the camera's {key} has {len(numbers)} numbers, not {count}. {fix}")
    return numbers


def _fault(camera: Camera) -> str | None:
    fx, fy, cx, cy = camera.fx, camera.fy, camera.cx, camera.cy
    if not all(map(math.isfinite, (fx, fy, cx, cy, *camera.distortion))):
        return "some of its values are not numbers"
    if min(fx, fy) <= 0.0:
        return f"the focal lengths, fx {fx:g} and fy {fy:g}, are not both above zero"
    if max(fx / fy, fy / fx) > _MAX_ASPECT:
        return f"the focal lengths, fx {fx:.4g} and fy {fy:.4g}, differ far more than a real camera's"
    width, height = camera.size
    if min(cx, cy) <= 1.0 or max(abs(cx / width - 0.5), abs(cy / height - 0.5)) > _MAX_OFF_CENTRE:
        return f"the principal point, ({cx:g}, {cy:g}), is far from the middle of the image"
    fisheye = camera.model == EQUIDISTANT
    view = math.degrees(width / fx if fisheye else 2.0 * math.atan2(width / 2.0, fx))
    if not _MIN_VIEW <= view <= (_MAX_FISHEYE_VIEW if fisheye else _MAX_PINHOLE_VIEW):
        return f"a focal length of {fx:.4g} px would see {view:.3g}° across {width} px"
    if not fisheye and any(abs(value) > _MAX_TANGENTIAL for value in camera.distortion[2:4]):
        return "the third and fourth distortion coefficients are too large to be p1 and p2"
    # Many usable calibrations diverge in the corners, where no board was held. None does this near the middle.
    probes = np.array([cx, cy]) + 0.2 * min(width, height) * np.array([[1.0, 1.0], [-1.0, -1.0], [1.0, -1.0]])
    reprojected = camera.project(np.column_stack([camera.normalize(probes), np.ones(len(probes))]))
    if not np.abs(reprojected - probes).max() < 1.0:
        return "the distortion coefficients fold the image over on itself"
    return None
