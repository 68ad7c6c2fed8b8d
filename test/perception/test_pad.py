import cv2
import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from pydantic import ValidationError

from alight.core.errors import InputError
from alight.perception.dictionaries import dictionary
from alight.perception.pad import Pad, PadMarker, load_pad

SQUARES = st.fixed_dictionaries(
    {"size": st.floats(0.05, 1), "x": st.floats(-0.6, 0.6), "y": st.floats(-0.6, 0.6), "yaw_deg": st.floats(-360, 360)}
)


@pytest.fixture
def pad(tmp_path):
    def pad(*markers, name="DICT_4X4_50", size=1):
        items = "".join(f"\n- {{{marker}}}" for marker in markers) or " []"
        (tmp_path / "pad.yaml").write_text(f"dictionary: {name}\nsize: {size}\nmarkers:{items}\n")
        return load_pad("pad.yaml", tmp_path)

    return pad


@pytest.mark.parametrize(
    ("second", "message"),
    [
        ("id: 1, size: 0.2, x: 0.19", "markers[1]: markers 0 and 1 overlap"),
        ("id: 1, size: 0.05", "markers[1]: markers 0 and 1 overlap"),
        ("id: 1, size: 0.2, x: 0.22, yaw_deg: 45", "markers[1]: markers 0 and 1 overlap"),
        ("id: 0, size: 0.2, x: 0.3", "markers[1].id: two markers have the id 0"),
        ("id: 50, size: 0.2, x: 0.3", "markers[1].id: DICT_4X4_50 has no marker 50. Use an id below 50"),
        ("id: 1, size: 0.2, x: 0.45", "markers[1]: marker 1 is off the sheet"),
        ("id: 1, size: 120", "markers[1].size: 120 is out of range"),
        ("id: 1", "markers[1].size: this is missing"),
    ],
)
def test_refusal_points_at_the_marker(pad, second, message):
    with pytest.raises(InputError) as refusal:
        pad("id: 0, size: 0.2", second)
    assert f"pad.yaml, line 5: {message}" in str(refusal.value)


def test_a_pad_needs_markers_and_a_known_dictionary(pad):
    with pytest.raises(InputError, match="line 3: markers: there are 0 markers"):
        pad()
    with pytest.raises(InputError, match=r"line 1: dictionary: .* Did you mean 'DICT_4X4_50'"):
        pad("id: 0, size: 0.2", name="4X4_51")


def test_markers_that_only_touch_do_not_overlap(pad):
    assert len(pad("id: 0, size: 0.2, x: 0.1", "id: 1, size: 0.2, x: 0.3").markers) == 2


def test_the_sheet_size_that_a_refusal_suggests_is_enough(pad):
    with pytest.raises(InputError, match=r"size to 1\.415 m"):
        pad("id: 0, size: 1, yaw_deg: 45")
    assert pad("id: 0, size: 1, yaw_deg: 45", size=1.415).size == 1.415


@settings(derandomize=True, deadline=None, max_examples=200)
@given(SQUARES, SQUARES)
def test_overlap_agrees_with_opencv(first, second):
    def meet(scale):
        # In millimetres, because OpenCV's own tolerances are made for pixels.
        rectangles = [
            ((1e3 * s["x"], 1e3 * s["y"]), (1e3 * scale * s["size"],) * 2, s["yaw_deg"]) for s in (first, second)
        ]
        return cv2.rotatedRectangleIntersection(*rectangles)[0] != cv2.INTERSECT_NONE

    assume(meet(0.999) == meet(1.001))
    try:
        Pad(dictionary="DICT_4X4_50", size=5.0, markers=(PadMarker(id=0, **first), PadMarker(id=1, **second)))
    except ValidationError as error:
        assert "overlap" in str(error)
        assert meet(1.0)
    else:
        assert not meet(1.0)


def test_opencv_finds_each_drawn_marker_where_the_file_puts_it():
    pad, pixels = load_pad(), 1200
    corners, ids, _ = cv2.aruco.ArucoDetector(dictionary(pad.dictionary)).detectMarkers(pad.draw(pixels))
    found = dict(zip(ids.ravel(), corners))
    for marker in pad.markers:
        expected = marker.corners[:, :2] * (1, -1) * pixels / pad.size + (pixels - 1) / 2
        np.testing.assert_allclose(found[marker.id][0], expected, atol=1.0)
