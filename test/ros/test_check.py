"""`alight check` as a command, on a master of its own."""

import json
import socket
import subprocess
import sys
import time

import pytest

from alight.ros.sim.launcher import private_master

LAUNCH = """
<launch>
  <remap from="camera/image_raw" to="/down/image"/>
  <node pkg="alight" type="settings" name="settings">
    <param name="profile" value="light"/>
    <param name="set" value="mount.yaw_deg=180"/>
  </node>
  <node pkg="alight" type="perception" name="perception"/>
  <node pkg="rostopic" type="rostopic" name="camera"
        args="pub -r 20 /down/image sensor_msgs/Image '{width: 2, height: 1, encoding: mono8, data: [0, 0]}'"/>
</launch>
"""


def check(environment, *arguments):
    command = [sys.executable, "-m", "alight", "check", *arguments]
    return subprocess.run(command, env=environment, capture_output=True, text=True, timeout=120)


@pytest.fixture
def master(tmp_path):
    """A free port and its environment: never the usual one, on which a real vehicle may turn up."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    return port, {**private_master()[1], "ROS_MASTER_URI": f"http://127.0.0.1:{port}", "ROS_HOME": str(tmp_path)}


def test_without_a_master_it_says_so_in_one_line(master):
    done = check(master[1], "--json")
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (2, "", 1)
    assert "ROS" in done.stderr


def test_bad_input_comes_before_the_master(master):
    done = check(master[1], "--set", "mount.yaw_dg=3")
    assert done.returncode == 2
    assert "Did you mean 'yaw_deg'?" in done.stderr


def test_it_judges_a_half_started_stack_by_its_own_settings_and_topics(ros, master, tmp_path):
    port, environment = master
    (tmp_path / "half.launch").write_text(LAUNCH)
    command = ["roslaunch", "--port", str(port), "--skip-log-check", str(tmp_path / "half.launch")]
    with subprocess.Popen(command, env=environment, stdout=subprocess.DEVNULL) as launch:
        try:
            ready = ["rostopic", "info", "/down/image"]
            deadline = time.monotonic() + 120
            while b"/perception" not in subprocess.run(ready, env=environment, capture_output=True).stdout:
                assert time.monotonic() < deadline
                time.sleep(1.0)
            done = check(environment, "--json", "--duration", "2")
        finally:
            launch.terminate()

    checks = {each["item"]: each for each in json.loads(done.stdout)["checks"]}
    assert done.returncode == 1
    assert [checks[item]["status"] for item in ("settings", "link", "calibration")] == ["pass", "fail", "fail"]
    assert "the top of the image is the tail" in checks["mount"]["detail"]
    assert checks["camera clock"]["detail"] == "Stamps are zero."
    assert checks["nodes"]["detail"].startswith("Not running: image_state")
