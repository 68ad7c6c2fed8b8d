import math

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.properties import repeatable

from alight.mission.funnel import Funnel

FUNNEL = Funnel(throat_radius=0.1, slope=0.2, max_rate=1.5, touchdown_rate=0.5, braking=0.5, stop_time=0.0)


@pytest.mark.parametrize(
    ("height", "offset", "rate"),
    [
        pytest.param(6.0, 0.0, 1.5, id="full high up"),
        pytest.param(1.0, 0.0, math.sqrt(0.5**2 + 2 * 0.5 * 1.0), id="braking steadily"),
        pytest.param(0.0, 0.0, 0.5, id="gentle at the deck"),
        pytest.param(-1.0, 0.0, 0.5, id="and below it"),
        pytest.param(4.5, 0.5, 1.5, id="full in the inner half"),
        pytest.param(4.5, 0.75, 0.75, id="half way from there to the wall"),
        pytest.param(1.0, 0.31, 0.0, id="none outside"),
    ],
)
def test_the_sink_rate(height, offset, rate):
    assert FUNNEL.descent_rate(height, offset) == pytest.approx(rate)


def test_by_default_it_is_always_more_than_a_second_from_the_deck_until_it_creeps():
    assert [round(Funnel().descent_rate(height, 0.0), 2) for height in (6.0, 1.15, 0.2)] == [1.5, 1.0, 0.35]


@repeatable
@given(st.floats(-1, 10), st.floats(0, 3), st.floats(0, 1))
def test_lower_or_further_out_is_never_faster(height, offset, change):
    rate = FUNNEL.descent_rate(height, offset)
    assert 0.0 <= FUNNEL.descent_rate(height - change, offset) <= rate <= 1.5
    assert FUNNEL.descent_rate(height, offset + change) <= rate
