"""`alight onboard` over real MAVLink on loopback, on the wall clock, against the stand-in autopilots."""

import json
import os
import re
import signal
import socket
import subprocess
import urllib.request
from shutil import which

import pytest
from support.mavlink_peer import RETURN_MODES, Peer, Served
from support.rig import ORDERS, both_firmwares

from alight.logs.flight_bag import FlightBag
from alight.mission.settings import load_settings

SIMULATED = "--camera", "simulated", "--seed", "2", "--set", "mission.home=[0, 0, 4]"


def lift(peer, height):
    vehicle = peer.vehicle
    vehicle.armed, vehicle.position = True, vehicle.position + [0.0, 0.0, height]  # noqa: RUF005


@both_firmwares
def test_it_takes_off_lands_on_the_pad_and_prints_the_result(firmware, alight, tmp_path):
    with Served(Peer(firmware)) as served:
        program = alight(
            "onboard", "--connect", served.url, *SIMULATED, "--start", "--json", "--page", "off", "--out", "flight"
        )
        result = json.loads(program.communicate(timeout=180)[0])

    assert (program.returncode, result["outcome"], result["autopilot"]) == (0, "landed", firmware), program.said
    assert result["touchdown"]["error_m"] < 0.15
    assert json.loads((tmp_path / "flight" / "result.json").read_text()) == result
    assert "Landed" in (tmp_path / "flight" / "report.html").read_text()
    assert load_settings(tmp_path / "flight" / "learnt.yaml").control.hover_thrust == pytest.approx(0.4, abs=0.03)
    assert "Alight DESCEND: inside the funnel" in served.peer.texts


def test_the_switch_starts_a_landing_switching_back_ends_it_and_a_return_is_finished(alight, tmp_path):
    with Served(peer := Peer("ardupilot")) as served:
        program = alight(
            "onboard",
            "--connect",
            served.url,
            *SIMULATED,
            "--page",
            "off",
            "--set",
            "bridge.start={rc_channel: 7, on_return: true}",
        )
        program.says("Standing by")
        served.hang_up = True
        program.says("The link is back")
        assert peer.vehicle.sent(*ORDERS) == []

        lift(peer, 6.0)
        heard = len(peer.heard)
        program.until(lambda: len(peer.heard) > heard + 40)
        peer.channels[6] = 2000
        program.says("ALIGN")
        peer.channels[6] = 1000
        program.until(lambda: peer.vehicle.mode == "BRAKE")
        assert "the pilot's start was called off" in program.said

        peer.vehicle.switch(RETURN_MODES["ardupilot"])
        program.says("the motors are off")
        program.end()

    (folder,) = (tmp_path / "flights").iterdir()
    result = json.loads((folder / "result.json").read_text())
    assert (result["outcome"], result["touchdown"]["error_m"] < 0.15) == ("landed", True)


@pytest.mark.parametrize(("firmware", "number"), [("px4", signal.SIGTERM), ("ardupilot", signal.SIGINT)])
def test_the_check_and_the_console_reach_it_and_a_signal_hands_the_vehicle_over(firmware, number, alight, tmp_path):
    with Served(peer := Peer(firmware)) as served:
        program = alight("onboard", "--connect", served.url, *SIMULATED, "--page", "off")
        program.says("Standing by")
        check = alight("check", "--duration", "2", "--json", "--write-parameters", "fix.parm")
        checks = json.loads(check.communicate(timeout=60)[0])["checks"]
        fix = (tmp_path / "fix.parm").read_text()
        assert "COM_OF_LOSS_T\t0.2\t9" in fix or "GUID_TIMEOUT 0.2" in fix
        assert alight("check", "--write-parameters", "fix.parm").wait(60) == 2
        statuses = {each["item"]: each["status"] for each in checks}
        assert [statuses[item] for item in ("link", "hover thrust", "calibration", "parameters")] == [
            *["pass"] * 3,
            "fail",
        ]
        assert not {"nodes", "MAVROS"} & set(statuses)

        assert "Refused: the vehicle is on the ground" in alight("console").communicate("move up 1\n", 60)[0]
        assert "Starting." in alight("console").communicate("start\ny\n", 60)[0]
        program.says("GO_HOME")
        moved = alight("console").communicate("rotate left 1\ny\nwait\n", 60)[0]
        assert "Alight is flying, armed. The mission is in HOVER" in moved
        program.end(number)
        assert (peer.vehicle.armed, peer.vehicle.mode) == (True, peer.vehicle.hold_mode)

    (folder,) = (tmp_path / "flights").iterdir()
    FlightBag(folder / "flight.bag", pytest.fail)
    assert sorted(path.name for path in folder.iterdir()) == ["flight.bag", "learnt.yaml", "report.html", "result.json"]


@pytest.mark.skipif(not which("chromium"), reason="needs Chromium: scripts/setup tests")
def test_the_field_page_in_a_browser_beside_clients_that_say_nothing(alight, tmp_path):
    (earlier := tmp_path / "flights" / "<b>old & bold").mkdir(parents=True)
    (earlier / "report.html").write_text("An earlier report")
    with Served(peer := Peer("px4")) as served:
        program = alight("onboard", "--connect", served.url, *SIMULATED, "--page", "0")
        program.says("Standing by")
        url, port = re.search(r"http://127.0.0.1:(\d+)/", program.said).group(0, 1)
        peer.vehicle.position[2], peer.vehicle._move = 4.0, lambda _: None  # held over the pad
        program.until(
            lambda: any(
                each[:2] == ["pad", "pass"]
                for each in json.load(urllib.request.urlopen(f"{url}now.json")).get("checks", ())
            )
        )
        silent = [socket.create_connection(("127.0.0.1", int(port))) for _ in range(50)]
        quiet = "--disable-gpu --disable-quic --no-first-run --disable-background-networking --disable-component-update"
        options = [
            *quiet.split(),
            "--disable-sync",
            f"--user-data-dir={tmp_path}/browser",
            *["--no-sandbox"] * (os.geteuid() == 0),
        ]
        command = ["chromium", "--headless", *options, "--virtual-time-budget=500", "--dump-dom", url]
        page = subprocess.run(command, capture_output=True, text=True, timeout=120, check=True).stdout
        for each in silent:
            each.close()
        link = re.search(r'<a href="(flights/[^"]+)">&lt;b&gt;old &amp; bold</a>', page)[1]
        assert urllib.request.urlopen(url + link).read() == b"An earlier report"
        program.end()

    assert '<h1 id="state">Standing by</h1>' in page
    assert 'src="data:image/jpeg;base64,/9j/' in page
    assert "✓ pad" in page and "✗ parameters" in page


@pytest.mark.parametrize(
    ("change", "cause"),
    [({"has_truth": False}, "this autopilot sends no truth"), ({"kind": 1}, "no PX4 or ArduCopter multirotor")],
    ids=["a real vehicle", "a plane"],
)
def test_it_does_not_arm_what_is_no_simulated_multirotor(change, cause, alight):
    vars(peer := Peer("ardupilot")).update(change)
    with Served(peer) as served:
        program = alight("onboard", "--connect", served.url, *SIMULATED, "--start", "--page", "off")
        assert (program.wait(60), cause in program.said) == (2, True), program.said
    assert peer.vehicle.sent(*ORDERS) == []


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--camera", "/dev/video99"], "There is no camera at /dev/video99. Plug it in, or give --camera"),
        (["--camera", "picamera", "--start"], "--start would arm the vehicle"),
        (["--camera", "simulated", "--exposure", "0.01"], "Leave out --exposure"),
        (["--page", "everywhere"], "--page: 'everywhere' will not do"),
        (["--set", "estimator.sensors=[laser]"], "come only over ROS"),
    ],
)
def test_bad_input_is_refused_before_anything_is_written(arguments, cause, alight, tmp_path):
    program = alight("onboard", "--connect", "/dev/ttyNone", "--page", "off", *arguments)
    assert (program.wait(60), cause in program.said) == (2, True), program.said
    assert not (tmp_path / "flights").exists()
