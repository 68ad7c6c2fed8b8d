import codecs
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from ruamel.yaml import YAML

from alight.core.documents import MAX_BYTES, MAX_DEPTH, MAX_VALUES, merge, parse_assignments, read_document
from alight.core.errors import InputError

CLEAN = "# 90°\nwind:\n  speed: 1e-3  # m/s\nhome: [1, 2.5]\n"
BOMB = "a0: &a0 [1, 1, 1, 1]\n" + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n}, ' * 9}]\n" for n in range(12))
FRAGMENTS = [
    *"ab1 \n\t:-,[]{}#?'\"\\|>%.",
    ": ",
    "&x ",
    "*x",
    "<<: ",
    "!!int ",
    "!!float ",
    "!!map ",
    "---",
    "0x",
    "e9",
]


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("documents") / "file.yaml"

    def read(content):
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_document(path)

    return read


SAVED_AS = {
    "UTF-8": CLEAN,
    "UTF-8 with a mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.encode("utf-16"),
    "big-endian UTF-16": codecs.BOM_UTF16_BE + CLEAN.encode("utf-16-be"),
    "UTF-16 with no mark": CLEAN.encode("utf-16-le"),
    "UTF-32": CLEAN.encode("utf-32"),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "no-break spaces": CLEAN.replace(" ", "\u00a0"),
    "a zero-width space": CLEAN.replace("wind", "wind\u200b"),
    "tabs after colons": CLEAN.replace(": ", ":\t"),
    "trailing tabs": CLEAN.replace("\n", "\t\n"),
}


@pytest.mark.parametrize("form", SAVED_AS)
def test_reads_like_a_clean_file(read, form):
    document = read(SAVED_AS[form])
    assert document.values == {"wind": {"speed": 0.001}, "home": [1, 2.5]}
    assert document.lines["wind", "speed"] == 3


REFUSALS = {
    "empty": ("# nothing\n", "it is empty"),
    "a list": ("- 1\n", r"it holds \[1\]"),
    "an image": (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "binary file"),
    "a code page": ("a: 1\n# 90°\n".encode("cp1252"), "line 2: .* Save the file as UTF-8"),
    "a duplicate": ("a:\n  b: 1\n  b: 2\n", "line 3: a.b: this key is also on line 2"),
    "a list as a key": ("a: 1\n[b]: 2\n", "line 2: a key is not a plain word"),
    "a tab": ("a:\n\tb: 1\n", "line 2: .* Indent with spaces"),
    "uneven indentation": ("a:\n    b: 1\n  c: 2\n", "line 3: .* Check the indentation"),
    "no space after a colon": ("a: 1\nb:2\nc: 3\n", "line 2: .* with the space"),
    "an open bracket": ("a: [1, 2\nb: 3\n", "line 1: a bracket is not closed"),
    "an open quote": ("a: 'x\nb: 3\n", "line 1: a quote is not closed"),
    "a Windows path": ('a: "C:\\Users"\n', "line 1: .* Use single quotes"),
    "an impossible escape": ('a: "\\UFFFFFFFF"\n', "Check its escapes"),
    "two documents": ("a: 1\n---\nb: 2\n", "line 2: a second document"),
    "a control character": ("a: 1\nb: \x1b[2J\n", r"line 2: '\\x1b' is not a printable"),
    "a Python tag": ("a: !!python/object/apply:os.getcwd []\n", "line 1: a: the tag .* is not allowed"),
    "an alias bomb": (BOMB, "more than 10,000"),
    "an alias inside itself": ("a: &a {<<: *a}\n", "nests more than"),
    "deep nesting": ("a: " + "[" * 50_000, "nests more than"),
    "many values": ("a: [" + "1," * MAX_VALUES + "]", "more than 10,000"),
    "a huge file": ("#" * (MAX_BYTES + 1), "larger than 128 KiB"),
}


@pytest.mark.parametrize("case", REFUSALS)
def test_refusal_names_the_file_and_the_cause(read, case):
    content, message = REFUSALS[case]
    with pytest.raises(InputError, match=f"file.yaml.*{message}"):
        read(content)


def test_missing_file_and_folder_are_refused(tmp_path):
    with pytest.raises(InputError, match="Check the path"):
        read_document(tmp_path / "absent.yaml")
    with pytest.raises(InputError, match="it is a folder"):
        read_document(tmp_path)


def test_aliases_and_merge_keys_read_as_the_library_reads_them(read):
    text = "a: &a {p: 1, q: 2}\nb: &b {q: 3, r: 4}\nc: {p: 5, <<: [*a, *b]}\nd: *a\n"
    assert read(text).values == YAML(typ="safe", pure=True).load(text)


def test_keys_dates_and_overlong_numbers_stay_text(read):
    huge = "0x" + "9" * 5000
    assert read(f"1: 2020-13-45\ntrue: {huge}\n").values == {"1": "2020-13-45", "true": huge}


def test_assignments_apply_from_left_to_right():
    document = parse_assignments(["a.b=1", "a.c=[1e-3, x]", "a.b = 2", "d=e=f"])
    assert document.values == {"a": {"b": 2, "c": [0.001, "x"]}, "d": "e=f"}


@pytest.mark.parametrize(
    "assignment", ["a", "=1", "a..b=1", "a=[1", "a=!!python/name:os.system", "a." * MAX_DEPTH + "a=1"]
)
def test_bad_assignment_is_refused(assignment):
    with pytest.raises(InputError, match=r"^--set '"):
        parse_assignments([assignment])


def test_merge_joins_groups_and_replaces_lists():
    assert merge({"a": {"b": 1, "c": [1, 2]}}, {"a": {"c": [3]}}) == {"a": {"b": 1, "c": [3]}}


@settings(derandomize=True, deadline=None, max_examples=300)
@given(st.binary() | st.text() | st.lists(st.sampled_from(FRAGMENTS), min_size=3, max_size=20).map("".join))
def test_any_content_loads_or_raises_input_error(read, content):
    with suppress(InputError):
        read(content)


@settings(derandomize=True, deadline=None, max_examples=50)
@given(st.text())
def test_a_message_is_always_one_printable_line(text):
    assert str(InputError(text)).isprintable()
