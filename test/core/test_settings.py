from typing import Literal, Tuple

import pytest

from alight.core.documents import parse_assignments, read_document
from alight.core.errors import InputError
from alight.core.settings import REQUIRED, Point, Settings, bounds, describe, load, number, option, unit


class Loop(Settings):
    gain: float = number(1.0, "1/s", 0, 10, "The gain.")
    taps: int = number(3, "", 1, 1000, "The filter's length.")


class Stop(Settings):
    wait: float = number(REQUIRED, "s", 0, 60, "How long.")


class Craft(Settings):
    loop: Loop = option(Loop(taps=7), "A group.")
    mode: Literal["hold", "land"] = option("hold", "A choice.")
    home: Point = option((0.0, 0.0, 0.0), "A point.", "m")
    stops: Tuple[Stop, ...] = option((), "A list.")


@pytest.fixture
def craft(tmp_path):
    def craft(text):
        (tmp_path / "craft.yaml").write_text(text, encoding="utf-8")
        return load(Craft, read_document(tmp_path / "craft.yaml"))

    return craft


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("loop:\n  gian: 1", "line 2: loop.gian: unknown key. Did you mean 'gain'?"),
        ("gain: 1", "line 1: gain: unknown key. Did you mean 'loop.gain'?"),
        ("loop:\n  mode: land", "line 2: loop.mode: unknown key. Did you mean 'mode'?"),
        ("Version: 1", "Did you mean 'version'?"),
        ("loop.gain: 1", "its own indented line"),
        ("true: 1", "line 1: true: unknown key. Use one of: loop, mode"),
        ("loop: {gain: 1,5}", "with a point, not a comma"),
        ("loop: {gain:1}", "a colon and a space"),
        ("loop:\n  gain:1", "a colon and a space"),
        ("loop:\n  gain: 1,5", "write decimals with a point"),
        ("loop: {gain: 11}", "loop.gain: 11 is out of range. Give a number from 0 to 10 1/s."),
        ("loop: {gain: .nan}", "nan is not a finite number"),
        ("loop: {gain: 1e999}", "inf is not a finite number"),
        ("loop: {gain: '1'}", "leave out quotes and units"),
        ("loop: {gain: fast}", "'fast' is not a number"),
        ("loop: {gain: true}", "true will not do"),
        ("loop: {taps: 2.5}", "Give a whole number from 1 to 1000."),
        ("loop:", "loop: it has no value"),
        ("mode: Land", "Give one of: hold, land."),
        ("mode: {a: 1}", "{'a': 1} will not do"),
        ("home: [1, 2]", "Give a list of 3 numbers from -1000 to 1000 m"),
        ("home:\n- 1\n- .inf\n- 3", "line 3: home[1]: inf is not a finite number"),
        ("stops:\n- {wait: 1}\n- {}", "line 3: stops[1].wait: this is missing"),
        ("stops: [{wiat: 1}]", "stops[0].wiat: unknown key. Did you mean 'wait'?"),
        ("stops: {wait: 1}", "Give the whole list"),
        ("version: 2", "line 1: version: 2 is not a known format"),
        ("version: true", "true is not a known format"),
    ],
)
def test_refusal_gives_file_line_key_and_fix(craft, text, message):
    with pytest.raises(InputError, match=r"craft\.yaml, line \d") as refusal:
        craft(text)
    assert message in str(refusal.value)


def test_one_value_changes_and_the_groups_own_defaults_stay(craft):
    assert craft("version: 1\nloop: {gain: 2}").loop == Loop(gain=2.0, taps=7)


def test_a_whole_number_may_be_written_as_a_float(craft):
    assert repr(craft("loop: {taps: 1e3}").loop.taps) == "1000"


def test_assignments_are_laid_over_a_base():
    changed = load(Craft, parse_assignments(["loop.gain=2"]), Craft(mode="land"))
    assert (changed.loop.gain, changed.mode) == (2.0, "land")


def test_definitions_can_be_read_back():
    fields = dict(describe(Craft))
    assert list(fields) == ["loop", "loop.gain", "loop.taps", "mode", "home", "stops", "stops.wait"]
    assert (bounds(fields["loop.gain"]), unit(fields["loop.gain"])) == ((0, 10), "1/s")
    assert bounds(fields["mode"]) is None
