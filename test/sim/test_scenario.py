from contextlib import suppress
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from alight.core.errors import InputError
from alight.core.settings import describe
from alight.core.share import shipped_names
from alight.mission.settings import load_settings
from alight.sim.scenario import MAX_EXTENDS, Scenario, load_scenario, scenario_label

PAD = "dictionary: DICT_5X5_50\nsize: 0.5\nmarkers: [{id: 7, size: 0.4}]\n"
VALUES = ["", "0", "-1", "1e-3", "1e999", ".nan", "true", "x", "~x", ".", "[]", "[1]", "[{}]", "{}", "{a: 1}", '"\\0"']


@pytest.fixture
def write(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def write(name, text):
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(text)
        return name

    return write


@pytest.mark.parametrize("name", shipped_names("scenario"))
def test_shipped_scenario_loads(name):
    assert isinstance(load_scenario(name), Scenario)


def test_set_overrules_a_file_which_overrules_what_it_extends(write):
    write("base.yaml", "wind: {speed: 1, gust_share: 0.1, gust_length: 1}")
    write("mine.yaml", "extends: base.yaml\nwind: {speed: 2, gust_share: 0.2}")
    wind = load_scenario("mine.yaml", ["wind.speed=3"]).wind
    assert (wind.speed, wind.gust_share, wind.gust_length) == (3, 0.2, 1)


def test_paths_are_relative_to_the_file_that_names_them(write):
    write("lab/common/pads/small.yaml", PAD)
    write("lab/common/base.yaml", "flight: {pad: pads/small.yaml}")
    assert load_scenario(write("lab/mine.yaml", "extends: common/base.yaml")).flight.pad.size == 0.5
    assert load_settings(Path(write("lab/common/flight.yaml", "pad: pads/small.yaml"))).pad.size == 0.5


def test_set_takes_a_pad_file_and_changes_to_it(write):
    write("small.yaml", PAD)
    assert load_scenario("calm", ["flight.pad=small.yaml"]).flight.pad.size == 0.5
    pad = load_scenario("calm", ["flight.pad=small.yaml", "flight.pad.size=0.6"]).flight.pad
    assert (pad.dictionary, pad.size) == ("DICT_5X5_50", 0.6)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("extends: mine.yaml", "mine.yaml, line 1: extends: this makes a loop: mine.yaml extends mine.yaml"),
        ("extends: back.yaml", "a loop: mine.yaml extends back.yaml extends mine.yaml"),
        ("extends: clam", "line 1: extends: there is no scenario called 'clam'. Did you mean 'calm'?"),
        ("extends: back", "Did you mean 'back.yaml'?"),
        ("extends: calm.yaml", "or write 'calm'"),
        ("extends: [calm, rover]", "Give one scenario's name or file"),
        ("extend: calm", "Did you mean 'extends'?"),
        ("flight:\n  pad: absent.yaml", "line 2: flight.pad: there is no pad file 'absent.yaml'"),
        ("flight:\n  pad: ..", "line 2: flight.pad: '..' is a folder"),
        ("vehicle:", "line 1: vehicle: it has no value. Give a vehicle's name, its file"),
        ("vehicle: light.yaml", "light.yaml: inertia: this is missing"),
        ("platform:\n  size: 1", "line 2: platform.size: the pad is 1.2 m wide and the deck 1 m"),
        ("flight:\n  pad: {size: 9}", "line 2: flight.pad: the pad is 9 m wide"),
        ("faults: [{kind: camera_blackout}]", "faults[0]: a fault needs one start"),
        ("faults: [{kind: camera_blackout, at: 1, below: 1}]", "faults[0]: a fault needs one start"),
        ("faults: [{kind: camera_blackout, at: '3'}]", "faults[0].at: '3' is text"),
        ("faults: [{kind: camera_blackout, at: true}]", "faults[0].at: true will not do"),
        ("faults: [{kind: camera_blackout, below: -1}]", "faults[0].below: -1 is out of range"),
    ],
)
def test_refusal_points_at_the_cause(write, text, message):
    write("back.yaml", "extends: mine.yaml")
    write("light.yaml", "mass: 1")
    with pytest.raises(InputError) as refusal:
        load_scenario(write("mine.yaml", text))
    assert message in str(refusal.value)


def test_a_chain_may_be_as_long_as_stated_and_no_longer(write):
    write("0.yaml", "start: air")
    for link in range(MAX_EXTENDS + 1):
        write(f"{link + 1}.yaml", f"extends: {link}.yaml")
    assert load_scenario(f"{MAX_EXTENDS}.yaml").start == "air"
    with pytest.raises(InputError, match=f"{MAX_EXTENDS} times at most"):
        load_scenario(f"{MAX_EXTENDS + 1}.yaml")


def test_a_label_holds_no_terminal_escape():
    assert scenario_label("lab/\x1b[2Jmine.yaml") == "_[2Jmine"


@settings(derandomize=True, deadline=None, max_examples=100)
@given(st.lists(st.tuples(st.sampled_from(list(dict(describe(Scenario)))), st.sampled_from(VALUES)), max_size=2))
def test_any_assignment_loads_or_raises_input_error(pairs):
    with suppress(InputError):
        load_scenario("calm", [f"{key}={value}" for key, value in pairs])
