"""The feed, the UVC camera and the video player. No test opens a real device."""

from unittest.mock import Mock

import cv2
import numpy as np
import pytest
from support.clocks import EPOCH, still_clock
from support.pictures import CAMERA

from alight.core.errors import InputError
from alight.core.records import Frame
from alight.perception.devices.feed import RETRY_PERIOD, Feed, Shot, Unavailable
from alight.perception.devices.playback import Playback
from alight.perception.devices.settings import DeviceSettings
from alight.perception.devices.uvc import UvcCamera

IMAGE = np.zeros((240, 320), np.uint8)


def shot(stamp, image=IMAGE):
    return Shot(Frame(stamp, image))


def device(*events):
    return Mock(read=Mock(side_effect=events))


def stamps(feed, count):
    return [each and each.frame.stamp for each in (feed.read() for _ in range(count))]


def test_the_feed_waits_for_a_camera_and_outlives_an_unplug():
    first, second, absent = device(shot(1), Unavailable("unplugged")), device(shot(2)), Unavailable("absent")
    clock, reports = still_clock(0.0), []
    feed = Feed(Mock(side_effect=[absent, absent, first, absent, second]), None, clock, reports.append)
    assert stamps(feed, 6) == [None, None, 1, None, None, 2]
    assert reports == ["absent", "The camera is back.", "unplugged", "absent", "The camera is back."]
    assert (first.close.call_count, second.close.call_count, clock.monotonic()) == (1, 0, 4 * RETRY_PERIOD)


def test_damaged_and_repeated_frames_are_counted():
    feed = Feed(lambda: device(shot(1), None, shot(1), shot(2)), None, still_clock(), print)
    assert (stamps(feed, 4), feed.skipped) == ([1, None, None, 2], 2)


def test_frames_go_on_when_the_clock_is_set_back():
    feed = Feed(lambda: device(shot(EPOCH + 3600), shot(EPOCH)), None, still_clock(), print)
    assert stamps(feed, 2) == [EPOCH + 3600, EPOCH]


def test_a_calibration_is_rescaled_or_refused():
    feed = Feed(lambda: device(shot(1), shot(2, IMAGE[:180])), CAMERA, still_clock(), print)
    assert feed.read().camera.fx == CAMERA.fx / 2
    with pytest.raises(InputError, match="320x180"):
        feed.read()


def test_a_film_keeps_its_pace_loops_and_does_not_hurry_after_a_stall():
    clock = still_clock()
    player = Playback(lambda: (Frame(stamp, IMAGE) for stamp in (5.0, 5.1, 5.3)), clock)
    first, second = stamps(player, 3), stamps(player, 1)
    clock.sleep(10.0)
    assert np.diff(first) == pytest.approx([0.1, 0.2], abs=1e-5)
    assert second[0] > first[-1]
    assert np.diff(stamps(player, 2)) == pytest.approx([0.2], abs=1e-5)


@pytest.fixture
def capture():
    return Mock(get=lambda key: 99_970.0, retrieve=Mock(return_value=(True, np.dstack([IMAGE] * 3))))


@pytest.fixture
def uvc(tmp_path, capture):
    (tmp_path / "video0").touch()

    def uvc(**changes):
        settings = DeviceSettings(**{"device": str(tmp_path / "video0"), "width": 320, "height": 240, **changes})
        return UvcCamera(settings, still_clock(100.0), lambda *_: capture)

    return uvc


def test_a_uvc_frame_has_the_kernels_stamp_less_the_latency(uvc, capture):
    frame = uvc(latency=0.02, pixel_format="mjpeg").read().frame
    assert (frame.stamp - EPOCH, frame.image.shape) == (pytest.approx(99.95), (240, 320))
    assert capture.set.call_args_list[0][0] == (cv2.CAP_PROP_FOURCC, int.from_bytes(b"MJPG", "little"))


def test_without_a_kernel_stamp_it_has_the_time_of_arrival(uvc, capture):
    capture.get = lambda key: 0.0
    assert uvc().read().frame.stamp == EPOCH + 100.0


def test_a_damaged_uvc_frame_is_no_unplug(uvc, capture):
    capture.retrieve.return_value = False, None
    assert uvc().read() is None
    capture.grab.return_value = False
    with pytest.raises(Unavailable, match="cable"):
        uvc().read()


def test_each_uvc_fault_names_its_fix(uvc, capture, tmp_path):
    with pytest.raises(Unavailable, match="Plug it in"):
        uvc(device=str(tmp_path / "video1"))
    with pytest.raises(Unavailable, match=r"gives 320x240, not 333x240.*v4l2-ctl"):
        uvc(width=333).read()
    capture.isOpened.return_value = False
    with pytest.raises(Unavailable, match="busy"):
        uvc()
