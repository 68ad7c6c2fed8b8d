import io
import json
import zipfile
from dataclasses import replace

import cv2
import numpy as np
import pytest
from support.real_data import real_file
from typer.testing import CliRunner

from alight.cli.main import app
from alight.core.errors import InputError
from alight.perception.calibration_files import load_camera, to_ros_yaml
from alight.perception.camera import Camera

CAMERA = Camera(640, 480, 500.0, 505.0, 322.5, 238.0, (-0.1, 0.02, 1e-05, 0.002, 0.0))
FISHEYE = replace(CAMERA, distortion=(-0.1, 0.02, 1e-05, 0.002), model="equidistant")
SIZELESS = replace(CAMERA, width=None, height=None)
ROS = to_ros_yaml(CAMERA, "down")
OST = """# oST version 5.0 parameters

[image]
width
640
height
480

[narrow_stereo/left]
camera matrix
500.0 0.0 322.5
0.0 505.0 238.0
0.0 0.0 1.0

distortion
-0.1 0.02 0.00001 0.002 0.0
"""
KALIBR = """cam0:
  camera_model: pinhole
  distortion_coeffs: [-0.1, 0.02, 1.0e-05, 0.002]
  distortion_model: radtan
  intrinsics: [500.0, 505.0, 322.5, 238.0]
  resolution: [640, 480]
"""
ECHO = """header:
  seq: 3
height: 480
width: 640
distortion_model: "plumb_bob"
D: [-0.1, 0.02, 1e-05, 0.002, 0.0]
K: [500.0, 0.0, 322.5, 0.0, 505.0, 238.0, 0.0, 0.0, 1.0]
roi:
  width: 0
---
"""


@pytest.fixture
def load(tmp_path):
    def load(text, encoding="utf-8"):
        (tmp_path / "calibration").write_bytes(text.encode(encoding))
        return load_camera(tmp_path / "calibration")

    return load


@pytest.mark.parametrize(
    ("name", "width", "fx", "model", "count", "k1"),
    [
        ("ros_head_camera.yaml", 320, 376.711, "plumb_bob", 5, 0.1284),
        ("ros_calib5.ini", 640, 369.345, "plumb_bob", 5, 0.1895),
        ("clover_fisheye_cam.yaml", 640, 332.479, "rational_polynomial", 8, 0.2154),
        ("opencv_raspicamv2-calibration-640x480.yml", 640, 492.603, "plumb_bob", 5, 0.1724),
        ("opencv_RIGHTBLACKBOX.xml", 640, 870.302, "plumb_bob", 5, -0.4785),
        ("kalibr_euroc_mav.yaml", 752, 458.654, "plumb_bob", 5, -0.2834),
        ("kalibr_uzhfpv_indoor_45.yaml", 640, 275.460, "equidistant", 4, 0.0),
        ("robo_eye_sense.npz", None, 628.845, "plumb_bob", 5, 0.0072),
        ("cameraMatrix_raspi.txt", None, 643.254, "plumb_bob", 5, 0.0911),
        ("cameraDistortion_raspi.txt", None, 643.254, "plumb_bob", 5, 0.0911),
    ],
)
def test_real_files_load(name, width, fx, model, count, k1):
    camera = load_camera(real_file(f"calibration/{name}"))
    assert (camera.width, camera.model, len(camera.distortion)) == (width, model, count)
    assert (camera.fx, camera.distortion[0]) == pytest.approx((fx, k1), abs=1e-3)


def test_a_real_failed_calibration_is_refused():
    with pytest.raises(InputError, match=r"d435.*fx 21.27 and fy 100.5"):
        load_camera(real_file("calibration/opencv_d435-640x480.yml"))


@pytest.mark.parametrize("text", [ROS, OST, OST + OST.replace("500", "600"), KALIBR, ECHO], ids=range(5))
@pytest.mark.parametrize(("encoding", "newline"), [("utf-8", "\n"), ("utf-8-sig", "\r\n"), ("utf-16", "\r\n")])
def test_text_formats_load_however_they_were_saved(load, text, encoding, newline):
    assert load(text.replace("\n", newline), encoding) == CAMERA


@pytest.mark.parametrize("suffix", ["yml", "xml", "json"])
@pytest.mark.parametrize("camera", [CAMERA, FISHEYE])
def test_what_opencv_writes_loads(tmp_path, suffix, camera):
    path = tmp_path / f"camera.{suffix}"
    storage = cv2.FileStorage(str(path), cv2.FILE_STORAGE_WRITE)
    values = {"image_width": 640, "image_height": 480, "fisheye_model": int(camera is FISHEYE)}
    values.update(cameraMatrix=camera.matrix, distCoeffs=np.array([camera.distortion]))
    for key, value in {**values, "image_points": np.ones((60, 4 if suffix == "json" else 200))}.items():
        storage.write(key, value)
    storage.release()
    assert load_camera(path) == camera


def test_fisheye_is_the_old_name_for_equidistant(load):
    assert load(to_ros_yaml(FISHEYE, "down").replace("equidistant", "fisheye")) == FISHEYE


def test_npz_loads_in_either_memory_order(tmp_path):
    np.savez_compressed(tmp_path / "a.npz", mtx=np.asfortranarray(CAMERA.matrix), dist=[CAMERA.distortion], rvecs=None)
    assert load_camera(tmp_path / "a.npz") == SIZELESS


def test_npz_is_never_unpickled_or_trusted_about_its_size(tmp_path):
    np.savez(tmp_path / "pickle.npz", mtx=CAMERA.matrix.astype(object))
    header = io.BytesIO()
    np.lib.format.write_array_header_1_0(header, {"descr": "<f8", "fortran_order": False, "shape": (10**12,)})
    with zipfile.ZipFile(tmp_path / "huge.npz", "w") as archive:
        archive.writestr("mtx.npy", header.getvalue())
    for name, cause in [("pickle.npz", "pickled"), ("huge.npz", "cannot read"), ("missing.npz", "No such file")]:
        with pytest.raises(InputError, match=cause):
            load_camera(tmp_path / name)


def test_a_pair_is_found_from_either_file_or_its_folder(tmp_path):
    matrix, distortion = tmp_path / "camera_matrix_left.txt", tmp_path / "dist_coeffs_left.txt"
    np.savetxt(matrix, CAMERA.matrix, header="saved: today")
    with pytest.raises(InputError, match="no distortion file"):
        load_camera(matrix)
    np.savetxt(distortion, [CAMERA.distortion], delimiter=",")
    assert load_camera(tmp_path) == SIZELESS
    np.savetxt(tmp_path / "camera_matrix_right.txt", np.eye(3))
    assert load_camera(matrix) == load_camera(distortion) == SIZELESS
    with pytest.raises(InputError, match="both"):
        load_camera(tmp_path)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "empty"),
        ("wind: 4", "no camera matrix"),
        ("a" * 5_000_000, "larger than"),
        (ROS.replace("500.0", "0.0"), "above zero"),
        (ROS.replace("500.0", "nan"), "'nan'"),
        (ROS.replace("500.0", "5OO"), "not a number"),
        (ROS.replace("500.0", "500,5"), "10 numbers"),
        (ROS.replace("500.0", "1.0").replace("505.0", "1.0"), "180° across"),
        (ROS.replace("322.5", "900"), "principal point"),
        (ROS.replace("640", "-640"), "no image is"),
        (ROS.replace("0.002", "0.3"), "p1 and p2"),
        (ROS.replace("-0.1", "-50"), "fold"),
        (ROS.replace("0.002, ", "0.002, 0.1, "), "6 distortion coefficients"),
        (ROS.replace("plumb_bob", "fov"), "'fov' is not supported"),
        (ROS.replace("distortion_coefficients", "other"), "distortion"),
        (OST.replace(" 0.002 0.0", " 0.002"), "both a pinhole and a fisheye"),
        (KALIBR.replace("pinhole", "omni"), "'omni' is not supported"),
        ("K: [500, 0, 0, 0, 500, 0, 320, 240, 1]", "Transpose"),
        ("K: !!python/object/apply:print [1]", "tag"),
        ("K: &a [*a, *a]", "nests"),
        ('<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>', "DOCTYPE"),
        ("<opencv_storage><K>", "not XML"),
    ],
    ids=lambda value: value[:20],
)
def test_nonsense_is_refused_with_the_file_and_the_cause(load, text, cause):
    with pytest.raises(InputError, match=f"calibration[:,] .*{cause}"):
        load(text)


def test_show_prints_the_public_keys(tmp_path):
    np.savez(tmp_path / "a.npz", K=FISHEYE.matrix, D=FISHEYE.distortion, distortion_model="equidistant")
    shown = CliRunner().invoke(app, ["camera", "show", str(tmp_path / "a.npz"), "--json"], catch_exceptions=False)
    lens = {"fx": 500, "fy": 505, "cx": 322.5, "cy": 238, "model": "equidistant"}
    assert json.loads(shown.stdout) == {"width": None, "height": None, **lens, "distortion": [*FISHEYE.distortion]}
