import json
from pathlib import Path

import pytest
from typer.testing import CliRunner

from alight.cli.main import app
from alight.cli.settings import REMAKE
from alight.core.settings import describe
from alight.sim.scenario import Scenario, load_scenario

PAGE = Path(__file__).parents[2] / "docs" / "reference" / "settings.md"


def run(*arguments):
    result = CliRunner().invoke(app, ["settings", *arguments], catch_exceptions=False)
    assert result.exit_code == 0
    return result.stdout


@pytest.mark.parametrize("form", [[], ["--json"]], ids=["yaml", "json"])
def test_the_output_loads_again_as_the_same_scenario(tmp_path, form):
    changes = ["wind.speed=1e-7", "faults=[{kind: camera_blackout, below: 2}]"]
    path = tmp_path / "resolved.yaml"
    path.write_text(run("breeze", *form, *(f"--set={change}" for change in changes)))
    assert load_scenario(str(path)) == load_scenario("breeze", changes)


def test_the_output_is_complete_and_has_a_version():
    assert run().startswith("version: 1\n")
    assert json.loads(run("--json")) == {"version": 1, **load_scenario("rover").model_dump(mode="json")}


def test_the_reference_has_every_setting_and_the_modules_keys_once():
    page = run("--reference")
    for key, field in describe(Scenario):
        assert f"| `{key.rpartition('.')[2]}` " in page
        assert field.description in page
    assert page.count("| `anti_windup` |") == 1


def test_the_page_is_up_to_date():
    current = PAGE.read_text(encoding="utf-8") == run("--reference")
    assert current, f"The settings page is out of date. Remake it: {REMAKE}"
