import math
from dataclasses import replace

import pytest
from numpy.testing import assert_allclose
from support.cockpit import ToyCockpit
from support.scenes import G, state_at, track_at, vector

from alight.mission.glide_path import GlidePath
from alight.mission.settings import MissionSettings

SETTINGS = MissionSettings(leg_height=0.12, foot_reach=0.15, view_deg=15.0, commit_height=0.2)


def leaning(degrees, position=(0, 0, 0)):
    """In steady flight the accelerometer feels only the opposite of gravity."""
    pitch = math.radians(degrees)
    return state_at(0.0, position, force=(-G * math.sin(pitch), 0, G * math.cos(pitch)), pitch=pitch)


def glide_at(degrees):
    glide = GlidePath()
    for stamp in range(0, 100, 10):
        glide.observe(replace(leaning(degrees), stamp=stamp), track_at(0.0))
    return glide


@pytest.mark.parametrize(("lean", "slope"), [(0, 0), (10, 0), (30, 15)])
def test_the_line_leans_only_as_far_as_keeps_the_pad_in_view(lean, slope):
    glide = glide_at(lean)
    high, low = glide.point(5.32, SETTINGS), glide.point(0.32, SETTINGS)
    assert_allclose(high - low, 5 * math.tan(math.radians(slope)), atol=1e-3)
    assert_allclose(low, 0.12 * math.sin(math.radians(lean)), atol=1e-4)


def test_the_clearance_is_that_of_the_lowest_foot():
    pitch = math.radians(25)
    touching = leaning(25, (0, 0, 0.12 * math.cos(pitch) + 0.15 * math.sin(pitch)))
    assert glide_at(25).relative_state(touching, track_at(0.0), SETTINGS).clearance == pytest.approx(0.0, abs=1e-9)


def test_the_last_descent_waits_for_a_rolling_deck_to_come_level():
    class Rolling(ToyCockpit):
        def wait(self, duration):
            running = super().wait(duration)
            self.track = replace(self.track, lean=vector(self.lean(self.time), 0, 0))
            return running

    def committed(lean):
        cockpit = Rolling(commit_patience=8.0)
        cockpit.lean = lean
        assert cockpit.landing.run().state == "landed"
        return next(sent.record.stamp for sent in cockpit.log if sent.phase == "COMMIT")

    at_once = committed(lambda _: 0.0)
    rolled = committed(lambda now: 0.1 * (at_once - 0.3 < now < at_once + 1.0))
    assert rolled == pytest.approx(at_once + 1.0, abs=0.2)
    assert committed(lambda _: 0.05) < at_once + 0.5  # a steady slope is not waited for


def test_it_can_touch_down_on_the_pads_heading():
    cockpit = ToyCockpit(align_yaw=True, align_offset_deg=30.0)
    cockpit.pad_heading = 2.0
    assert cockpit.landing.run().state == "landed"
    assert cockpit.yaw == pytest.approx(2.0 + math.radians(30), abs=0.05)


def test_a_beacon_is_followed_at_the_height_of_home_until_the_pad_is_seen():
    class Beaconed(ToyCockpit):
        def wait(self, duration):
            self.visible = self.offset < 1.0
            running = super().wait(duration)
            if not self.visible:
                self.track = replace(track_at(self.time, self.pad + vector(2, 0, -9)), unseen=math.inf)
            return running

    cockpit = Beaconed()
    cockpit.pad = cockpit.pad + vector(15, 0, 0)
    assert cockpit.landing.run().state == "landed"
    assert cockpit.phases[2:6] == ["SEARCH", "INTERCEPT", "SEARCH", "ALIGN"]
    assert min(sent.position[2] for sent in cockpit.log if sent.phase == "INTERCEPT") > 3.7
