"""What a release stored opens whole. Each file was written by the release, except the vehicle, which it shipped."""

import json
import lzma
import shutil
from pathlib import Path

import pytest
from ruamel.yaml import YAML
from typer.testing import CliRunner

from alight.cli.main import app
from alight.core.records import Ending
from alight.estimation.laser.linemap import load_map
from alight.mission.plan import dump_mission, load_mission
from alight.mission.settings import load_settings
from alight.perception.calibration_files import load_camera
from alight.perception.pad import load_pad
from alight.reports.recording import read_recording
from alight.sim.scenario import load_scenario

FILES = Path(__file__).parent / "version-1" / "files"


def leaves(value, path=""):
    if isinstance(value, dict):
        return {leaf for key, each in value.items() if key != "version" for leaf in leaves(each, f"{path}.{key}")}
    if isinstance(value, list):
        return {leaf for index, each in enumerate(value) for leaf in leaves(each, f"{path}[{index}]")}
    return {(path, value)}


def parsed(text):
    return YAML(typ="safe").load(text)


def mission(path):
    return parsed(dump_mission(load_mission(str(path), load_settings(None, ["cameras=[bottom, front]"]))))


READERS = {
    "scenario.yaml": lambda path: load_scenario(str(path)).model_dump(mode="json"),
    "config.yaml": lambda path: load_settings(path).model_dump(mode="json"),
    "gains.yaml": lambda path: load_settings(path).model_dump(mode="json"),
    "pad.yaml": lambda path: load_pad(str(path)).model_dump(mode="json"),
    "vehicle.yaml": lambda path: load_scenario("calm", [f"vehicle={path}"]).vehicle.model_dump(mode="json"),
    "mission-tour.yaml": mission,
    "mission-crazyflie.yaml": mission,
}


@pytest.mark.parametrize("name", READERS)
def test_every_value_of_a_stored_file_is_read(name):
    stored = leaves(parsed((FILES / name).read_text(encoding="utf-8")))

    assert stored
    assert stored - leaves(READERS[name](FILES / name)) == set()


def test_a_stored_map_has_its_walls():
    stored, line_map = parsed((FILES / "map.yaml").read_text()), load_map(str(FILES / "map.yaml"))

    assert (line_map.walls.reshape(-1, 4).tolist(), line_map.accuracy) == (stored["walls"], stored["accuracy"])


def test_a_stored_calibration_has_its_lens():
    camera = load_camera(FILES / "calibration.yaml")

    assert (camera.width, camera.height, camera.fx, camera.fy, camera.cx, camera.cy) == (640, 480, 400, 400, 320, 240)


def report(folder):
    assert CliRunner().invoke(app, ["report", str(folder)], catch_exceptions=False).exit_code == 0
    return (folder / "report.html").read_text(encoding="utf-8")


def test_a_stored_flight_gives_its_whole_recording_and_a_report(tmp_path):
    (tmp_path / "flight.bag").write_bytes(lzma.decompress((FILES / "flight" / "flight.bag.xz").read_bytes()))
    result, recording = (
        json.loads((FILES / "flight" / "result.json").read_text()),
        read_recording(tmp_path / "flight.bag", pytest.fail),
    )

    assert recording.result == result and recording.pad == load_pad()
    assert [each.state for each in recording.mission[-4:-1]] == ["DESCEND", "COMMIT", "DISARM"]
    assert recording.mission[-1].ending is Ending.LANDED
    assert len(recording.truths) > 300 and all(each.detection.has_pad for each in recording.snapshots[1:])
    assert f"{100 * result['touchdown']['error_m']:.1f}" in report(tmp_path)


def test_a_stored_campaign_gives_a_report_of_its_trials(tmp_path):
    shutil.copytree(FILES / "campaign", tmp_path / "campaign")

    assert "2 of 2" in report(tmp_path / "campaign")
