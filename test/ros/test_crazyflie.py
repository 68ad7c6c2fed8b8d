"""A Crazyflie under roslaunch: the real nodes, real cflib and the simulated endpoint."""

import json
import signal
import socket
import subprocess

import pytest
from support.crazyflie import NEAR_MARKER, SMALL_VIDEO
from support.runs import Run

from alight.ros.sim.launcher import private_master

pytest.importorskip("cflib", reason="needs the extra `crazyflie`")

CRAZYFLIE = ("scenario:=crazyflie", "autopilot:=crazyflie", "out:=flight")


def test_it_lands_before_the_marker(ros, tmp_path):
    with Run(tmp_path, *CRAZYFLIE, f'set:="{NEAR_MARKER}"', "speed:=2") as run:
        output = run.stdout.read()

    assert run.returncode == 0, output
    result = json.loads((tmp_path / "flight/result.json").read_text())
    assert (result["outcome"], result["autopilot"]) == ("landed", "crazyflie")
    assert result["touchdown"]["error_m"] < 0.05


def test_nodes_that_get_no_cpu_for_a_while_slow_the_flight_and_do_not_change_it(ros, tmp_path):
    with Run(tmp_path, *CRAZYFLIE, f'set:="{NEAR_MARKER}"', "speed:=4") as run:
        assert run.reaches("SWING")
        for name in ("crazyflie", "perception", "tracker", "planner", "controller", "mission"):
            run.suspend(name, 2.0)
        output = run.stdout.read()

    assert run.returncode == 0 and "BACK_OFF" not in output, output


def test_ctrl_c_lands_first(ros, tmp_path):
    with Run(tmp_path, *CRAZYFLIE, f"set:={' '.join(SMALL_VIDEO)}") as run:
        airborne = run.reaches("CLIMB")
        run.send_signal(signal.SIGINT)
        run.stdout.read()

    assert airborne and (run.returncode, run.processes()) == (130, [])
    assert "set it down on the ground" in (tmp_path / "flight/roslaunch.log").read_text()


def test_the_launch_for_a_real_one_ends_with_the_fix_when_nothing_answers(ros, tmp_path):
    port, environment = private_master()
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        arguments = [f"uri:=tcp://127.0.0.1:{deaf.getsockname()[1]}", "camera:=none", f"out:={tmp_path / 'flight'}"]
        command = ["roslaunch", "--port", str(port), "--skip-log-check", "alight", "crazyflie.launch", *arguments]
        run = subprocess.run(
            command, env={**environment, "ROS_HOME": str(tmp_path)}, capture_output=True, text=True, timeout=300
        )

    assert "nothing answers. Switch the Crazyflie on" in run.stderr
