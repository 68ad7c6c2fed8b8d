"""Flights on the real firmwares, through real MAVROS. Each takes about 40 s."""

import json
import os
import signal
import subprocess

import pytest
from support.runs import RUN, Run

VARIABLES = {"px4": "ALIGHT_PX4", "ardupilot": "ALIGHT_ARDUCOPTER"}


@pytest.fixture(params=VARIABLES)
def autopilot(ros, request):
    if not os.environ.get(VARIABLES[request.param]):
        pytest.skip(f"needs MAVROS, and {VARIABLES[request.param]} to name the firmware's SITL")
    return f"autopilot:={request.param}"


def fly(folder, autopilot, scenario="breeze", changes="", kill=""):
    with Run(folder, autopilot, f"scenario:={scenario}", "out:=flight", f"set:=time_limit=60 {changes}") as run:
        if kill:
            assert run.reaches("DESCEND")
            (node,) = run.processes(f"__name:={kill}")
            os.kill(int(node.name), signal.SIGKILL)
        output = run.stdout.read()
    assert run.processes() == []
    return json.loads((folder / "flight" / "result.json").read_text()), output


def test_it_lands_and_disarms_on_the_fast_rover(autopilot, tmp_path):
    result, output = fly(tmp_path, autopilot, "rover-fast")

    assert result["outcome"] == "landed", output
    assert result["touchdown"]["error_m"] < 0.15


def test_it_meets_the_car_by_its_beacon(autopilot, tmp_path):
    result, output = fly(tmp_path, autopilot, "highway")

    assert "INTERCEPT" in output
    assert result["outcome"] == "landed", output


def test_it_lands_by_velocity_setpoints(autopilot, tmp_path):
    result, output = fly(tmp_path, autopilot, "rover", "flight.control.output=velocity")

    assert result["outcome"] == "landed", output


def test_the_firmware_lands_by_itself_on_landing_target(autopilot, tmp_path):
    result, output = fly(tmp_path, autopilot, "calm", "flight.mission.guidance=autopilot")

    assert result["outcome"] == "landed", output
    assert "HAND_OVER" in output
    assert result["touchdown"]["error_m"] < 0.4


def test_the_pilot_is_not_fought(autopilot, tmp_path):
    result, output = fly(tmp_path, autopilot, changes="'faults=[{kind: pilot_takeover, below: 4.5}]'")

    assert result["outcome"] == "aborted", output
    assert "from outside" in result["reason"]
    assert result["reason"].endswith("the pilot has it")


@pytest.mark.parametrize("node", ["planner", "controller", "bridge", "mission"])
def test_a_node_that_dies_on_the_way_down_leaves_it_holding(autopilot, node, tmp_path):
    result, output = fly(tmp_path, autopilot, kill=node)

    assert (result["outcome"], result["touchdown"]) == ("aborted", None), output
    assert result["reason"].endswith("it is holding")


@pytest.mark.parametrize("duration", [1.5, 60])
def test_a_lost_link_is_reported_and_survived(autopilot, duration, tmp_path):
    fault = f"'faults=[{{kind: link_loss, below: 4.5, duration: {duration}}}]'"
    result, output = fly(tmp_path, autopilot, changes=fault)

    assert result["outcome"] == "aborted", output
    assert "the MAVLink connection was lost" in result["reason"]
    assert result["reason"].endswith("it is holding")


@pytest.mark.parametrize(("name", "variable"), VARIABLES.items())
def test_a_missing_firmware_is_named_before_anything_starts(ros, name, variable, tmp_path):
    environment = {key: value for key, value in os.environ.items() if key != variable}
    run = subprocess.run([RUN, f"autopilot:={name}"], cwd=tmp_path, env=environment, capture_output=True, text=True)

    assert (run.returncode, list(tmp_path.iterdir())) == (2, [])
    assert f"{variable} is not set. Install" in run.stderr
