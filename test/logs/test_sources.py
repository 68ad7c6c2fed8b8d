import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from support.films import camera_info, compressed, raw, write_bag, write_image, write_video

from alight.core.errors import InputError
from alight.logs.images import unpack
from alight.logs.sources import read_frames

RAMP = np.tile(np.arange(0, 256, 4, dtype=np.uint8), (48, 1))
WIDE, OPAQUE, BLACK = RAMP.astype(np.uint16), np.full_like(RAMP, 255), np.zeros_like(RAMP)


def read(*sources, topic=None):
    skipped = []
    return list(read_frames(sources, topic, lambda name, cause: skipped.append(name), pytest.fail)), skipped


@pytest.mark.parametrize(
    ("name", "image"),
    [
        ("grey.png", RAMP),
        ("größe 着陆.PNG", RAMP),
        ("colour.bmp", np.dstack([RAMP] * 3)),
        ("16-bit.png", WIDE * 257),
        ("12-bit.png", WIDE << 4),
        ("10-bit.pgm", WIDE << 2),
        ("12-bit colour.png", np.dstack([WIDE << 4] * 3)),
        ("opaque.png", np.dstack([RAMP] * 3 + [OPAQUE])),
        ("unused alpha.png", np.dstack([RAMP] * 3 + [BLACK])),
        ("ink on nothing.png", np.dstack([BLACK] * 3 + [255 - RAMP])),
        ("float.tiff", RAMP.astype(np.float32) / 255),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_every_kind_of_image_gives_the_same_grey(tmp_path, name, image):
    [picture], _ = read(write_image(tmp_path / name, image))
    assert (picture.source, picture.image.dtype) == (str(tmp_path / name), np.uint8)
    assert_allclose(picture.image.astype(int), RAMP, atol=3 if "float" in name else 0)


@pytest.mark.parametrize(
    ("encoding", "image", "share"),
    [
        ("mono8", RAMP, 1.0),
        ("mono16", (WIDE << 8).astype(">u2"), 1.0),
        ("16UC1", WIDE << 4, 1.0),
        ("rgb8", np.dstack([RAMP, BLACK, BLACK]), 0.299),
        ("bgra8", np.dstack([RAMP, BLACK, BLACK, OPAQUE]), 0.114),
        ("yuv422", np.dstack([OPAQUE, RAMP]), 1.0),
        ("yuv422_yuy2", np.dstack([RAMP, OPAQUE]), 1.0),
        ("bayer_rggb8", RAMP * np.tile(np.uint8([[1, 0], [0, 0]]), (24, 32)), 0.299),
        ("bayer_grbg8", RAMP * np.tile(np.uint8([[0, 1], [0, 0]]), (24, 32)), 0.299),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_ros_encodings_with_padded_rows(encoding, image, share):
    assert_allclose(unpack(raw(1, image, encoding, padding=3))[:, 1:-1], share * RAMP[:, 1:-1], atol=1.0)


def test_a_folder_is_read_in_name_order_past_what_is_damaged(tmp_path):
    for name in ("c.png", "a.jpg"):
        write_image(tmp_path / name, RAMP)
    for name in ("b.png", "._a.jpg", "notes.txt"):
        (tmp_path / name).write_text("no image")
    pictures, skipped = read(tmp_path)
    assert [picture.path.name for picture in pictures] == ["a.jpg", "c.png"]
    assert pictures[0].stamp < pictures[1].stamp
    assert skipped == [str(tmp_path / "b.png")]


def test_a_video_goes_on_after_a_damaged_frame(tmp_path):
    path = write_video(tmp_path / "vidéo.avi", [np.full_like(RAMP, 40 * n) for n in range(5)])
    parts = path.read_bytes().split(b"\xff\xd8")
    end = parts[3].index(b"\xff\xd9")
    parts[3] = bytes(end) + parts[3][end:]
    path.write_bytes(b"\xff\xd8".join(parts))
    pictures, skipped = read(path)
    assert_allclose([picture.image.mean() for picture in pictures], [0, 40, 120, 160], atol=3)
    assert_allclose([picture.stamp for picture in pictures], [0.0, 0.05, 0.15, 0.2])
    assert skipped == [f"{path}#2"]


def test_a_bag_gives_each_image_its_stamp_and_the_latest_calibration(tmp_path):
    image, info = "/down/image_raw/compressed", "/down/camera_info"
    rows = [(image, compressed(7, RAMP)), (info, camera_info(7, 64, 48, 50.0)), (image, compressed(8, RAMP))]
    rows += [(info, camera_info(9, 64, 48, 60.0)), ("/camera_info", camera_info(9, 64, 48, 70.0))]
    pictures, _ = read(write_bag(tmp_path / "a.bag", *rows, (image, compressed(9, RAMP))))
    assert [(picture.stamp, picture.camera.fx) for picture in pictures] == [(7, 50), (8, 50), (9, 60)]
    assert_array_equal(pictures[0].image, RAMP)


def test_several_cameras_need_a_topic_and_keep_their_own_calibration(tmp_path):
    rows = [(topic, raw(1, RAMP)) for topic in ("/left/image_raw", "/left/image_rect", "/right/image_raw")]
    path = write_bag(tmp_path / "a.bag", *rows, ("/left/camera_info", camera_info(1, 64, 48, 50.0, rectified=45.0)))
    for topic in (None, "/middle"):
        with pytest.raises(InputError, match="--topic one of: /left/image_raw, /left/image_rect, /right/image_raw"):
            read(path, topic=topic)
    left, rectified, right = (read(path, topic=topic[1:])[0][0].camera for topic, _ in rows)
    assert (left.fx, left.distortion[0], rectified.fx, rectified.distortion[0], right) == (50, 0.1, 45, 0, None)


def test_a_bag_goes_on_after_a_short_image_and_a_damaged_chunk(tmp_path):
    images = [raw(1, RAMP), replace(raw(2, RAMP), height=99), raw(3, OPAQUE), raw(4, RAMP)]
    path = write_bag(tmp_path / "a.bag", *(("/image", image) for image in images))
    data = bytearray(path.read_bytes())
    record = data.rindex(b"op=\x02", 0, data.index(OPAQUE.tobytes()))
    data[record : record + 4] = bytes(4)
    path.write_bytes(data)
    pictures, skipped = read(path)
    assert ([picture.stamp for picture in pictures], skipped) == ([1, 4], [f"{path}#1", f"{path}#2"])


def test_memory_does_not_grow_with_a_bag(tmp_path):
    image = np.zeros((480, 640), np.uint8)
    frames = read_frames([write_bag(tmp_path / "a.bag", *[("/image", raw(1, image))] * 60)])
    next(frames)
    tracemalloc.start()
    count, peak = sum(1 for _ in frames), tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert count == 59 and peak < 12 * image.size


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.png", b"", "damaged, or is not an image"),
        ("a.jpg", b"\xff\xd8\xff nonsense", "damaged, or is not an image"),
        ("a.mp4", b"nonsense", "not an image, a video or a ROS 1 bag"),
        ("a.txt", b"some words\n" * 500, "not an image, a video or a ROS 1 bag"),
    ],
    ids=range(4),
)
def test_an_unreadable_file_is_refused_by_name(tmp_path, name, content, cause):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=cause) as refusal:
        read(tmp_path / name)
    assert name in str(refusal.value)


def test_a_bag_that_is_cut_before_its_first_image_is_refused_by_name(tmp_path):
    (tmp_path / "a.bag").write_bytes(b"#ROSBAG V2.0\n")
    with pytest.warns(UserWarning, match="cut short"), pytest.raises(InputError, match=r"a\.bag has no images"):
        list(read_frames([tmp_path / "a.bag"]))


def test_a_source_without_frames_is_refused(tmp_path):
    with pytest.raises(InputError, match="has no images"):
        read(tmp_path)
    with pytest.raises(InputError, match="has no images"):
        read(write_bag(tmp_path / "a.bag", ("/camera_info", camera_info(1, 64, 48, 50.0))))
    with pytest.raises(InputError, match="'h264', is not supported"):
        read(write_bag(tmp_path / "b.bag", ("/image", raw(1, RAMP, "h264"))))


def test_a_missing_source_is_refused_before_the_first_frame(tmp_path):
    with pytest.raises(InputError, match="No such file"):
        next(read_frames([write_image(tmp_path / "a.png", RAMP), tmp_path / "b.png"]))
