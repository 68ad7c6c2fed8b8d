"""The nodes under rostest, and `scripts/run`."""

import os
import signal
import subprocess
import uuid
from contextlib import suppress
from pathlib import Path

import pytest

from alight.core.errors import InputError
from alight.ros.launcher import parse

RUN = Path(__file__).parents[2] / "scripts" / "run"


def processes_marked(mark):
    found = []
    for path in Path("/proc").glob("[0-9]*"):
        with suppress(OSError):
            if mark.encode() in (path / "environ").read_bytes():
                found.append(path)
    return found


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
    mark = uuid.uuid4().hex
    environment = {**os.environ, "ALIGHT_TEST_MARK": mark, "ROS_HOME": str(tmp_path)}
    with subprocess.Popen([RUN, "out:=my flight"], cwd=tmp_path, env=environment, stdout=subprocess.PIPE) as run:
        airborne = any(b"GO_HOME" in line for line in run.stdout)
        addresses = listening_addresses(processes_marked(mark))
        run.send_signal(signal.SIGINT)
        output = run.stdout.read()

    assert airborne
    assert addresses == {"0100007F"}  # 127.0.0.1
    assert (run.returncode, processes_marked(mark)) == (130, [])
    assert b"Interrupted" in output
    assert (tmp_path / "my flight" / "report.html").exists()


def test_a_bad_scenario_is_refused_before_any_node_starts(ros, tmp_path):
    run = subprocess.run([RUN, "scenario:=rovr"], cwd=tmp_path, capture_output=True, text=True)

    assert (run.returncode, run.stdout, list(tmp_path.iterdir())) == (2, "", [])
    assert "Did you mean 'rover'?" in run.stderr


@pytest.mark.parametrize(
    ("word", "mend"),
    [
        ("senario:=calm", "Did you mean 'scenario'"),
        ("calm", "NAME:=VALUE"),
        ("seed:=-1", "a whole number"),
        ("speed:=0.0", "above 0"),
        ("out:=$(env HOME)", "roslaunch would read"),
    ],
)
def test_a_bad_argument_names_its_mend(word, mend):
    with pytest.raises(InputError, match=mend):
        parse([word])
