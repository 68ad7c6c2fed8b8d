import sys
from pathlib import Path

import pytest

from alight.cli.main import main


@pytest.fixture
def refuse(tmp_path, monkeypatch, capsys):
    """Run a command that must be refused before it writes anything, and return what it said."""
    monkeypatch.chdir(tmp_path)
    Path("typo.yaml").write_text("wind:\n  sped: 4\n")
    Path("escape.yaml").write_text('"\\e[2J\\n": 1\n')
    Path("earlier").mkdir()
    Path("earlier/result.json").write_text("{}")

    def refuse(*arguments):
        before = set(tmp_path.rglob("*"))
        monkeypatch.setattr(sys, "argv", ["alight", *arguments])
        with pytest.raises(SystemExit) as stop:
            main()
        printed = capsys.readouterr()
        assert (stop.value.code, printed.out) == (2, "")
        assert set(tmp_path.rglob("*")) == before
        return printed.err

    return refuse


@pytest.mark.parametrize(
    "command", [["fly"], ["campaign", "--trials", "1"], ["settings"]], ids=lambda arguments: arguments[0]
)
def test_a_bad_file_gives_one_message(refuse, command):
    expected = "alight: typo.yaml, line 2: wind.sped: unknown key. Did you mean 'speed'?\n"
    assert refuse(*command, "typo.yaml", "--json") == expected


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["rovr"], "Did you mean 'rover'?"),
        (["absent.yaml"], "there is no scenario file 'absent.yaml'"),
        (["earlier"], "'earlier' is a folder"),
        (["escape.yaml"], r"\x1b[2J\n: unknown key"),
        (["--set", "wind.speed"], "KEY=VALUE"),
        (["--set", "wind.speed=.nan"], "--set: wind.speed: nan is not a finite number"),
        (["--set", "\x1b[2J=1"], r"\x1b[2J: unknown key"),
        (["--out", "typo.yaml"], "typo.yaml"),
        (["--out", "typo.yaml/\x1b[2J"], r"typo.yaml/\x1b[2J"),
        (["--out", "x" * 300], "xxx"),
        (["--out", "earlier"], "result.json"),
    ],
)
def test_a_bad_argument_gives_one_printable_line(refuse, arguments, message):
    said = refuse("fly", *arguments)
    assert message in said
    assert said.rstrip("\n").isprintable()


@pytest.mark.parametrize("seed", ["-1", "1.5", "\x1b[2J", "9" * 30])
def test_a_bad_seed_is_named(refuse, seed):
    said = refuse("fly", "--seed", seed)
    assert "--seed" in said
    assert "\x1b" not in said


def test_the_reference_takes_no_scenario(refuse):
    assert "--reference" in refuse("settings", "calm", "--reference")
