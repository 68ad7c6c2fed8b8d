"""The mission's services, the client and `alight console`, on real ROS."""

import os
import socket
import subprocess
import sys


def test_a_flight_is_steered_through_the_services_and_the_console(rostest):
    rostest("console.test")


def test_without_a_master_the_console_names_the_fix(ros):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        environment = {**os.environ, "ROS_MASTER_URI": f"http://127.0.0.1:{closed.getsockname()[1]}"}
        command = [sys.executable, "-m", "alight", "console"]
        done = subprocess.run(command, env=environment, input="", capture_output=True, text=True, timeout=60)

    assert (done.returncode, done.stdout) == (2, "")
    assert "no ROS master answers" in done.stderr and "ROS_MASTER_URI" in done.stderr
