"""The nodes under rostest, and `scripts/run`."""

import os
import signal
import subprocess
from contextlib import suppress
from pathlib import Path

import pytest
from support.runs import RUN, Run

from alight.core.errors import InputError
from alight.ros.sim.launcher import main, parse


def listening_addresses(processes):
    sockets = set()
    for process in processes:
        for descriptor in (process / "fd").glob("*"):
            with suppress(OSError):
                sockets.add(os.readlink(descriptor))
    rows = [line.split() for name in ("tcp", "tcp6") for line in Path("/proc/net", name).read_text().splitlines()[1:]]
    return {row[1].split(":")[0] for row in rows if row[3] == "0A" and f"socket:[{row[9]}]" in sockets}


def test_it_lands_through_the_real_nodes(rostest):
    rostest("landing.test")


def test_a_run_listens_on_loopback_alone_and_ctrl_c_leaves_only_its_recording(ros, tmp_path):
    with Run(tmp_path, "out:=my flight") as run:
        airborne = run.reaches("GO_HOME")
        addresses = listening_addresses(run.processes())
        run.send_signal(signal.SIGINT)
        output = run.stdout.read()

    assert airborne
    assert addresses == {"0100007F"}  # 127.0.0.1
    assert (run.returncode, run.processes()) == (130, [])
    assert "Interrupted" in output
    assert (tmp_path / "my flight" / "report.html").exists()


def test_a_result_that_cannot_be_written_ends_the_run_in_words(ros, tmp_path):
    with Run(tmp_path, "out:=flight", "set:=time_limit=4") as run:
        assert run.reaches("GO_HOME")
        (tmp_path / "flight" / "result.json").symlink_to(tmp_path / "no such folder" / "result.json")
        output, _ = run.communicate(timeout=120)

    assert (run.returncode, run.processes()) == (1, [])
    assert "cannot write in" in output


def test_a_bad_scenario_is_refused_before_any_node_starts(ros, tmp_path):
    run = subprocess.run([RUN, "scenario:=rovr"], cwd=tmp_path, capture_output=True, text=True)

    assert (run.returncode, run.stdout, list(tmp_path.iterdir())) == (2, "", [])
    assert "Did you mean 'rover'?" in run.stderr


def test_a_firmware_without_mavros_is_refused_in_words(ros, tmp_path, monkeypatch, capsys):
    for variable in ("PATH", "ROS_ROOT", "ROS_PACKAGE_PATH"):
        monkeypatch.setenv(variable, str(tmp_path))
    (tmp_path / "arducopter").touch(0o755)
    monkeypatch.setenv("ALIGHT_ARDUCOPTER", str(tmp_path / "arducopter"))
    monkeypatch.setattr("sys.argv", ["run", "autopilot:=ardupilot"])

    assert main() == 2
    assert "ROS cannot find mavros" in capsys.readouterr().err


def test_a_bad_mission_is_refused_with_its_line_before_any_node_starts(ros, tmp_path):
    mission = tmp_path / "my hop.yaml"
    mission.write_text("tasks:\n  - take_off\n  - go_to: [0, 0, 500]\n")
    run = subprocess.run([RUN, "mission:=my hop.yaml"], cwd=tmp_path, capture_output=True, text=True)

    assert (run.returncode, run.stdout, list(tmp_path.iterdir())) == (2, "", [mission])
    assert "my hop.yaml, line 3" in run.stderr and "geofence" in run.stderr


@pytest.mark.parametrize(
    ("word", "fix"),
    [
        ("senario:=calm", "Did you mean 'scenario'"),
        ("calm", "NAME:=VALUE"),
        ("seed:=-1", "a whole number"),
        ("speed:=0.0", "above 0"),
        ('mission:=a"b.yaml', 'with no "'),
        ("out:=$(env HOME)", "roslaunch would read"),
    ],
)
def test_a_bad_argument_names_its_fix(word, fix):
    with pytest.raises(InputError, match=fix):
        parse([word])
