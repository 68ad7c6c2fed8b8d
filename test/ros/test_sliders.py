import ast

import pytest

from alight.core.settings import bounds, choices, describe
from alight.mission.settings import FlightSettings
from alight.mission.tunable import changed, is_tunable
from alight.ros.sliders import panels, slider_range

SETTINGS = FlightSettings()
PANELS = {".".join(path): panel for path, panel in panels(SETTINGS, SETTINGS)}
FIELDS = dict(describe(FlightSettings))


def test_every_tunable_number_switch_and_choice_has_a_control_and_nothing_else_has():
    offered = {f"{group}.{name}" for group, panel in PANELS.items() for name in panel.values}
    simple = {key for key, field in FIELDS.items() if field.annotation in (bool, int, float) or choices(field)}
    assert offered == set(filter(is_tunable, simple))
    assert {"control.yaw.enabled", "planner.ibvs.x.gain", "image_state.variant", "mission.funnel.slope"} <= offered
    assert not [key for key in offered if key.startswith(("pad", "mount", "bridge", "mission.guidance"))]


@pytest.mark.parametrize(
    ("value", "limits", "slider"),
    [
        (4.2, (0, 100), (0, 10)),
        (0.05, (0, 10), (0, 0.1)),
        (0.45, (-10, 10), (-1, 1)),
        (0.0, (0, 100), (0, 2)),
        (2.0, (0.001, 100), (0.05, 5.05)),
        (0.001, (0.001, 5), (0.001, 0.003)),
        (90.0, (0, 100), (0, 100)),
        (5e-324, (0, 100), (0, 1e-6)),
    ],
)
def test_a_slider_covers_the_neighbourhood_of_its_value(value, limits, slider):
    assert slider_range(value, *limits) == pytest.approx(slider)


def test_each_slider_holds_its_value_and_stays_inside_the_range():
    for group, panel in PANELS.items():
        for name, value in panel.values.items():
            if limits := bounds(FIELDS[f"{group}.{name}"]):
                assert limits[0] <= panel.min[name] <= value <= panel.max[name] <= limits[1], (group, name)
                assert type(panel.min[name]) is type(panel.max[name]) is type(value), (group, name)


def test_a_slider_grows_with_its_value_and_keeps_the_first_as_its_default():
    tuned = changed(SETTINGS, {"control": {"yaw": {"kp": 40.0}}})
    panel = dict(panels(tuned, SETTINGS))["control", "yaw"]
    assert (panel.values["kp"], panel.max["kp"], panel.defaults["kp"]) == (40.0, 100.0, SETTINGS.control.yaw.kp)


def test_a_choice_is_a_list_to_pick_from():
    (output,) = [each for each in PANELS["control"].config_description["parameters"] if each["name"] == "output"]
    assert [item["value"] for item in ast.literal_eval(output["edit_method"])["enum"]] == ["attitude", "velocity"]
