import math

import pytest

from alight.core.errors import InputError
from alight.core.settings import describe
from alight.mission.settings import FlightSettings, load_settings, overlay
from alight.mission.tunable import FIXED, changed, differences, save

SETTINGS = load_settings(None, ["control.yaw.kp=2", "control.yaw.kd=0.25", "pad=thesis", "mission.guidance=autopilot"])


def test_a_change_leaves_all_else_as_it_was():
    tuned = changed(SETTINGS, {"control": {"yaw": {"kp": 3}}})
    assert differences(SETTINGS, tuned) == ["control.yaw.kp from 2.0 to 3.0"]
    assert tuned == overlay(SETTINGS, [], ["control.yaw.kp=3"])


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"control": {"yaw": {"kp": 101}}}, "control.yaw.kp: 101 is out of range. Give a number from 0 to 100"),
        ({"control": {"yaw": {"kp": math.nan}}}, "control.yaw.kp: nan"),
        ({"control": {"yaw": {"kp": True}}}, "control.yaw.kp: true will not do"),
        ({"control": {"yaw": {"kpp": 1}}}, "control.yaw.kpp: unknown key. Did you mean 'kp'"),
        ({"control": {"output": "rates"}}, "one of: attitude, velocity"),
        ({"mission": None}, "mission: it has no value"),
        ({"pad": {"size": 2}}, "pad: this cannot change in flight"),
        ({"mission": {"guidance": "alight"}}, "mission.guidance: this cannot change in flight"),
    ],
)
def test_a_bad_or_untunable_value_is_refused_by_name(values, message):
    with pytest.raises(InputError, match=message):
        changed(SETTINGS, values)


def test_what_is_fixed_exists():
    assert set(FIXED) <= set(dict(describe(FlightSettings)))


def test_a_saved_file_gives_the_same_settings_even_over_others(tmp_path):
    tuned = changed(SETTINGS, {"control": {"yaw": {"kp": 0.1 + 0.2, "enabled": False}}, "tracker": {"gate": 9}})
    path = save(tuned, SETTINGS, tmp_path, "tuned")
    assert load_settings(path) == tuned
    assert overlay(load_settings(None, ["image_state.rate=7"]), [path], []) == tuned
    assert path.read_text().startswith("# Tuned tracker.gate from 7.0 to 9.0\n")


def test_saving_overwrites_nothing(tmp_path):
    (tmp_path / "tuned.yaml").write_text("mine")
    assert [save(SETTINGS, SETTINGS, tmp_path, "tuned").name for _ in range(2)] == ["tuned-2.yaml", "tuned-3.yaml"]
    assert (tmp_path / "tuned.yaml").read_text() == "mine"
