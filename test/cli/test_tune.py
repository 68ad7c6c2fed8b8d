"""`alight tune`, as a user runs it."""

import json
from contextlib import closing

import pytest
from typer.testing import CliRunner

from alight.analysis.tuning.modules import MODULES
from alight.analysis.tuning.steps import fly_steps
from alight.cli.main import app
from alight.core.errors import InputError
from alight.logs.bag_writer import BagWriter, FlightRecorder
from alight.mission.settings import load_settings
from alight.sim.scenario import load_scenario


def tune(*arguments):
    return CliRunner().invoke(app, ["tune", *map(str, arguments)], catch_exceptions=False)


@pytest.fixture(scope="module")
def yaw_flight(tmp_path_factory):
    folder, scenario = tmp_path_factory.mktemp("flight"), load_scenario("calm", ["flight.control.yaw.kp=0.9"])
    log = fly_steps(scenario, 0, scenario.flight.control, MODULES["yaw"]).log
    with closing(BagWriter(folder / "flight.bag")) as bag:
        recorder = FlightRecorder(bag, scenario.flight, scenario.camera.nominal)
        for record in sorted([*log.states, *log.commands], key=lambda record: record.stamp):
            recorder(record.stamp, record)
    return folder


def test_poor_gains_are_improved_and_written_as_a_config(tmp_path):
    poor = "--set", "flight.control.yaw.kp=8", "--set", "flight.control.max_tilt_deg=20"
    run = tune("--module", "yaw", *poor, "--out", tmp_path, "--json")
    summary = json.loads(run.stdout)
    yaw, control = summary["modules"]["yaw"], load_settings(tmp_path / "gains.yaml").control
    assert run.exit_code == 0 and summary == json.loads((tmp_path / "tuning.json").read_text())
    assert yaw["before"]["overshoot_percent"] > 10 > yaw["after"]["overshoot_percent"]
    assert (control.yaw.kp, control.max_tilt_deg) == (yaw["after"]["kp"], 20)
    assert "after, flown" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_a_rule_that_misses_the_limits_says_so(tmp_path):
    run = tune("--module", "yaw", "--method", "ziegler-nichols", "--out", tmp_path)
    assert run.exit_code == 1
    assert "miss the limits" in run.stdout and "yaw: the phase margin is" in run.stdout


def test_unstable_gains_are_not_written(tmp_path):
    run = tune("--module", "yaw", "--method", "keep", "--set", "flight.control.yaw.kp=60", "--out", tmp_path)
    assert run.exit_code == 1 and "yaw: the loop is unstable" in run.stdout
    assert not (tmp_path / "gains.yaml").exists()


def test_what_a_bag_predicts_is_then_flown(yaw_flight, tmp_path):
    def yaw(*arguments):
        return json.loads(tune(*arguments, "--module", "yaw", "--json").stdout)["modules"]["yaw"]

    predicted = yaw(yaw_flight, "--out", tmp_path / "bag")
    flown = yaw("--method", "keep", "--config", tmp_path / "bag" / "gains.yaml", "--out", tmp_path / "check")["after"]
    assert predicted["before"]["kp"] == 0.9 and not flown["misses"]
    assert flown["rise_s"] == pytest.approx(predicted["after"]["rise_s"], abs=0.15)
    assert flown["rise_s"] < predicted["before"]["rise_s"] / 1.5


def test_a_bag_that_is_cut_short_is_tuned_as_far_as_it_goes(yaw_flight, tmp_path):
    data = (yaw_flight / "flight.bag").read_bytes()
    (tmp_path / "cut.bag").write_bytes(data[: len(data) * 4 // 5])
    run = tune(tmp_path / "cut.bag", "--module", "yaw", "--out", tmp_path / "out")
    summary = json.loads((tmp_path / "out" / "tuning.json").read_text())
    [warning] = summary["warnings"]
    assert run.exit_code == 0 and summary["modules"]["yaw"]["before"]["kp"] == 0.9
    assert "cut.bag is cut short" in warning and warning in run.output


def test_a_bag_without_steps_names_what_it_can_tune(yaw_flight, tmp_path):
    with pytest.raises(InputError, match=r"no model for horizontal_speed .* sharpest step .* --module yaw"):
        tune(yaw_flight / "flight.bag", "--out", tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_earlier_gains_are_kept(tmp_path):
    (tmp_path / "gains.yaml").write_text("mine")
    with pytest.raises(InputError, match=r"already holds an earlier gains\.yaml"):
        tune("--out", tmp_path)
    assert (tmp_path / "gains.yaml").read_text() == "mine"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--method amgio", "Did you mean 'amigo'"),
        ("--module yaww", "Did you mean 'yaw'"),
        ("--overshoot nan", "--overshoot: nan is out of range"),
        ("--module vertical_speed --set flight.control.output=velocity", "vertical_speed is off"),
        ("absent.bag", "cannot read absent.bag"),
        ("absent.bag --seed 3", "Leave out --seed"),
    ],
)
def test_bad_input_is_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        tune(*arguments.split())
