import json
import sys
from pathlib import Path
from typing import NamedTuple

import cv2
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation
from support.films import camera_info, raw, write_bag, write_image, write_video
from support.pictures import CAMERA, LAYOUT, PAD, facing, picture
from support.real_data import real_file
from support.scenes import attitude

from alight.cli.main import main
from alight.perception.calibration_files import to_ros_yaml
from alight.perception.camera import Camera

TURN, PLACE = facing(0.4, 0.3), np.array([0.1, -0.05, 2.0])
VIEW = picture(LAYOUT, TURN, PLACE)
BLANK = np.full_like(VIEW, 120)
ANY, THE_PAD = ("--dictionary", "DICT_4X4_50"), ("--pad", "pad.yaml", "--camera", "camera.yaml")


class Outcome(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def frames(self):
        return json.loads(self.out)["frames"]

    @property
    def ids(self):
        return [[marker["id"] for marker in frame["markers"]] for frame in self.frames]


@pytest.fixture
def detect(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    write_image(tmp_path / "view.png", VIEW)
    Path("pad.yaml").write_text(PAD.model_dump_json())
    Path("camera.yaml").write_text(to_ros_yaml(CAMERA, "test"))

    def detect(*arguments):
        monkeypatch.setattr(sys, "argv", ["alight", "detect", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            main()
        return Outcome(stop.value.code, *capsys.readouterr())

    return detect


def test_the_pad_and_each_marker_have_their_pose(detect):
    outcome = detect("view.png", *THE_PAD, "--json")
    [frame] = outcome.frames
    assert (outcome.status, frame["source"], outcome.ids) == (0, "view.png", [[0, 1, 2, 3]])
    assert_allclose(frame["pad"]["position"], PLACE, atol=0.01)
    assert (Rotation.from_quat(frame["pad"]["quaternion"]) * TURN.inv()).magnitude() < 0.02
    for marker, (_, _, x, y, _) in zip(frame["markers"], LAYOUT):
        assert_allclose(marker["position"], PLACE + TURN.apply([x, y, 0.0]), atol=0.04)


def test_without_a_camera_there_are_only_corners(detect):
    outcome = detect("view.png", "--pad", "pad.yaml", "--json")
    [frame] = outcome.frames
    assert (outcome.status, frame["pad"], set(frame["markers"][0])) == (0, None, {"id", "corners"})
    assert "--camera" in outcome.err


def test_a_bag_that_is_cut_short_is_searched_as_far_as_it_goes(detect):
    bag = write_bag(Path("a.bag"), *(("/image", raw(stamp, VIEW)) for stamp in (1, 2, 3)))
    bag.write_bytes(bag.read_bytes()[: -VIEW.size // 2])
    outcome = detect(bag, *ANY, "--json")
    [warning] = json.loads(outcome.out)["warnings"]
    assert (outcome.status, outcome.ids) == (0, [[0, 1, 2, 3]] * 2)
    assert "a.bag is cut short" in warning and warning in outcome.err


def test_a_bag_brings_its_calibration_and_a_file_overrules_it(detect):
    write_bag(Path("a.bag"), ("/image", raw(5, VIEW)), ("/camera_info", camera_info(5, 320, 240, 300.0)))
    own, overruled = (detect("a.bag", *arguments, "--json").frames[0] for arguments in (THE_PAD[:2], THE_PAD))
    assert (own["source"], own["stamp"]) == ("a.bag#0", 5)
    assert (own["pad"]["position"][2], overruled["pad"]["position"][2]) == pytest.approx((2.4, 2.0), rel=0.03)


@pytest.mark.parametrize("target", [ANY, THE_PAD], ids=["markers", "pad"])
def test_tracking_survives_a_gap_and_a_jump(detect, target):
    write_video(Path("a.avi"), [np.roll(VIEW, 3 * n, axis=1) for n in range(3)] + [BLANK, VIEW, np.roll(VIEW, 120, 1)])
    outcome = detect("a.avi", *target, "--track", "--json")
    assert outcome.ids[:5] == [[0, 1, 2, 3]] * 3 + [[], [0, 1, 2, 3]]
    # Any of its markers leads to a pad, so only a search for markers must find them all again.
    assert outcome.frames[5]["pad"] if target is THE_PAD else outcome.ids[5] == [0, 1, 2, 3]


def test_a_damaged_frame_is_counted(detect):
    Path("broken.png").write_text("no image")
    outcome = detect(".", *ANY, "--json")
    assert (outcome.status, len(outcome.frames), json.loads(outcome.out)["skipped"]) == (0, 1, 1)
    assert "broken.png" in outcome.err
    assert detect(".", *ANY).out == "view.png: ids 0, 1, 2, 3\nFound in 1 of 1 frames; 1 skipped.\n"


def test_finding_nothing_is_status_one_and_still_a_document(detect):
    outcome = detect(write_image(Path("blank.png"), BLANK), *THE_PAD, "--json")
    assert (outcome.status, outcome.ids, outcome.frames[0]["pad"]) == (1, [[]], None)


def test_it_names_the_dictionary_that_is_in_view(detect):
    outcome = detect("view.png", "--dictionary", "DICT_APRILTAG_36h11")
    assert outcome.status == 1
    assert "DICT_4X4_50 is in view (ids 0, 1, 2, 3)" in outcome.err


def test_another_pads_markers_are_not_the_pad(detect):
    Path("pad.yaml").write_text("{dictionary: DICT_4X4_50, size: 1, markers: [{id: 9, size: 0.5}]}")
    outcome = detect("view.png", *THE_PAD)
    assert outcome.status == 1
    assert "(ids 0, 1, 2, 3) are not the pad's" in outcome.err


def test_it_annotates_an_image_a_folder_and_a_video(detect):
    write_video(Path("a.avi"), [VIEW] * 3, rate=12.0)
    for source, out in (("view.png", "out.png"), ("a.avi", "stills"), ("a.avi", "new/out.mp4")):
        assert detect(source, *THE_PAD, "--annotate", out).status == 0
    assert np.ptp(cv2.imread("out.png"), axis=2).max() > 100  # colour, on a grey view
    assert sorted(path.name for path in Path("stills").iterdir()) == [f"00000{n}-a.jpg" for n in range(3)]
    video = cv2.VideoCapture("new/out.mp4")
    assert (video.get(cv2.CAP_PROP_FRAME_COUNT), video.get(cv2.CAP_PROP_FPS)) == (3, 12)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["view.png"], "either --pad FILE or --dictionary"),
        (["view.png", *ANY, *THE_PAD], "either --pad FILE or --dictionary"),
        (["view.png", "--dictionary", "DICT_4X4_51"], "Did you mean 'DICT_4X4_50'"),
        (["view.png", *ANY, "--marker-size", "145"], "Give metres"),
        (["view.png", *ANY, "--marker-size", "nan"], "Give metres"),
        (["view.png", *THE_PAD, "--marker-size", "1"], "Leave out --marker-size"),
        (["view.png", *ANY, "--camera", "pad.yaml"], "pad.yaml"),
        (["view.png", "missing.png", *ANY], "missing.png"),
        (["view.png", "square.png", *THE_PAD], "square.png does not suit --camera"),
        (["view.png", *ANY, "--annotate", "view.png"], "is an input"),
        (["view.png", *ANY, "--annotate", "link.png"], "is an input"),
        (["view.png", *ANY, "--annotate", "new/../view.png"], "is an input"),
        ([".", *ANY, "--annotate", "."], "is an input"),
        ([".", *ANY, "--annotate", "out.png"], "only one image"),
        (["view.png", *ANY, "--annotate", "out.gif"], "cannot write .gif"),
        (["view.png", *ANY, "--annotate", "pad.yaml/out.png"], "cannot write"),
    ],
)
def test_bad_input_is_one_message_and_status_two(detect, arguments, message):
    write_image(Path("square.png"), VIEW[:, :480])
    Path("link.png").symlink_to("view.png")
    before = Path("view.png").read_bytes()
    status, out, err = detect(*arguments, "--json")
    assert (status, out, err.count("\n"), Path("view.png").read_bytes()) == (2, "", 1, before)
    assert message in err


@pytest.mark.parametrize("name", ["singlemarkersoriginal.jpg", "choriginal.jpg", "gboriginal.png"])
def test_the_stated_corners_in_opencvs_photographs(detect, name):
    folder = real_file("markers/opencv")
    stated = json.loads((folder / "expected_corners.json").read_text())[name]
    dictionary = folder / "tutorial_dict.yml" if name.startswith("gb") else "DICT_6X6_250"
    [frame] = detect(folder / name, "--dictionary", dictionary, "--json").frames
    found = {str(marker["id"]): marker["corners"] for marker in frame["markers"]}
    assert set(found) >= set(stated)
    assert_allclose([found[number] for number in stated], list(stated.values()), atol=1.5, rtol=0)


def test_the_stated_corners_and_position_of_real_fiducials(detect):
    lens = Camera(1280, 960, 1006.1263, 1004.0154, 655.8639, 490.6140, (0.134974, -0.233587, 0.000670, 0.004847, 0.0))
    Path("camera.yaml").write_text(to_ros_yaml(lens, "test"))
    options = "--dictionary", "DICT_5X5_1000", "--marker-size", 0.145, "--camera", "camera.yaml", "--json"
    outcome = detect(real_file("markers/fiducials"), *options)
    assert outcome.ids == [[403], [1]]
    far, near = (frame["markers"][0] for frame in outcome.frames)
    from_base = attitude(-1.204205, -0.041544, -1.479119).apply(far["position"]) + np.array([0.035, 0.145, 0.14])
    assert np.linalg.norm(from_base - (0.7611, 0.2505, 0.4028)) < 0.01
    assert_allclose(near["corners"], [(569.9, 201.6), (777.4, 206.9), (768.0, 415.4), (565.8, 409.2)], atol=1.5)


def test_the_markers_in_a_real_bag(detect):
    bag = real_file("markers/fiducials/aruco_images.bag")
    outcome = detect(bag, "--dictionary", "DICT_5X5_1000", "--marker-size", 0.145, "--json")
    assert sorted(outcome.ids[0]) == [100, 103, 106, 107, 110, 111, 112]
    assert all("position" in marker for marker in outcome.frames[0]["markers"])


def test_it_names_the_dictionary_in_a_real_photograph(detect):
    outcome = detect(real_file("markers/opencv/singlemarkersoriginal.jpg"), "--dictionary", "DICT_5X5_50")
    assert outcome.status == 1
    assert "Try --dictionary DICT_6X6_250" in outcome.err


def test_an_image_beyond_the_limit_is_refused_with_its_size(detect):
    cv2.imwrite("huge.png", np.zeros((7500, 8000), np.uint8))
    outcome = detect("huge.png", *ANY)
    assert outcome.status == 2
    assert "huge.png: it has 60 megapixels" in outcome.err
