"""Whole flights through real cflib and the simulated Crazyflie, judged by the simulator's scorer."""

import json
import signal
import subprocess
import sys
import time
from contextlib import closing
from unittest.mock import Mock

import numpy as np
import pytest
from rosbags.highlevel import AnyReader
from support.crazyflie import NEAR_MARKER, SMALL_VIDEO, connected
from support.pictures import CAMERA

from alight.cli.crazyflie import _record
from alight.core.errors import InputError
from alight.core.records import Frame, MissionStatus
from alight.mission.settings import FlightSettings
from alight.perception.devices.feed import Shot, Unavailable
from alight.perception.devices.settings import DeviceSettings
from alight.perception.devices.uvc import UvcCamera
from alight.runtime.crazyflie import fly_and_land
from alight.runtime.video_receiver import VideoReceiver

pytest.importorskip("cflib", reason="needs the extra `crazyflie`")

FLY = [sys.executable, "-m", "alight", "crazyflie", "fly", "--simulated"]


def scored(loop, simulation):
    while simulation.scorer.score is None:
        loop.wait(0.1)
    return simulation.scorer.score


def test_it_lands_before_the_marker_and_prints_its_result_alone(tmp_path):
    command = [*FLY, "--set", NEAR_MARKER, "--json"]
    run = subprocess.run(command, cwd=tmp_path, input="y\n", capture_output=True, text=True, timeout=300)
    result, folder = json.loads(run.stdout), tmp_path / "flights/crazyflie-seed0"

    assert (run.returncode, result["outcome"], result["autopilot"]) == (0, "landed", "crazyflie")
    assert result["touchdown"]["error_m"] < 0.05 and result["touchdown"]["vertical_speed_mps"] < 0.5
    assert "take off?" in run.stderr and "Traceback" not in run.stderr
    assert (folder / "report.html").exists()
    with AnyReader([folder / "flight.bag"]) as bag:
        assert bag.topics["/alight/vehicle/state"].msgcount > 200


def test_it_does_not_arm_without_a_yes(tmp_path):
    run = subprocess.run(FLY, cwd=tmp_path, input="\n", capture_output=True, text=True, timeout=300)

    assert (run.returncode, run.stdout, list(tmp_path.iterdir())) == (2, "", [])
    assert "not armed" in run.stderr


def test_ctrl_c_lands_first(tmp_path):
    options = [word for change in SMALL_VIDEO for word in ("--set", change)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([*FLY, "--yes", *options], cwd=tmp_path, **pipes) as run:
        airborne = any("CLIMB" in line for line in run.stderr)
        run.send_signal(signal.SIGINT)
        output, _ = run.communicate(timeout=300)

    assert airborne and run.returncode == 130
    assert "set it down on the ground" in output and "Report: " in output


@pytest.mark.parametrize("name", ["SIGTSTP", "SIGQUIT"], ids=["Ctrl-Z", "Ctrl-backslash"])
def test_no_key_stops_the_setpoints_in_the_air(name, tmp_path, monkeypatch):
    handlers, number = {}, getattr(signal, name)
    monkeypatch.setattr(signal, "signal", handlers.__setitem__)
    loop, crazyflie = Mock(), Mock()
    loop.run.side_effect = lambda _: handlers[number](number, None) or MissionStatus(0.0, "stopped", 0)

    _, interrupted = _record(loop, crazyflie, Mock(calibrations={}), FlightSettings(), tmp_path, None, True)

    assert interrupted and crazyflie.interrupt.called


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ("{kind: link_loss, at: 3, duration: 1.5}", "link was lost"),
        ("{kind: link_fade, at: 4}", "link's quality fell"),
        ("{kind: low_battery, at: 3}", "battery fell"),
        ("{kind: camera_blackout, at: 3, duration: 60}", "video is blank"),
    ],
)
def test_a_fault_ends_in_a_gentle_landing(fault, cause):
    with connected(*SMALL_VIDEO, f"faults=[{fault}]", protocol=7) as (loop, crazyflie, simulation):
        status = fly_and_land(loop, crazyflie)
        score = scored(loop, simulation)

    assert cause in status.reason
    assert score[:2] == ("aborted", "the autopilot set it down on the ground")
    assert not simulation.autopilot.firmware.locked


def test_a_link_that_stays_lost_drops_it_and_the_program_still_ends():
    with connected(*SMALL_VIDEO, "faults=[{kind: link_loss, at: 7, duration: 60}]") as (loop, crazyflie, simulation):
        status = fly_and_land(loop, crazyflie)

    assert "link was lost" in status.reason
    assert simulation.scorer.score.outcome == "crashed"
    assert simulation.autopilot.firmware.locked


def test_an_error_in_the_program_lands_first():
    def fail(now, record):
        if isinstance(record, MissionStatus) and record.state == "CLIMB":
            raise OSError("the disk is full")

    with pytest.raises(OSError, match="disk is full"), connected(*SMALL_VIDEO) as (loop, crazyflie, simulation):
        fly_and_land(loop, crazyflie, [fail])

    assert simulation.world.drone.position[2] < 0.03 and not simulation.autopilot.armed
    assert simulation.scorer.score is None  # a crash is scored at once


@pytest.mark.parametrize(
    ("changes", "build", "cause"),
    [
        ((), {"flow_deck": False}, "no flow deck"),
        (("faults=[{kind: low_battery, at: 0}]",), {}, "Charge it"),
        (("faults=[{kind: camera_blackout, at: 0, duration: 60}]",), {}, "video is blank"),
    ],
)
def test_it_refuses_to_take_off(changes, build, cause):
    with connected(*SMALL_VIDEO, *changes, **build) as (_, crazyflie, _), pytest.raises(InputError, match=cause):
        crazyflie.await_ready()


def test_a_missing_receiver_names_the_option(tmp_path):
    settings = DeviceSettings(device=str(tmp_path / "video9"))
    with pytest.raises(InputError, match=r"no camera at .*--camera"):
        VideoReceiver("usb://0", "front", None, lambda clock: UvcCamera(settings, clock))


def test_a_receiver_that_fails_is_opened_again():
    class Receiver:
        def __init__(self, clock):
            self.clock, self.reads = clock, 0
            opened.append(self)

        def read(self):
            self.reads += 1
            if len(opened) == 1 and self.reads > 1:
                raise Unavailable("unplugged")
            time.sleep(0.01)
            return Shot(Frame(self.clock.now(), np.full((480, 640), len(opened), np.uint8)), CAMERA)

        def close(self):
            pass

    opened = []
    with closing(VideoReceiver("usb://0", "front", None, Receiver)) as receiver:
        records = (record for _ in range(3000) for record in receiver.advance(0.02, None))
        frame = next(each for each in records if isinstance(each, Frame) and each.image.max() == 2)

    assert (frame.camera, len(opened)) == ("front", 2)
