"""Views are rendered with OpenCV alone, through lenses whose values are known."""

import json
from functools import lru_cache
from types import SimpleNamespace

import cv2
import numpy as np
import pytest
from ruamel.yaml import YAML
from scipy.spatial.transform import Rotation
from typer.testing import CliRunner

from alight.cli.main import app
from alight.core.errors import InputError
from alight.perception.calibration_files import load_camera
from alight.perception.camera import Camera
from alight.tools.calibration.board import KINDS, BoardView, CalibrationBoard
from alight.tools.calibration.calibrate import calibrate_camera
from alight.tools.calibration.fit import fit_lens

PINHOLE = Camera(640, 480, 520.0, 523.0, 325.0, 236.0, (-0.15, 0.05, 0.001, -0.001, 0.0))
FISHEYE = Camera(640, 480, 280.0, 281.0, 316.0, 243.0, (-0.02, 0.01, 0.0, 0.0), "equidistant")
CODES = cv2.aruco.getPredefinedDictionary(cv2.aruco.DICT_4X4_100)
PITCH = 60
# Where the board is, right and down of the axis, and its tilts; degrees.
AROUND = [(x, y, 28 * np.sign(y) * (-1) ** n, 25 * np.sign(x)) for n, (x, y) in enumerate([(-12, -7), (12, -7)] * 2)]
AROUND += [(-12, 7, 25, -20), (12, 7, 25, 20), (-12, 7, -20, 25), (12, 7, -20, -25), (0, 0, 38, 0), (0, 0, 0, -38)]


def sheet(kind):
    if kind == "chessboard":
        image = np.kron(np.indices((8, 10)).sum(axis=0) % 2 * 255, np.ones((PITCH, PITCH))).astype(np.uint8)
    elif kind == "grid":
        image = cv2.aruco.GridBoard((9, 7), 42, 18, CODES).generateImage((9 * PITCH - 18, 7 * PITCH - 18))
    else:
        image = cv2.aruco.CharucoBoard((9, 7), PITCH, 42, CODES).generateImage((9 * PITCH, 7 * PITCH))
    return np.pad(image, PITCH // 2, constant_values=255)


@lru_cache(maxsize=None)
def rays(camera):
    """Return (x/z, y/z) for four samples in each pixel."""
    pixels = ((np.dstack(np.meshgrid(np.arange(1280.0), np.arange(960.0))) + 0.5) / 2 - 0.5).reshape(-1, 1, 2)
    undistort = cv2.fisheye.undistortPoints if camera.model == "equidistant" else cv2.undistortPoints
    return undistort(pixels, camera.matrix, np.array(camera.distortion)).reshape(960, 1280, 2).astype(np.float32)


@lru_cache(maxsize=None)
def pictures(kind, camera=PINHOLE, places=tuple(AROUND), seed=0):
    flat, rng, made = sheet(kind), np.random.default_rng(seed), []
    distance, reach = (470.0, 2.0) if camera.model == "equidistant" else (950.0, 1.0)
    for number, (right, down, *tilts) in enumerate(places):
        bearing = Rotation.from_euler("yx", [reach * right, -reach * down], degrees=True)
        turn = Rotation.from_euler("zxy", [rng.uniform(-15, 15), *tilts], degrees=True)
        axes = (bearing * turn if reach > 1.0 else turn).as_matrix()[:, :2]
        origin = bearing.apply([0.0, 0.0, distance]) - axes @ (np.array(flat.shape[::-1]) / 2.0)
        texels = cv2.perspectiveTransform(rays(camera), np.linalg.inv(np.column_stack([axes, origin])))
        large = cv2.remap(flat, texels, None, cv2.INTER_LINEAR, borderValue=150)
        image = cv2.GaussianBlur(cv2.resize(large, (640, 480), interpolation=cv2.INTER_AREA), (0, 0), 0.6)
        noisy = 30.0 + 0.75 * image + rng.normal(0.0, 2.0, image.shape)
        made.append(SimpleNamespace(source=f"view{number}", image=noisy.round().astype(np.uint8)))
    return made


def board(kind="charuco", size="9x7"):
    return CalibrationBoard(kind, size, "DICT_4X4_100", 0.7)


def run(*arguments):
    return CliRunner().invoke(app, ["camera", *map(str, arguments)], catch_exceptions=False).stdout


@pytest.mark.parametrize(
    ("kind", "truth", "model"),
    [
        *((kind, PINHOLE, "plumb_bob") for kind in KINDS),
        ("charuco", PINHOLE, "rational_polynomial"),
        ("charuco", FISHEYE, "equidistant"),
    ],
)
def test_the_lens_is_recovered(kind, truth, model):
    fit = calibrate_camera(pictures(kind, truth), board(kind), model).fit
    assert (fit.camera.fx, fit.camera.fy) == pytest.approx((truth.fx, truth.fy), rel=0.005)
    assert (fit.camera.cx, fit.camera.cy) == pytest.approx((truth.cx, truth.cy), abs=2.0)
    assert fit.rms < 0.5


def test_values_and_uncertainties_agree_with_opencv():
    rng, points = np.random.default_rng(0), np.float32(np.mgrid[-4:5, -3:4, :1].reshape(3, -1).T)
    views = []
    for _ in range(10):
        pose = rng.uniform(-0.5, 0.5, 3), rng.uniform((-3, -2, 12), (3, 2, 16))
        pixels = cv2.projectPoints(points, *pose, PINHOLE.matrix, np.array(PINHOLE.distortion))[0].reshape(-1, 2)
        views.append(BoardView("", np.arange(63), points.astype(float), pixels + rng.normal(0.0, 0.3, pixels.shape)))
    seen = [np.float32(view.pixels) for view in views]
    rms, matrix, _, _, _, std, _, _ = cv2.calibrateCameraExtended([points] * 10, seen, (640, 480), None, None)
    fit = fit_lens(views, 640, 480, "plumb_bob")
    assert fit.rms == pytest.approx(rms, rel=1e-3)
    assert fit.camera.matrix == pytest.approx(matrix, abs=0.05)
    # Older versions of OpenCV count a corner as one measurement and not two, and so give about 1.5 times as much.
    ratios = std.ravel()[:9] / fit.std
    assert ratios == pytest.approx(ratios[0], rel=0.02)
    assert 0.98 < ratios[0] < 1.55


def test_a_bent_view_is_left_out():
    rows, columns = np.indices((480, 640), dtype=np.float32)
    image = cv2.remap(pictures("charuco")[-1].image, columns + 3 * np.sin(rows / 30), rows, cv2.INTER_LINEAR)
    result = calibrate_camera(
        [*pictures("charuco")[:-1], SimpleNamespace(source="bent", image=image)], board(), "plumb_bob"
    )
    assert result.rejected == ["bent"]


@pytest.mark.parametrize(
    ("views", "cause"),
    [
        (lambda: pictures("charuco")[:3], "too few views.* 3 of 3 frames.*Take"),
        (lambda: pictures("chessboard")[:2], "too few views.* 0 of 2 frames.*--size"),
        (lambda: pictures("charuco")[:2] * 4, "too similar.* only 2 of the 8"),
        (lambda: pictures("charuco", places=tuple((x, y, 0, 0) for x in (-9, 0, 9) for y in (-6, 0, 6))), "similar"),
        (lambda: [pictures("charuco")[0], SimpleNamespace(source="b", image=np.zeros((9, 9)))], "b is 9x9"),
    ],
)
def test_poor_views_are_refused_with_the_cause(views, cause):
    with pytest.raises(InputError, match=cause):
        calibrate_camera(views(), board(), "plumb_bob")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--size", "9"], "COLUMNSxROWS"),
        (["--size", "20x20"], "200 markers"),
        (["--dictionary", "DICT_4X4_10"], "Did you mean"),
        (["--marker-share", "nan"], "from 0.3 to 0.95"),
        (["--out", "camera.json"], ".yaml"),
        (["--out", "missing/camera.yaml"], "no folder"),
    ],
)
def test_bad_options_are_refused(tmp_path, monkeypatch, options, cause):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(InputError, match=cause):
        run("calibrate", ".", *options)


@pytest.mark.parametrize(("kind", "corners"), [("charuco", 5 * 3), ("grid", 4 * 6 * 4), ("chessboard", 6 * 4)])
def test_a_drawn_board_is_found_whole(tmp_path, kind, corners):
    run("board", "--board", kind, "--size", "6x4", "--out", tmp_path / "board.png")
    image = cv2.resize(cv2.imread(str(tmp_path / "board.png"), 0), None, fx=0.2, fy=0.2, interpolation=cv2.INTER_AREA)
    assert len(board(kind, "6x4").find(image, "").ids) == corners


@pytest.mark.skipif(not hasattr(cv2.aruco.CharucoBoard, "setLegacyPattern"), reason="needs OpenCV 4.8")
def test_a_charuco_board_from_an_old_opencv_is_found():
    old = cv2.aruco.CharucoBoard((7, 6), PITCH, 42, CODES)
    old.setLegacyPattern(True)
    view = board(size="7x6").find(np.pad(old.generateImage((420, 360)), 30, constant_values=255), "")
    assert view.pixels == pytest.approx(PITCH * view.points[:, :2] + 29.5, abs=0.1)


def test_the_command_writes_camera_info_and_a_plot_and_keeps_them(tmp_path):
    for picture in pictures("charuco"):
        cv2.imwrite(str(tmp_path / f"{picture.source}.bmp"), picture.image)
    out = tmp_path / "down-1.yaml"
    result = json.loads(run("calibrate", tmp_path, "--out", out, "--json"))
    written = YAML(typ="safe").load(out)
    assert written["camera_name"] == "down_1"
    assert written["camera_matrix"]["data"][0] == result["fx"] == load_camera(out).fx
    assert written["distortion_coefficients"] == {"rows": 1, "cols": 5, "data": result["distortion"]}
    assert abs(result["fx"] - PINHOLE.fx) < 4.0 * result["std"]["fx"] < 0.01 * PINHOLE.fx
    assert 0.5 < result["coverage"] <= 1.0
    assert "<svg" in out.with_suffix(".svg").read_text()
    with pytest.raises(InputError, match="--force"):
        run("calibrate", tmp_path, "--out", out)
