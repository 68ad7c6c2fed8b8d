import subprocess
import sys

import cv2
import numpy as np
import pytest
from support.real_data import real_file

from alight.core.errors import InputError
from alight.perception import dictionaries
from alight.perception.dictionaries import NAMES, dictionary
from alight.perception.dictionary_names import marker_count
from alight.perception.pad import Pad, load_pad

TWO = '%YAML:1.0\nnmarkers: 2\nmarkersize: 3\nmarker_0: "001011010"\nmarker_1: "111000100"\n'


def test_each_of_opencvs_dictionaries_is_named_once():
    numbers = {getattr(cv2.aruco, name) for name in dir(cv2.aruco) if name.startswith("DICT_")}
    assert [getattr(cv2.aruco, name) for name in NAMES] == sorted(numbers)


@pytest.mark.parametrize("name", NAMES)
def test_the_table_of_sizes_agrees_with_opencv(name):
    assert marker_count(name) == len(cv2.aruco.getPredefinedDictionary(getattr(cv2.aruco, name)).bytesList)


def test_a_dictionary_that_the_installed_opencv_lacks_is_refused_with_the_fix(monkeypatch):
    monkeypatch.setattr(dictionaries, "NAMES", ())
    dictionaries._build.cache_clear()
    with pytest.raises(InputError, match=r"does not have DICT_ARUCO_MIP_36h12\. Upgrade OpenCV"):
        dictionary("aruco_mip_36h12")


def test_reading_the_settings_and_pads_loads_no_opencv(tmp_path):
    (tmp_path / "codes.yml").write_text(TWO)
    names = {"predefined.yaml": "apriltag_36h11", "custom.yaml": "codes.yml"}
    for file, name in names.items():
        (tmp_path / file).write_text(f"dictionary: {name}\nsize: 1\nmarkers: [{{id: 1, size: 0.5}}]\n")
    program = """
import sys
from alight.mission.settings import load_settings
from alight.perception.pad import load_pad
load_settings()
for path in sys.argv[1:]:
    load_pad(path)
assert "cv2" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", program, *(str(tmp_path / file) for file in names)], check=True)


@pytest.mark.parametrize("name", ["DICT_APRILTAG_36H11", "dict_apriltag_36h11", "AprilTag_36h11"])
def test_case_and_prefix_do_not_matter(name):
    assert dictionary(name) is dictionary("DICT_APRILTAG_36h11")


@pytest.mark.parametrize("name", ["DICT_4X4_50", "DICT_5X5_100", "DICT_7X7_50", NAMES[-1]])
def test_what_opencv_writes_is_read_back(tmp_path, name):
    written, path = cv2.aruco.getPredefinedDictionary(getattr(cv2.aruco, name)), str(tmp_path / "codes.yml")
    storage = cv2.FileStorage(path, cv2.FILE_STORAGE_WRITE)
    written.writeDictionary(storage)
    storage.release()
    read = dictionary(path)
    assert np.array_equal(read.bytesList, written.bytesList)
    assert (read.markerSize, read.maxCorrectionBits) == (written.markerSize, written.maxCorrectionBits)


def test_the_custom_board_of_opencvs_tutorial_is_found():
    codes = dictionary(str(real_file("markers/opencv/tutorial_dict.yml")))
    _, ids, _ = cv2.aruco.ArucoDetector(codes).detectMarkers(
        cv2.imread(str(real_file("markers/opencv/gboriginal.png")))
    )
    assert sorted(ids.ravel()) == list(range(35))


def test_a_pad_finds_its_codes_beside_it_and_carries_them_along(tmp_path):
    (tmp_path / "codes.yml").write_text(TWO)
    (tmp_path / "pad.yaml").write_text("dictionary: codes.yml\nsize: 1\nmarkers: [{id: 1, size: 0.5}]\n")
    sent = load_pad(str(tmp_path / "pad.yaml")).model_dump_json()
    (tmp_path / "codes.yml").unlink()
    cells = Pad.model_validate_json(sent).draw(100)[35:65, 35:65][5::10, 5::10]
    assert (cells // 255).tolist() == [[1, 1, 1], [0, 0, 0], [1, 0, 0]]


def test_an_id_beyond_a_custom_dictionary_is_refused_briefly(tmp_path):
    (tmp_path / "codes.yml").write_text(TWO)
    (tmp_path / "pad.yaml").write_text("dictionary: codes.yml\nsize: 1\nmarkers: [{id: 2, size: 0.5}]\n")
    with pytest.raises(InputError, match="custom 3x3 has no marker 2"):
        load_pad(str(tmp_path / "pad.yaml"))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "markersize: this is missing"),
        ("\0\1\0\0\0\0", "binary file"),
        (TWO.replace("nmarkers: 2", "nmarkers: 3"), "marker_2: this is missing"),
        (TWO.replace("nmarkers: 2", "nmarkers: 999999"), "from 1 to 2500"),
        (TWO.replace("markersize: 3", "markersize: 300"), "from 3 to 10"),
        (TWO.replace("111000100", "1110"), "marker_1: .* 9 zeros and ones"),
        (TWO.replace("111000100", "010110100"), "0 and 1 look the same"),
        (TWO + "maxCorrectionBits: 8\n", "at most 3"),
    ],
)
def test_a_bad_file_is_refused_with_its_name_and_the_cause(tmp_path, text, cause):
    (tmp_path / "codes.yml").write_text(text)
    with pytest.raises(ValueError, match=rf"codes\.yml: .*{cause}"):
        dictionary(str(tmp_path / "codes.yml"))


@pytest.mark.parametrize(
    ("name", "fix"),
    [
        ("4x4_51", "Did you mean 'DICT_4X4_50'"),
        ("absent.yml", "Check the path"),
        ("x" * 5000, "Use one of"),
        ("custom:3:0:", "not of the form"),
        ("custom:3:0:fff", "more than 9 bits"),
    ],
    ids=lambda value: value[:20],
)
def test_a_bad_name_is_refused_with_the_fix(name, fix):
    with pytest.raises(ValueError, match=fix):
        dictionary(name)
