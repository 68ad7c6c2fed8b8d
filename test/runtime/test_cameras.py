"""Cameras through the system's real GStreamer and a real RTSP stream, and a Pi camera through a stand-in."""

import subprocess
import sys
import time
from contextlib import closing, contextmanager
from ctypes.util import find_library
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import Mock

import cv2
import numpy as np
import pytest
from support.clocks import still_clock
from support.pictures import CAMERA

from alight.core.errors import InputError
from alight.core.records import Frame, Notice
from alight.perception.devices.feed import Unavailable
from alight.perception.devices.picamera import PiCamera
from alight.perception.devices.settings import DeviceSettings
from alight.runtime.cameras import CameraThread, connector, driver_for

SERVER = Path(__file__).parents[1] / "support" / "rtsp_server.py"
needs_gstreamer = pytest.mark.skipif(
    not find_library("gstrtspserver-1.0"), reason="needs GStreamer: scripts/setup tests"
)


def opened(source, **more):
    driver, device = driver_for(source)
    settings = DeviceSettings(driver=driver, device=device, **more)
    return closing(CameraThread("bottom", CAMERA, lambda clock: connector(settings, clock, print)(), time.monotonic))


def take(camera, kind):
    deadline = time.monotonic() + 60.0
    while not (found := [each for each in camera.take(0.0) if isinstance(each, kind)]):
        assert time.monotonic() < deadline
        time.sleep(0.005)
    return found[0]


@pytest.fixture
def picture(tmp_path):
    """Its rows need padding in GStreamer."""
    image = np.kron(np.random.default_rng(0).integers(30, 220, (9, 12)), np.ones((18, 18)))[:160, :214].astype(np.uint8)
    cv2.imwrite(str(tmp_path / "picture.png"), cv2.cvtColor(image, cv2.COLOR_GRAY2BGR))
    return tmp_path / "picture.png", image


@contextmanager
def served(path, port=0):
    with subprocess.Popen(["/usr/bin/python3", "-I", SERVER, path, str(port)], stdout=subprocess.PIPE) as server:
        try:
            yield int(server.stdout.readline())
        finally:
            server.kill()


@pytest.mark.parametrize(
    ("source", "driver", "device"),
    [
        ("0", "uvc", "0"),
        ("picamera:1", "picamera", "1"),
        ("realsense", "realsense", ""),
        ("libcamerasrc", "gstreamer", "libcamerasrc"),
        ("rtsp://camera/down", "gstreamer", "rtsp://camera/down"),
        ("src/descent.mp4", "video", "src/descent.mp4"),
    ],
)
def test_what_a_source_means(source, driver, device):
    assert driver_for(source) == (driver, device)


@needs_gstreamer
def test_a_pipeline_that_was_written_for_opencv_gives_its_picture(picture):
    path, image = picture
    with opened(f'filesrc location="{path}" ! pngdec ! imagefreeze ! videoconvert ! appsink drop=1') as camera:
        assert np.abs(take(camera, Frame).image.astype(int) - image).max() <= 1


@needs_gstreamer
def test_a_frame_that_is_held_up_in_the_pipeline_keeps_the_stamp_of_its_capture():
    with opened("videotestsrc is-live=true ! identity sleep-time=200000", latency=0.1) as camera:
        assert time.monotonic() - take(camera, Frame).stamp >= 0.3


@needs_gstreamer
def test_an_rtsp_stream_gives_its_picture_and_is_opened_again_when_it_comes_back(picture):
    path, image = picture
    with served(path) as port:
        camera = opened(f"rtsp://pilot:secret@127.0.0.1:{port}/down").thing
        assert np.corrcoef(take(camera, Frame).image.ravel(), image.ravel())[0, 1] > 0.99
    with closing(camera):
        assert "secret" not in take(camera, Notice).text
        with served(path, port):
            while take(camera, Notice).text != "The camera is back.":
                pass


@needs_gstreamer
def test_a_wrong_path_on_an_rtsp_server_is_named_without_the_password(picture):
    with served(picture[0]) as port, pytest.raises(
        InputError, match=f"cannot read rtsp://127.0.0.1:{port}/up: Not found"
    ):
        opened(f"rtsp://pilot:secret@127.0.0.1:{port}/up")


@needs_gstreamer
@pytest.mark.parametrize(
    ("source", "more", "cause"),
    [("nosuchsrc ! queue", {}, 'no element "nosuchsrc"'), ("videotestsrc", {"gain": 2.0}, "in its pipeline")],
)
def test_a_bad_pipeline_gets_its_cause(source, more, cause):
    with pytest.raises(InputError, match=cause):
        opened(source, **more)


def test_a_pi_camera_is_set_up_stamped_at_the_middle_of_its_exposure_and_released(monkeypatch):
    clock, kind = still_clock(0.0), Mock(global_camera_info=lambda: [{}])
    clock.sleep(50.0)
    request = kind.return_value.wait.return_value
    request.make_array.return_value = np.arange(72 * 128).reshape(72, 128)
    request.get_metadata.return_value = {"SensorTimestamp": 49_970_000_000, "ExposureTime": 4000}
    monkeypatch.setitem(sys.modules, "picamera2", SimpleNamespace(Picamera2=kind))
    frame = PiCamera(DeviceSettings(width=64, height=48, exposure=0.004), clock).read().frame

    assert (frame.image.shape, frame.image[1, 0], request.release.call_count) == ((48, 64), 128, 1)
    assert clock.now() - frame.stamp == pytest.approx(0.032, abs=1e-6)
    assert kind.return_value.create_video_configuration.call_args.kwargs["controls"] == {
        "FrameRate": 30,
        "ExposureTime": 4000,
    }
    with pytest.raises(Unavailable, match="There is no Pi camera 1"):
        PiCamera(DeviceSettings(device="1"), clock)
