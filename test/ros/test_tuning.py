import json

import pytest

from alight.core import topics
from alight.logs.flight_bag import FlightBag


def test_a_gain_is_tuned_in_flight_and_each_change_is_recorded(rostest, tmp_path):
    rostest("tuning.test")
    bag = FlightBag(tmp_path / "flight" / "flight.bag", pytest.fail)
    modules = bag.read(topics.SETTINGS, lambda text: json.loads(text.data)["control"]["horizontal_position"])
    assert [(module["kp"], module["limit"]) for module in modules] == [(0.25, 2.0), (1.0, 2.0), (1.0, 30.0)]
