from dataclasses import replace

import pytest
from numpy.testing import assert_allclose
from support.scenes import track_at, vector

from alight.mission.pad_course import PadCourse


@pytest.mark.parametrize(("last", "pursued"), [(2.0, 2.0), (12.0, 1.0)], ids=["a pad that sped up", "a leap"])
def test_a_lost_pad_is_not_pursued_at_a_speed_that_it_cannot_have_reached(last, pursued):
    course = PadCourse()
    for n in range(30):
        course.observe(replace(track_at(0.03 * n), velocity=vector(1, 0, 0)))
    assert_allclose(course.steadied(replace(track_at(1.0), velocity=vector(last, 0, 0))).velocity, (pursued, 0, 0))
