"""What is claimed of a pad is held against the simulator's pictures and the flight's detector."""

from dataclasses import replace

import numpy as np
import pytest
from support.bench import body, rng

from alight.core.records import Frame
from alight.perception.camera import Camera
from alight.perception.detector import PadDetector
from alight.perception.mount import Mount
from alight.perception.pad import Pad, PadMarker, load_pad
from alight.perception.settings import PerceptionSettings
from alight.sim.camera import CameraSettings, SimCamera
from alight.sim.render import deck_texture
from alight.tools.pads.coverage import PadView, coverage, gaps
from alight.tools.pads.design import PadSpec, advice, design

PINHOLE = Camera(640, 480, 500.0, 500.0, 319.5, 239.5)
WIDE = CameraSettings(width=320, height=240, fov_deg=100.0, k1=-0.06, mount_error_deg=0.0, focal_error=0.0)
NARROW = CameraSettings(width=960, height=540, fov_deg=55.0, k1=0.0, mount_error_deg=0.0, focal_error=0.0)


def pad_of(*markers, size=2.0):
    return Pad(dictionary="DICT_4X4_50", size=size, markers=tuple(PadMarker(**marker) for marker in markers))


def finder(pad, settings, offset):
    """Return a function that tells, for some headings, whether the pad is found at the right height."""
    camera = SimCamera(settings, Mount(position=(*offset, 0.0)), deck_texture(pad, 1.1 * pad.size), rng())

    def found(height):
        for yaw in np.radians([0, 45, 103, 160, 217, 290]):
            image = camera.capture(body((0, 0, 0.4 + height), yaw=yaw), body((0, 0, 0.4)))
            position = PadDetector(pad, PerceptionSettings()).detect(Frame(0.0, image), camera.calibration).position
            yield position is not None and abs(position[2] / height - 1.0) < 0.1

    return found


@pytest.mark.parametrize(
    ("settings", "offset", "deck", "heights", "codes"),
    [
        pytest.param(WIDE, (0.03, 0.0), 0.6, (0.06, 1.5), "DICT_4X4_50", id="a small wide camera"),
        pytest.param(NARROW, (0.12, -0.05), 2.0, (0.25, 15.0), "DICT_APRILTAG_36h11", id="a narrow one off the centre"),
    ],
)
def test_a_designed_pad_is_found_over_all_that_is_claimed_and_not_far_beyond(settings, offset, deck, heights, codes):
    view = PadView(settings.nominal, offset)
    pad = design(PadSpec(view, deck, heights, codes))
    ((low, high),) = coverage(pad, view)
    assert pad.size <= deck
    assert low <= heights[0] < heights[1] <= high
    found = finder(pad, settings, offset)
    assert [height for height in np.geomspace(low, high, 8) if not all(found(height))] == []
    assert not all(found(0.6 * low))
    assert not all(found(2.5 * high))


def test_one_marker_is_covered_from_where_its_corners_fit_to_three_pixels_a_cell():
    ((low, high),) = coverage(pad_of({"id": 0, "size": 0.36}), PadView(PINHOLE, (0.1, 0.0)))
    assert low == pytest.approx((0.1 + 0.36 / np.sqrt(2.0)) * 500.0 / 233.5, rel=0.04)
    assert high == pytest.approx(500.0 * 0.06 / 3.0, rel=0.02)


def test_a_thin_margin_lowers_the_ceiling():
    ((_, high),) = coverage(pad_of({"id": 0, "size": 0.36}, size=0.38), PadView(PINHOLE, (0.0, 0.0)))
    assert high == pytest.approx(500.0 * 0.01 / 2.0, rel=0.02)


def test_sizes_too_far_apart_leave_a_gap():
    pad = pad_of({"id": 0, "size": 0.018}, {"id": 1, "size": 0.6, "x": 0.5})
    (gap,) = gaps(coverage(pad, PadView(PINHOLE, (0.0, 0.0))), (0.1, 10.0))
    assert gap == pytest.approx((0.5, np.hypot(0.8, 0.3) * 500.0 / 233.5), rel=0.04)


def test_the_deck_that_is_advised_does_cover_the_range():
    spec = PadSpec(PadView(PINHOLE, (0.07, 0.0)), 0.5, (0.15, 12.0), "DICT_4X4_50")
    tip, *_ = advice(spec, coverage(design(spec), spec.view))
    pad = design(replace(spec, deck=float(tip.split()[3])))
    assert gaps(coverage(pad, spec.view, spec.heights), spec.heights) == []


@pytest.mark.parametrize(("codes", "count"), [("5a,1c4", 1), ("5a,1c4,1f", 3)])
def test_a_short_dictionary_gives_a_pad_of_fewer_markers(codes, count):
    pad = design(PadSpec(PadView(PINHOLE, (0.07, 0.0)), 1.0, (0.2, 4.0), f"custom:3:0:{codes}"))
    assert len(pad.markers) == count


def test_the_thesis_pad_has_the_even_spacing_that_its_offsets_imply():
    markers = {marker.id: marker for marker in load_pad("thesis").markers}
    spacing = [markers[one].gap_to(markers[other]) for one, other in ((946, 227), (946, 55), (227, 55), (227, 168))]
    assert spacing == pytest.approx([0.0318] * 4, abs=1e-4)


def test_the_thesis_pad_is_found_over_all_that_is_claimed():
    pad, settings = load_pad("thesis"), CameraSettings(mount_error_deg=0.0, focal_error=0.0)
    (span,) = coverage(pad, PadView(settings.nominal, (0.07, 0.0)))
    found = finder(pad, settings, (0.07, 0.0))
    assert [height for height in np.geomspace(*span, 4) if not all(found(height))] == []
