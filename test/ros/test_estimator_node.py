"""Flying by the estimator's node."""

import subprocess

import numpy as np
import pytest
from support.runs import RUN
from support.scenes import state_at, vector

from alight.core import topics
from alight.logs.flight_bag import FlightBag
from alight.logs.messages import seconds, to_array
from alight.logs.opening import open_log
from alight.logs.truth import TRUTH
from alight.mission.settings import FlightSettings, load_settings
from alight.runtime.situation import RefusedError, require_estimate

BY_LASER = load_settings(assignments=["state_source=estimator", "estimator.sensors=[laser, range]"])


@pytest.mark.parametrize("state", [None, state_at(8.0, vector(0, 0, 0))])
def test_a_mission_is_refused_if_the_estimator_that_it_is_to_fly_by_gives_nothing(state):
    with pytest.raises(RefusedError, match=r"gives nothing.*imu, laser, range.*laser\.initial"):
        require_estimate(state, 10.0, BY_LASER)
    require_estimate(state, 10.0, FlightSettings())
    require_estimate(state_at(9.9, vector(0, 0, 0)), 10.0, BY_LASER)


def test_a_hop_indoors_is_flown_by_the_laser_and_its_sensors_are_recorded(ros, tmp_path):
    (tmp_path / "hop.yaml").write_text("tasks: [take_off: 1.2, hover: 1]")
    command = [RUN, "scenario:=indoor", "mission:=hop.yaml", "speed:=3", "out:=hop"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=600)
    assert run.returncode == 0, run.stdout + run.stderr

    def place(message):
        return [seconds(message.header.stamp), *to_array(message.position)]

    bag = FlightBag(tmp_path / "hop" / "flight.bag", pytest.fail)
    estimated, true = (np.array(bag.read(topic.name, place)) for topic in (topics.ESTIMATE, TRUTH))
    for axis in (1, 2):
        assert np.abs(estimated[:, axis] - np.interp(estimated[:, 0], true[:, 0], true[:, axis])).max() < 0.1
    assert {"imu", "baro", "range"} <= set(open_log(tmp_path / "hop", pytest.fail).choose(None, {}))
