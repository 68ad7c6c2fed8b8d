import subprocess
from pathlib import Path

import pytest

from alight.ros.sim.launcher import private_master


@pytest.fixture
def rostest(ros, tmp_path):
    """Run a .test file of this folder on a master of its own, and fail with its output if it fails."""

    def run(name, *arguments):
        environment = {**private_master()[1], "ROS_HOME": str(tmp_path), "ALIGHT_TEST_OUT": str(tmp_path / "flight")}
        command = ["rostest", str(Path(__file__).with_name(name)), *arguments]
        done = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=600)
        assert done.returncode == 0, done.stdout + done.stderr
        assert "RESULT: SUCCESS" in done.stdout and "TESTS: 0" not in done.stdout, done.stdout

    return run
