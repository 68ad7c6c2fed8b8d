import json

import pytest
from support.real_data import real_file
from typer.testing import CliRunner

from alight.cli.main import app
from alight.core.errors import InputError
from alight.perception.pad import Pad, load_pad

CAMERA = "--fov-deg 90 --resolution 640x480"
SPEC = "--deck 1 --heights 0.3,4"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(arguments, *more):
    return CliRunner().invoke(app, ["pad", "design", *arguments.split(), *map(str, more)], catch_exceptions=False)


def test_the_file_holds_the_pad_that_is_reported_and_is_never_overwritten(tmp_path):
    result = run(f"{CAMERA} {SPEC} --json")
    report, written = json.loads(result.stdout), (tmp_path / "pad.yaml").read_text()
    assert (result.exit_code, report["gaps_m"], report["advice"]) == (0, [], [])
    assert load_pad(report["file"]) == Pad(**report["pad"])
    assert json.loads(run(f"{CAMERA} --pad pad.yaml --json").stdout)["covered_m"] == report["covered_m"]
    with pytest.raises(InputError, match="exists already"):
        run(f"{CAMERA} --deck 0.5 --heights 1,2")
    assert (tmp_path / "pad.yaml").read_text() == written


def test_a_real_fisheye_and_a_custom_dictionary_make_a_pad_that_stands_alone():
    camera, codes = real_file("calibration/clover_fisheye_cam.yaml"), real_file("markers/opencv/tutorial_dict.yml")
    assert run(f"{SPEC} --out mine.yaml", "--camera", camera, "--dictionary", codes).exit_code == 0
    assert load_pad("mine.yaml").dictionary.startswith("custom:6:")


def test_a_range_out_of_reach_exits_with_1_and_says_what_would_help():
    result = run(f"{CAMERA} --deck 0.5 --heights 0.2,20")
    assert result.exit_code == 1
    assert all(phrase in result.stdout for phrase in ("does not cover", "to 20 m", "A deck of", "More pixels"))


def test_an_existing_pad_is_judged_and_nothing_is_written(tmp_path):
    assert run(f"{CAMERA} --pad standard --heights 0.15,7").exit_code == 0
    assert run(f"{CAMERA} --pad thesis --heights 0.15,7").exit_code == 1
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("arguments", "fix"),
    [
        (SPEC, "either --camera"),
        (f"{SPEC} --fov-deg 90", "both --fov-deg and --resolution"),
        (f"{SPEC} {CAMERA} --camera lens.yaml", "name one camera"),
        (f"{SPEC} --camera absent.yaml", "absent.yaml"),
        (f"{SPEC} --fov-deg nan --resolution 640x480", "from 5 to 150"),
        (f"{SPEC} --fov-deg 90 --resolution vga", "640x480"),
        (f"{CAMERA} --deck 1", "--heights 0.15,8"),
        (f"{CAMERA} --deck 0 --heights 1,2", "from 0.05 to 40"),
        (f"{CAMERA} --deck 1 --heights 8,1", "lower height first"),
        (f"{CAMERA} --deck 1 --heights 1-8", "--heights 0.15,8"),
        (f"{CAMERA} {SPEC} --camera-offset 7", "from -2 to 2"),
        (f"{CAMERA} {SPEC} --dictionary 4x4_51", "Did you mean 'DICT_4X4_50'"),
        (f"{CAMERA} {SPEC} --out absent/pad.yaml", "cannot be written"),
        (f"{CAMERA} {SPEC} --pad standard", "Leave out --deck"),
    ],
)
def test_bad_input_names_its_fix_and_writes_nothing(tmp_path, arguments, fix):
    with pytest.raises(InputError, match=fix):
        run(arguments)
    assert not list(tmp_path.iterdir())
