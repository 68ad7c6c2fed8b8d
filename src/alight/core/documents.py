"""Reading the YAML that users write: in any Unicode encoding, within limits, and never as code."""

from __future__ import annotations

import codecs
import re
import warnings
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Sequence, Tuple, Union

from ruamel.yaml import YAML, events, nodes
from ruamel.yaml.error import MarkedYAMLError, YAMLError
from ruamel.yaml.reader import ReaderError

from alight.core.errors import InputError, quote

MAX_BYTES = 128 * 1024
MAX_DEPTH = 16
MAX_VALUES = 10_000

Key = Tuple[Union[str, int], ...]

# UTF-32's marks come first because one of them begins with UTF-16's.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_TOO_DEEP = f"it nests more than {MAX_DEPTH} levels deep. Flatten it."
_TOO_MANY = f"it holds more than {MAX_VALUES:,} keys and values, counting each use of an alias. Shorten it."
# Python refuses to print huge integers, so anything longer stays text.
_LONGEST_NUMBER = 100
_CONVERTED_TAGS = {"!!null", "!!bool", "!!int", "!!float"}
_PLAIN_TAGS = {*_CONVERTED_TAGS, "!!str", "!!seq", "!!map", "!!timestamp", "!!merge", "!!value"}
# The parser's words for common syntax errors, and what to say in their place.
_SYNTAX_ERRORS = {
    "'\\t'": "a tab indents this line. Indent with spaces.",
    "another document": "a second document begins here. Remove this '---'.",
    "mapping values": "a ':' is out of place. Check the indentation, and that the key above ends in ': '.",
    "<block end>": "this does not line up with the keys above. Check the indentation.",
    "expected ':'": "a key has no ': ' after it. Write 'key: value', with the space.",
    "expected ','": "a bracket is not closed, or a comma is missing after it. Add it.",
    "end of stream": "a quote is not closed. Close it.",
    "escape": "a backslash in double quotes begins an escape. Use single quotes.",
    "undefined alias": "this alias has no '&anchor' above it. Add one, or put the text in quotes.",
}


@dataclass(frozen=True)
class Document:
    """Keys and values, with where each came from. Paths in it are relative to `folder`."""

    values: dict[str, Any]
    source: str
    folder: Path = Path()
    lines: dict[Key, int] = field(default_factory=dict)

    def error(self, key: Key, message: str) -> InputError:
        """Return an error that names the file, the nearest known line and the key."""
        known = (key[:n] for n in range(len(key), 0, -1) if key[:n] in self.lines)
        return _error(self.source, self.lines.get(next(known, ())), key, message)


@dataclass(frozen=True)
class Amended:
    """A file's name, and changes to lay over its content: `--set pad=mine.yaml --set pad.size=2`."""

    name: str
    changes: dict[str, Any]

    def __repr__(self) -> str:
        # Where no file is taken, the changes are what is wrong.
        return repr(self.changes)


def read_text(path: Path, max_bytes: int = MAX_BYTES) -> str:
    """Return a text file's content, whichever Unicode encoding it was saved in."""
    try:
        with path.open("rb") as file:
            data = file.read(max_bytes + 1)
    except IsADirectoryError:
        raise InputError(f"{path}: it is a folder. Name a file.") from None
    except OSError as error:
        raise InputError(f"{path}: cannot read it ({error.strerror}). Check the path.") from None
    if len(data) > max_bytes:
        raise InputError(f"{path}: it is larger than {max_bytes // 1024} KiB. Check that it is the right file.")
    unmarked = "utf-16-be" if data[:1] == b"\0" else "utf-16-le" if data[1:2] == b"\0" else "utf-8-sig"
    encoding = next((name for mark, name in _BYTE_ORDER_MARKS if data.startswith(mark)), unmarked)
    text = data.decode(encoding, "replace")
    if "\0" in text:
        raise InputError(f"{path}: it is a binary file, not text. Check that it is the right file.")
    try:
        return data.decode(encoding)
    except UnicodeDecodeError:
        line = text.count("\n", 0, text.index("\ufffd")) + 1
        raise InputError(f"{path}, line {line}: this is not Unicode text. Save the file as UTF-8.") from None


def read_document(path: Path) -> Document:
    parser = Parser(str(path))
    values = parser.parse(read_text(path))
    if not isinstance(values, dict):
        found = "it is empty" if values is None else f"it holds {quote(values)}"
        raise InputError(f"{path}: {found}. Write lines of the form 'key: value'.")
    return Document(values, str(path), path.parent, parser.lines)


def parse_assignments(assignments: Sequence[str]) -> Document:
    """Turn `dotted.key=value` strings, as `--set` takes them, into one document."""
    values: dict[str, Any] = {}
    for assignment in assignments:
        key, equals, text = assignment.partition("=")
        parts = [part.strip() for part in key.split(".")]
        source = f"--set {quote(assignment)}"
        if not equals or not all(parts):
            raise InputError(f"{source}: write it as KEY=VALUE, such as wind.speed=4.")
        if len(parts) > MAX_DEPTH:
            raise InputError(f"{source}: {_TOO_DEEP}")
        value = Parser(source, numbered=False).parse(text)
        for part in reversed(parts):
            value = {part: value}
        values = merge(values, value)
    return Document(values, "--set")


def merge(base: Any, changes: Any) -> Any:
    """Lay `changes` over `base`: mappings merge key by key, and anything else replaces."""
    if isinstance(base, str) and isinstance(changes, dict):
        return Amended(base, changes)
    if isinstance(base, Amended) and isinstance(changes, dict):
        return Amended(base.name, merge(base.changes, changes))
    if not (isinstance(base, dict) and isinstance(changes, dict)):
        return changes
    return {**base, **{key: merge(base.get(key), value) for key, value in changes.items()}}


def _error(source: str, line: int | None, key: Key, message: str) -> InputError:
    dotted = "".join(f"[{part}]" if isinstance(part, int) else f".{part[:60]}" for part in key)
    parts = [f"{source}, line {line}" if line else source, dotted[1:], message]
    return InputError(": ".join(part for part in parts if part))


def _normalise_spaces(text: str) -> str:
    """Drop what editors and web pages leave, and the parser rejects: odd spaces, and tabs that do not indent."""
    lines = re.split(r"\r\n?|\n", re.sub("[\ufeff\u200b]", "", text).replace("\u00a0", " "))
    return "\n".join(line if re.match(r" *\t\s*[^\s#]", line) else line.replace("\t", " ") for line in lines)


def _tag(node: nodes.Node) -> str:
    return str(node.tag).replace("tag:yaml.org,2002:", "!!")


class Parser:
    """Turns one text into plain values. The library builds only single numbers, so no tag can run code."""

    def __init__(self, source: str, numbered: bool = True) -> None:
        self.lines: dict[Key, int] = {}
        self._source, self._numbered = source, numbered
        self._yaml = YAML(typ="safe", pure=True)
        self._count = 0

    def parse(self, text: str) -> Any:
        text = _normalise_spaces(text)
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                self._check_size(text)
                root = self._yaml.compose(text)
                return None if root is None else self._build(root, (), 0)
        except ReaderError as error:
            message = f"{quote(text[error.position])} is not a printable character. Remove it."
            raise self._error(text.count("\n", 0, error.position), (), message) from None
        except MarkedYAMLError as error:
            problem = str(error.problem)[:200]
            phrase = next((phrase for phrase in _SYNTAX_ERRORS if phrase in problem), "")
            # What is left open is noticed further down than where it is to be fixed.
            left_open = phrase in ("expected ':'", "expected ','", "end of stream")
            mark = error.context_mark if left_open else error.problem_mark
            raise self._error(
                mark and mark.line, (), _SYNTAX_ERRORS.get(phrase, f"{problem}. Fix the YAML there.")
            ) from None
        except (YAMLError, ValueError, OverflowError, AssertionError) as error:
            # The scanner lets these out for a bad escape or %YAML line.
            raise self._error(None, (), f"it is not YAML ({error}). Check its escapes and '%' lines.") from None

    def _error(self, row: int | None, key: Key, message: str) -> InputError:
        return _error(self._source, row + 1 if self._numbered and row is not None else None, key, message)

    def _check_size(self, text: str) -> None:
        """Refuse from the event stream, before anything recursive is built."""
        depth = count = 0
        for event in YAML(typ="safe", pure=True).parse(text):
            depth += isinstance(event, events.CollectionStartEvent) - isinstance(event, events.CollectionEndEvent)
            count += isinstance(event, events.NodeEvent)
            if depth > MAX_DEPTH or count > MAX_VALUES:
                raise self._error(event.start_mark.line, (), _TOO_DEEP if depth > MAX_DEPTH else _TOO_MANY)

    def _build(self, node: nodes.Node, key: Key, depth: int) -> Any:
        """Aliases are followed, so the limits hold for what they expand to."""
        row, tag = node.start_mark.line, _tag(node)
        self._count += 1 + (len(node.value) if isinstance(node, nodes.MappingNode) else 0)
        if depth > MAX_DEPTH or self._count > MAX_VALUES:
            raise self._error(row, key[:1], _TOO_DEEP if depth > MAX_DEPTH else _TOO_MANY)
        if tag not in _PLAIN_TAGS:
            raise self._error(row, key, f"the tag {quote(tag)} is not allowed. Remove it, and write a plain value.")
        if isinstance(node, nodes.MappingNode):
            return self._build_mapping(node, key, depth)
        if isinstance(node, nodes.SequenceNode):
            self.lines.update({(*key, index): item.start_mark.line + 1 for index, item in enumerate(node.value)})
            return [self._build(item, (*key, index), depth + 1) for index, item in enumerate(node.value)]
        if tag in _CONVERTED_TAGS and len(node.value) <= _LONGEST_NUMBER:
            with suppress(ValueError, LookupError):  # "0x_" only looks like a number
                return self._yaml.constructor.yaml_constructors[node.tag](self._yaml.constructor, node)
        return node.value

    def _build_mapping(self, node: nodes.MappingNode, key: Key, depth: int) -> dict[str, Any]:
        """Keys are always text, so that `1:` and `true:` are unknown keys like any other."""
        entries: dict[str, tuple[int, nodes.Node]] = {}
        for name, item in node.value:
            row = name.start_mark.line
            if not isinstance(name, nodes.ScalarNode) or not name.value or _tag(name) not in _PLAIN_TAGS:
                raise self._error(row, key, "a key is not a plain word. Write 'key: value'.")
            if name.value in entries:
                first = entries[name.value][0] + 1
                raise self._error(row, (*key, name.value), f"this key is also on line {first}. Keep one of the two.")
            entries[name.value] = row, item
        values: dict[str, Any] = {}
        if "<<" in entries:
            row, item = entries.pop("<<")
            for shared in reversed(item.value) if isinstance(item, nodes.SequenceNode) else [item]:
                if not isinstance(shared, nodes.MappingNode):
                    raise self._error(row, key, "'<<' takes in a group. Give it an alias of one.")
                values.update(self._build(shared, key, depth + 1))
        for word, (row, item) in entries.items():
            self.lines[(*key, word)] = row + 1
            values[word] = self._build(item, (*key, word), depth + 1)
        return values
