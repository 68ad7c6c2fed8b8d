"""Faults of the link, on the real firmwares and without ROS. Each flight takes about 10 s."""

import json
import os
import subprocess
import sys

import pytest

VARIABLES = {"px4": "ALIGHT_PX4", "ardupilot": "ALIGHT_ARDUCOPTER"}

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("firmware", VARIABLES)
@pytest.mark.parametrize(
    ("fault", "outcome", "cause"),
    [
        ("link_loss, duration: 600", "aborted", "connection was lost"),
        ("slow_states", "landed", ""),
        ("accelerometer_lost, duration: 600", "aborted", "accelerometer's stream has stopped"),
    ],
)
def test_a_fault_a_metre_over_the_fast_rover_does_no_harm(firmware, fault, outcome, cause, tmp_path):
    if not os.environ.get(VARIABLES[firmware]):
        pytest.skip(f"needs {VARIABLES[firmware]} to name the firmware's SITL")
    options = ["--autopilot", firmware, "--set", f"faults=[{{kind: {fault}, below: 1.12}}]", "--out", tmp_path / "out"]
    flown = subprocess.run(
        [sys.executable, "-m", "alight", "fly", "rover-fast", *options, "--json"], capture_output=True
    )
    result = json.loads(flown.stdout)

    assert result["outcome"] == outcome and cause in result["reason"]
    assert outcome == "landed" or result["touchdown"] is None
