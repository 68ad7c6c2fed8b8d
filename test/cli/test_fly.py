"""`alight fly` and `alight campaign`, run as a user runs them: from some other folder."""

import json
import subprocess
import sys

import pytest
from rosbags.highlevel import AnyReader

SHORT = ["--set", "start=air", "--set", "flight.mission.home=[4, 0, 3]"]


def alight(folder, *arguments):
    return subprocess.run([sys.executable, "-m", "alight", *arguments], cwd=folder, capture_output=True, text=True)


@pytest.fixture(scope="module")
def flown(tmp_path_factory):
    folder = tmp_path_factory.mktemp("flown")
    return folder, alight(folder, "fly", "calm", "--seed", "2", *SHORT, "--json")


def test_a_landing_prints_its_result_and_nothing_else(flown):
    folder, run = flown
    result = json.loads(run.stdout)

    assert (run.returncode, run.stderr) == (0, "")
    assert (result["scenario"], result["seed"], result["outcome"], result["attempts"]) == ("calm", 2, "landed", 1)
    keys = {"error_m", "time_s", "vertical_speed_mps", "horizontal_speed_mps", "yaw_error_deg", "x_m", "y_m"}
    assert set(result["touchdown"]) == keys
    assert result["touchdown"]["error_m"] < 0.04
    assert json.loads((folder / "flights/calm-seed2/result.json").read_text()) == result


def test_a_flight_leaves_a_bag_and_a_report(flown):
    folder = flown[0] / "flights/calm-seed2"
    with AnyReader([folder / "flight.bag"]) as bag:
        counts = {name: topic.msgcount for name, topic in bag.topics.items()}

    assert min(counts[f"/alight/{name}"] for name in ("detection", "track", "vehicle/command", "sim/truth")) > 50
    assert "landed" in (folder / "report.html").read_text(encoding="utf-8").lower()


def test_an_earlier_flight_is_never_overwritten(flown):
    bag = flown[0] / "flights/calm-seed2/flight.bag"
    before = bag.read_bytes()

    run = alight(flown[0], "fly", "calm", "--out", "flights/calm-seed2")

    assert run.returncode == 2
    assert "flights/calm-seed2" in run.stderr
    assert bag.read_bytes() == before


@pytest.mark.slow
def test_a_flight_that_does_not_land_exits_with_1_and_says_why(tmp_path):
    blind = ["--set", "camera.dropout=1", "--set", "flight.mission.search_timeout=1"]
    run = alight(tmp_path, "fly", "calm", *SHORT, *blind)

    assert run.returncode == 1
    assert run.stdout.startswith("aborted: no pad was found in 1 s")


@pytest.mark.slow
def test_a_campaign_repeats_the_flight_of_each_seed_exactly(flown, tmp_path):
    run = alight(tmp_path, "campaign", "calm", "--trials", "2", "--seed", "1", *SHORT, "--json")
    campaign = json.loads(run.stdout)

    assert run.returncode == 0
    assert campaign["trials"][1] == json.loads(flown[1].stdout)
    assert campaign["trials"][0]["touchdown"] != campaign["trials"][1]["touchdown"]
    assert campaign["summary"]["landed"] == 2
    assert json.loads((tmp_path / "flights/calm-campaign/campaign.json").read_text()) == campaign
