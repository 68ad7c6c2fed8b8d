"""The RealSense driver on librealsense's own software device."""

import math
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from support.clocks import EPOCH, still_clock

from alight.core.errors import InputError
from alight.perception.devices import realsense
from alight.perception.devices.feed import Feed, Unavailable
from alight.perception.devices.realsense import RealSense
from alight.perception.devices.settings import DeviceSettings

WIDTH, HEIGHT, NOW = 64, 48, EPOCH + 100.0
RAMP = np.tile(np.arange(0, 256, 4, dtype=np.uint8), (HEIGHT, 1))
YUYV = np.dstack([RAMP, np.full_like(RAMP, 128)])


class SoftwareCamera:
    """Laid out as a D400: colour on one sensor, depth and infrared on another."""

    def __init__(self, rs):
        self.rs, self.device, self.streams, self._buffers = rs, rs.software_device(), {}, []
        self.device.register_info(rs.camera_info.serial_number, "0123")
        self.lens = lens = rs.intrinsics()
        lens.width, lens.height, lens.fx, lens.fy, lens.ppx, lens.ppy = WIDTH, HEIGHT, 60.0, 61.0, 31.0, 24.0
        lens.model, lens.coeffs = rs.distortion.inverse_brown_conrady, [-0.055, 0.065, -0.0005, 0.0007, -0.02]
        colour, stereo = self.device.add_sensor("RGB Camera"), self.device.add_sensor("Stereo Module")
        stereo.add_read_only_option(rs.option.depth_units, 0.001)
        layout = (colour, "color", "yuyv", 2), (stereo, "depth", "z16", 2), (stereo, "infrared", "y8", 1)
        for uid, (sensor, name, layout_name, depth) in enumerate(layout):
            mode = rs.video_stream()
            mode.type, mode.fmt, mode.uid = getattr(rs.stream, name), getattr(rs.format, layout_name), uid
            mode.width, mode.height, mode.fps, mode.bpp, mode.intrinsics = WIDTH, HEIGHT, 30, depth, lens
            self.streams[name] = sensor, sensor.add_video_stream(mode).as_video_stream_profile()

    def open(self, **changes):
        settings = DeviceSettings(driver="realsense", **{"width": WIDTH, "height": HEIGHT, **changes})
        return RealSense(settings, still_clock(), lambda: [self.device])

    def send(self, name, pixels, stamp=NOW - 0.03, domain="global_time", **metadata):
        (sensor, profile), frame = self.streams[name], self.rs.software_video_frame()
        for key, value in metadata.items():
            sensor.set_metadata(getattr(self.rs.frame_metadata_value, key), value)
        self._buffers.append(pixels)
        frame.bpp, frame.stride, frame.pixels = pixels[0, 0].nbytes, pixels[0].nbytes, pixels
        frame.timestamp, frame.domain = 1000.0 * stamp, getattr(self.rs.timestamp_domain, domain)
        frame.frame_number, frame.profile, frame.depth_units = len(self._buffers), profile, 0.001
        sensor.on_video_frame(frame)


@pytest.fixture
def camera(monkeypatch):
    monkeypatch.setattr(realsense, "_FIRST_TIMEOUT", 0.01)
    monkeypatch.setattr(realsense, "_TIMEOUT", 0.01)
    return SoftwareCamera(pytest.importorskip("pyrealsense2"))


@pytest.fixture
def driver(camera):
    driver = camera.open()
    yield driver
    driver.close()


def test_it_gives_grey_images_and_projects_as_the_library_does(camera, driver):
    camera.send("color", YUYV)
    shot, point = driver.read(), [0.4, -0.3, 1.0]
    assert_array_equal(shot.frame.image, RAMP)
    expected = camera.rs.rs2_project_point_to_pixel(camera.lens, point)
    assert_allclose(shot.camera.project(np.array([point]))[0], expected, atol=0.005)
    assert shot.distance is None


@pytest.mark.parametrize(
    ("frame", "age"),
    [
        ({"frame_timestamp": 5_008_000, "sensor_timestamp": 5_000_000}, 0.038),
        ({"frame_timestamp": 3_000, "sensor_timestamp": 2**32 - 5_000}, 0.038),
        ({}, 0.03),
        ({"stamp": 12.0, "domain": "hardware_clock"}, 0.0),
        ({"stamp": NOW + 50.0}, 0.0),
    ],
    ids=["mid-exposure", "counter wraps", "no metadata", "device's clock", "in the future"],
)
def test_stamps(camera, driver, frame, age):
    camera.send("color", YUYV, **frame)
    assert NOW - driver.read().frame.stamp == pytest.approx(age, abs=1e-5)


def test_a_slow_reader_gets_the_newest_image(camera, driver):
    for age in (0.09, 0.06, 0.03):
        camera.send("color", YUYV, NOW - age)
    assert NOW - driver.read().frame.stamp == pytest.approx(0.03, abs=1e-5)


def test_the_range_is_the_middles_depth_despite_holes(camera, driver):
    depths = np.full((HEIGHT, WIDTH), 4000, np.uint16)
    depths[16:32, 24:40] = 1500
    depths[:, ::2] = 0
    ranges = []
    for image in (depths, np.zeros_like(depths)):
        camera.send("depth", image)
        camera.send("color", YUYV)
        ranges.append(driver.read().distance)
    assert (ranges[0].metres, ranges[0].field_of_view) == pytest.approx((1.5, 0.1), abs=1e-3)
    assert math.isnan(ranges[1].metres)


def test_infrared_shares_its_sensor_with_the_depth(camera):
    driver = camera.open(stream="infrared")
    camera.send("depth", np.full((HEIGHT, WIDTH), 2000, np.uint16))
    camera.send("infrared", RAMP)
    shot = driver.read()
    driver.close()
    assert_array_equal(shot.frame.image, RAMP)
    assert shot.distance.metres == pytest.approx(2.0)


def test_a_camera_that_falls_silent_is_opened_again(camera):
    def connect():
        driver = camera.open()
        camera.send("color", YUYV, next(stamps))
        return driver

    stamps, reports = iter([NOW - 0.06, NOW - 0.03]), []
    feed = Feed(connect, None, still_clock(), reports.append)
    assert [feed.read() is not None for _ in range(3)] == [True, False, True]
    feed.close()
    assert "cable" in reports[0]


def test_each_fault_names_its_fix(camera):
    with pytest.raises(Unavailable, match="No RealSense is connected"):
        RealSense(DeviceSettings(), still_clock(), list)
    with pytest.raises(Unavailable, match="device:= 0123"):
        camera.open(device="999")
    with pytest.raises(Unavailable, match="choose from: 64x48@30"):
        camera.open(fps=90)


def test_a_missing_library_names_its_fix(monkeypatch):
    monkeypatch.setitem(sys.modules, "pyrealsense2", None)
    with pytest.raises(InputError, match="pip install pyrealsense2"):
        RealSense(DeviceSettings(), still_clock(), list)
