from pathlib import Path

from typer.testing import CliRunner

from alight.cli.main import app

PAGE = Path(__file__).parents[2] / "docs" / "reference" / "topics.md"


def test_the_manual_has_the_table_that_the_declarations_give():
    table = CliRunner().invoke(app, ["topics"], catch_exceptions=False).stdout

    assert "| `alight/setpoint` | `alight/Setpoint` |  | `planner` | `controller` |" in table
    assert f"<!-- topics -->\n{table}<!-- /topics -->" in PAGE.read_text(), "Put what `alight topics` prints there."
