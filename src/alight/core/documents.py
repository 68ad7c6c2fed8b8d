"""Reading the YAML that users write: in any Unicode encoding, within limits, and never as code."""

from __future__ import annotations

import codecs
import warnings
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Sequence, Tuple, Union

from ruamel.yaml import YAML, events, nodes
from ruamel.yaml.error import YAMLError

from alight.core.errors import InputError, quote

MAX_BYTES = 128 * 1024
MAX_DEPTH = 16
MAX_VALUES = 10_000

Key = Tuple[Union[str, int], ...]

# UTF-32's marks come first because one of them begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_TOO_DEEP = f"it nests more than {MAX_DEPTH} levels deep. Flatten it."
_TOO_MANY = f"it holds more than {MAX_VALUES:,} values. Shorten it."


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
        line = self.lines.get(next(known, ()))
        dotted = "".join(f"[{part}]" if isinstance(part, int) else f".{part[:60]}" for part in key)
        place = [f"{self.source}, line {line}" if line else self.source, dotted[1:], message]
        return InputError(": ".join(part for part in place if part))


def read_text(path: Path, max_bytes: int = MAX_BYTES) -> str:
    """Return a text file's content, whichever Unicode encoding it was saved in."""
    try:
        with path.open("rb") as file:
            data = file.read(max_bytes + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot read it ({error.strerror}). Check the path.") from None
    if len(data) > max_bytes:
        raise InputError(f"{path}: it is larger than {max_bytes // 1024} KiB. Check that it is the right file.")
    unmarked = "utf-16-be" if data[:1] == b"\0" else "utf-16-le" if data[1:2] == b"\0" else "utf-8-sig"
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), unmarked)
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(f"{path}, line {line}: this is not Unicode text. Save the file as UTF-8.") from None


def read_document(path: Path) -> Document:
    values, lines = _parse(read_text(path), str(path))
    if not isinstance(values, dict):
        found = "it is empty" if values is None else f"it holds {quote(values)}"
        raise InputError(f"{path}: {found}. Write lines of the form 'key: value'.")
    return Document(values, str(path), path.parent, lines)


def parse_assignments(assignments: Sequence[str]) -> Document:
    """Turn `dotted.key=value` strings, as `--set` takes them, into one document."""
    values: dict[str, Any] = {}
    for assignment in assignments:
        key, equals, text = assignment.partition("=")
        parts = key.strip().split(".")
        source = f"--set {quote(assignment)}"
        if not equals or not all(parts):
            raise InputError(f"{source}: write it as KEY=VALUE, such as wind.speed=4.")
        if len(parts) > MAX_DEPTH:
            raise InputError(f"{source}: {_TOO_DEEP}")
        value, _ = _parse(text, source)
        for part in reversed(parts):
            value = {part: value}
        values = merge(values, value)
    return Document(values, "--set")


def merge(base: Any, changes: Any) -> Any:
    """Lay `changes` over `base`: mappings merge key by key, and anything else replaces."""
    if not (isinstance(base, dict) and isinstance(changes, dict)):
        return changes
    return {**base, **{key: merge(base.get(key), value) for key, value in changes.items()}}


def _parse(text: str, source: str) -> tuple[Any, dict[Key, int]]:
    # Word processors and web pages leave no-break spaces, which YAML would take as part of a key.
    text = text.replace("\u00a0", " ")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            _check_size(text)
            lines = _find_lines(_yaml().compose(text))
            return _yaml().load(text), lines
    except InputError as error:
        raise InputError(f"{source}: {error}") from None
    except (YAMLError, ValueError, TypeError, KeyError, AssertionError) as error:
        mark = getattr(error, "problem_mark", None)
        place = f"{source}, line {mark.line + 1}" if mark else source
        problem = " ".join(str(getattr(error, "problem", None) or error).split())[:200]
        mend = "Indent with spaces, not tabs." if "\\t" in problem else "Mend the YAML there."
        raise InputError(f"{place}: {problem}. {mend}") from None


def _yaml() -> YAML:
    return YAML(typ="safe", pure=True)


def _check_size(text: str) -> None:
    """Refuse from the event stream, before anything recursive is built."""
    depth = 0
    for count, event in enumerate(_yaml().parse(text)):
        depth += isinstance(event, events.CollectionStartEvent) - isinstance(event, events.CollectionEndEvent)
        if depth > MAX_DEPTH:
            raise InputError(_TOO_DEEP)
        if count > 3 * MAX_VALUES:
            raise InputError(_TOO_MANY)


def _find_lines(root: nodes.Node | None) -> dict[Key, int]:
    """Return each key's line. Aliases are followed, so the limits hold for what they expand to."""
    lines: dict[Key, int] = {}
    pending: list[tuple[Key, Any]] = [((), root)]
    for key, node in pending:
        if len(key) > MAX_DEPTH:
            raise InputError(_TOO_DEEP)
        if len(pending) > MAX_VALUES:
            raise InputError(_TOO_MANY)
        children: list[tuple[str | int, Any, Any]] = []
        if isinstance(node, nodes.SequenceNode):
            children = [(index, item, item) for index, item in enumerate(node.value)]
        elif isinstance(node, nodes.MappingNode):
            children = [(name.value, name, item) for name, item in node.value]
        for part, start, child in children:
            if not isinstance(part, (str, int)):
                raise InputError(f"the key on line {start.start_mark.line + 1} is not a word. Rewrite it.")
            lines[(*key, part)] = start.start_mark.line + 1
            pending.append(((*key, part), child))
    return lines
