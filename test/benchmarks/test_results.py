"""`scripts/results`, without flying."""

import ast
import json
import re
import subprocess
from pathlib import Path

import pytest

from alight.core.errors import InputError
from alight.ros.sim.launcher import parse
from alight.sim.scenario import load_scenario
from benchmarks import campaigns, envelope, landings, nodes, pages
from benchmarks.__main__ import main
from benchmarks.table import Measurement
from benchmarks.tables import TABLES

PAGE = """# Before

<!-- results: landings -->
old figures
<!-- /results -->

Between.

<!-- results: laser -->
other figures
<!-- /results -->
"""


def landed(error, time=7.0):
    return {"outcome": "landed", "touchdown": {"error_m": error, "time_s": time}}


@pytest.fixture
def manual(tmp_path):
    paths = tmp_path / "README.md", tmp_path / "docs" / "results" / "page.md"
    paths[1].parent.mkdir(parents=True)
    for path in paths:
        path.write_text(PAGE)
    return paths


@pytest.fixture
def commands(monkeypatch):
    """Stands in for `alight campaign`, and keeps the commands that it was given."""
    given = []

    def alight(*arguments):
        given.append(list(map(str, arguments)))
        return {"trials": [landed(0.01, 6.0), landed(0.03, 8.0)]}

    monkeypatch.setattr(campaigns, "alight", alight)
    return given


def test_a_table_is_rewritten_with_its_method_on_each_page_and_the_rest_stays(manual, commands, tmp_path):
    arguments = ["landings", "--trials", "2", "--out", str(tmp_path / "flights")]
    assert main(arguments, tmp_path) == 0
    assert [command[:6] for command in commands] == [
        ["campaign", name, "--seed", "1000", "--trials", "2"] for name in landings.SCENARIOS
    ]
    assert len({command[-1] for command in commands}) == len(commands)
    for path in manual:
        text = pages.read(path, "landings")
        assert "| `calm`: a still pad | 2 of 2 |  | 2.0 cm | 3.0 cm | 3.0 cm | 7.0 s |" in text
        method = " ".join(text.split("\n\n")[0].split())
        for words in ("`scripts/results landings --trials 2`", "1000 to 1001", "Simulated", "MuJoCo", "built-in"):
            assert words in method
        assert path.read_text(encoding="utf-8") == PAGE.replace("old figures", f"\n{text}\n")
    first = manual[0].read_bytes()
    assert main(arguments, tmp_path) == 0 and manual[0].read_bytes() == first


@pytest.mark.parametrize("name", ["landings", "late-frames", "light", "laws", "worlds", "envelope"])
def test_each_row_is_a_valid_scenario_with_a_folder_of_its_own(name, commands, tmp_path, monkeypatch):
    monkeypatch.setattr(envelope, "ROOT", tmp_path)
    (tmp_path / "docs" / "images").mkdir(parents=True)
    text = TABLES[name].measured(Measurement(name, 2, tmp_path))
    assert text.count("| 2 of 2 |") == len({command[-1] for command in commands}) == len(commands)
    for _, scenario, *words in commands:
        flags = list(zip(words[::2], words[1::2]))
        load_scenario(scenario, [value for flag, value in flags if flag == "--set"], dict(flags).get("--config", ""))


@pytest.mark.parametrize("name", ["nodes", "parrot", "firmwares", "firmwares-gazebo", "precision-landing"])
def test_flights_under_roslaunch_have_valid_arguments_and_are_not_flown_twice(name, tmp_path, monkeypatch):
    flown = []

    def run(command, **_):
        flown.append(parse(command[1:]))
        out = Path(flown[-1]["out"])
        out.mkdir(parents=True)
        (out / "result.json").write_text(json.dumps(landed(0.01)))

    monkeypatch.setattr(subprocess, "run", run)
    monkeypatch.setattr(nodes, "describe", str)
    first, again = (TABLES[name].measured(Measurement(name, 2, tmp_path)) for _ in range(2))
    assert first == again and 2 * first.count("| 2 of 2 |") == len(flown) > 0


def test_clearing_leaves_the_method_and_one_line(manual, tmp_path):
    assert main(["laser", "--clear"], tmp_path) == 0
    method, line = pages.read(manual[1], "laser").split("\n\n")
    assert method.startswith("Method: `scripts/results laser --trials 3`")
    assert line == "Not measured on this version yet. Run `scripts/results laser`."


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["laser"], "Set ALIGHT_TEST_DATA"),
        (["worlds"], "scripts/setup gazebo"),
        (["firmwares"], "ALIGHT_PX4 is not set"),
        (["landing"], "landings"),
        (["landings", "--trials", "0"], "1 or more"),
        (["latency", "--trials", "2"], "has no trials"),
        (["tour"], "<!-- results: tour -->"),
    ],
)
def test_a_refusal_says_why_and_changes_no_page(manual, commands, tmp_path, monkeypatch, capsys, arguments, message):
    for name in ("ALIGHT_TEST_DATA", "ALIGHT_PX4"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("ALIGHT_GAZEBO", str(tmp_path))
    monkeypatch.setenv("ALIGHT_ROS", "debian")
    page = PAGE + "".join(f"<!-- results: {name} -->\n{pages.END}\n" for name in ("worlds", "firmwares", "latency"))
    manual[1].write_text(page)
    assert main(arguments, tmp_path) == 2
    assert message in capsys.readouterr().err
    assert [path.read_text() for path in manual] == [PAGE, page] and not commands


def test_a_measurement_that_fails_changes_no_page(manual, tmp_path, monkeypatch):
    def fail(*arguments):
        raise InputError("it failed.")

    monkeypatch.setattr(campaigns, "alight", fail)
    assert main(["landings", "--out", str(tmp_path / "flights")], tmp_path) == 2
    assert [path.read_text() for path in manual] == [PAGE, PAGE]


def test_a_lost_end_marker_is_refused_before_flying_and_the_next_table_is_kept(manual, commands, tmp_path):
    damaged = PAGE.replace(pages.END, "", 1)
    manual[1].write_text(damaged)
    assert main(["landings"], tmp_path) == 2
    assert [path.read_text() for path in manual] == [PAGE, damaged] and not commands


def test_a_flight_that_did_not_land_is_named_and_counts_as_the_worst():
    trials = [landed(0.01), landed(0.02), {"outcome": "crashed", "touchdown": None}]
    assert campaigns.cells(trials) == ["2 of 3", "1 crashed", "2.0 cm", "–", "–", "7.0 s"]


def test_the_list_names_every_table(capsys):
    assert main(["--list"]) == 0
    assert [line.split()[0] for line in capsys.readouterr().out.splitlines()] == list(TABLES)


def test_the_manual_shows_only_known_tables():
    texts = "".join(path.read_text(encoding="utf-8") for path in pages.all_pages())
    assert set(re.findall(r"<!-- results: (\S+) -->", texts)) == set(TABLES)
    assert pages.ROOT / "README.md" in pages.holding("landings")


@pytest.mark.parametrize("table", TABLES.values(), ids=list(TABLES))
def test_each_table_has_its_function_and_shows_its_present_method(table):
    module, _, function = table.function.rpartition(".")
    source = ast.parse((pages.ROOT / "benchmarks" / f"{module}.py").read_text(encoding="utf-8"))  # it may need ROS
    assert function in [node.name for node in source.body if isinstance(node, ast.FunctionDef)]
    (text,) = {pages.read(path, table.name) for path in pages.holding(table.name)}
    assert text.startswith(f"Method: `scripts/results {table.name}")
    assert table.conditions in " ".join(text.split())
