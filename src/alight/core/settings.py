"""One definition for each setting: type, unit, range, default and help. Checks and docs derive from it."""

from __future__ import annotations

import os
import re
from pathlib import Path
from typing import Any, ClassVar, Iterator, Literal, Mapping, Tuple, TypeVar, get_args, get_origin

from pydantic import BaseModel, ConfigDict, Field, ValidationError, ValidationInfo, field_validator
from pydantic.fields import FieldInfo
from typing_extensions import Annotated

from alight.core.documents import Amended, Document, Key, merge, read_document
from alight.core.errors import InputError, quote, suggest
from alight.core.share import locate, shipped_names

FORMAT_VERSION = 1
REQUIRED: Any = ...

S = TypeVar("S", bound="Settings")

Coordinate = Annotated[float, Field(strict=True, ge=-1000.0, le=1000.0)]
Point = Tuple[Coordinate, Coordinate, Coordinate]


def number(default: Any, unit: str, low: float, high: float, help: str) -> Any:
    """Define a number. Neither text nor `true` passes for one."""
    return Field(default, ge=low, le=high, strict=True, description=help, json_schema_extra={"unit": unit})


def option(default: Any, help: str, unit: str = "") -> Any:
    """Define a setting whose type says all that it may be: a switch, a choice, a point or a list."""
    return Field(default, description=help, json_schema_extra={"unit": unit})


class Conflict(ValueError):
    """In a validator: values that do not go together, with the keys below it at which they can be fixed."""

    def __init__(self, message: str, *keys: Key) -> None:
        super().__init__(message)
        self.keys = keys


class Settings(BaseModel):
    """A group of settings: checked when made, and never changed afterwards."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    # What a file may hold beside its settings.
    file_keys: ClassVar[Tuple[str, ...]] = ("version",)

    @field_validator("*", mode="before")
    @classmethod
    def _keep_unnamed_defaults(cls, value: Any, info: ValidationInfo) -> Any:
        """Let `{kp: 3}` change one value of a group whose defaults differ from place to place."""
        default = cls.model_fields[str(info.field_name)].default
        return merge(default.model_dump(), value) if isinstance(default, Settings) else value

    @field_validator("*", mode="before")
    @classmethod
    def _take_whole_floats(cls, value: Any, info: ValidationInfo) -> Any:
        """Let `640.0` and `1e3` pass for whole numbers."""
        whole = cls.model_fields[str(info.field_name)].annotation is int
        return int(value) if whole and isinstance(value, float) and value.is_integer() else value


def load(model: type[S], document: Document, base: S | None = None) -> S:
    """Check a document, laid over `base` if there is one. Raise InputError for its first fault."""
    values = dict(document.values)
    version = values.pop("version", FORMAT_VERSION)
    if version != FORMAT_VERSION or version is True:
        fix = f"This Alight reads version {FORMAT_VERSION}: write 'version: {FORMAT_VERSION}', or upgrade Alight."
        raise document.error(("version",), f"{quote(version)} is not a known format. {fix}")
    if base is not None:
        values = merge(base.model_dump(), values)
    try:
        return model.model_validate(values, context=document.folder)
    except ValidationError as error:
        # A misspelt key also makes the right one go missing, so it is the fault to report.
        fault = min(error.errors(), key=lambda fault: fault["type"] != "extra_forbidden")
        raise document.error(_key(fault, document), _explain(model, fault, document)) from None


def load_named(model: type[S], kind: str, name: str, folder: Path = Path()) -> S:
    """Load a shipped file by its name, or the user's by its path."""
    return load(model, read_document(locate(kind, name, folder)))


def follow_name(model: type[Settings], kind: str, value: Any, info: ValidationInfo) -> Any:
    """In a validator: where a group is given as a name or a path, load that file in its place."""
    if isinstance(value, Amended):
        return merge(follow_name(model, kind, value.name, info).model_dump(), value.changes)
    if isinstance(value, (dict, model)):
        return value
    if not isinstance(value, str):
        raise ValueError(f"{_problem('', value)}. Give a {kind}'s name, its file, or its 'key: value' lines.")
    try:
        path = locate(kind, value, info.context if isinstance(info.context, Path) else Path())
    except InputError as error:
        raise ValueError(str(error)) from None
    return load(model, read_document(path))


def anchored(kind: str, name: str, info: ValidationInfo) -> str:
    """In a validator: return a name by which a node can read a file later, not knowing the file that named it."""
    if not name or name in shipped_names(kind):
        return name
    # Unlike pathlib, os.path does not raise on odd and over-long names.
    path = os.path.join(info.context if isinstance(info.context, Path) else "", os.path.expanduser(name))  # noqa: PTH111, PTH118
    return os.path.abspath(path) if "." in name or os.path.exists(path) else name  # noqa: PTH100, PTH110


def describe(model: type[Settings], prefix: str = "") -> Iterator[tuple[str, FieldInfo]]:
    """Yield each setting under its dotted key, and each group before its members."""
    for name, field in model.model_fields.items():
        yield prefix + name, field
        members = group(field)
        if members:
            yield from describe(members, f"{prefix}{name}.")


def bounds(field: FieldInfo) -> tuple[float, float] | None:
    limits = [getattr(rule, side) for side in ("ge", "le") for rule in field.metadata if hasattr(rule, side)]
    return (limits[0], limits[1]) if limits else None


def unit(field: FieldInfo) -> str:
    extra = field.json_schema_extra
    return str(extra.get("unit", "")) if isinstance(extra, dict) else ""


def group(field: FieldInfo) -> type[Settings] | None:
    """Return the class of a group, or of the groups in a list."""
    for kind in (field.annotation, *get_args(field.annotation)):
        if isinstance(kind, type) and get_origin(kind) is None and issubclass(kind, Settings):
            return kind
    return None


def choices(field: FieldInfo) -> tuple[str, ...]:
    return tuple(map(str, get_args(field.annotation))) if get_origin(field.annotation) is Literal else ()


def item_bounds(field: FieldInfo) -> tuple[float, float] | None:
    """Return the range of each number in a point."""
    items = get_args(field.annotation) if get_origin(field.annotation) is tuple else ()
    return bounds(FieldInfo.from_annotation(items[0])) if items else None


def _key(fault: Mapping[str, Any], document: Document) -> Key:
    """Return where to fix a fault: of a conflict's keys, the first that the document has."""
    cause = fault.get("ctx", {}).get("error")
    keys = [(*fault["loc"], *key) for key in cause.keys] if isinstance(cause, Conflict) else [fault["loc"]]
    return next((key for key in keys if key in document.lines), keys[0])


def _explain(model: type[Settings], fault: Mapping[str, Any], document: Document) -> str:
    key, kind, value = fault["loc"], fault["type"], fault["input"]
    names = [part for part in key if isinstance(part, str)]
    fields = dict(describe(model))
    if kind == "value_error":
        return str(fault["ctx"]["error"])
    if kind == "extra_forbidden":
        return f"unknown key. {_nearest_key(names, [*fields, *(model.file_keys if document.lines else ())])}"
    field = fields.get(".".join(names))
    wanted = _wanted(field) if field and kind != "model_type" else "a group of 'key: value' lines"
    return f"{_problem(kind, value)}. Give {wanted}."


def _problem(kind: str, value: Any) -> str:
    if kind == "missing":
        return "this is missing"
    if value is None:
        return "it has no value"
    if kind == "finite_number":
        return f"{quote(value)} is not a finite number"
    if kind in ("greater_than_equal", "less_than_equal"):
        return f"{quote(value)} is out of range"
    if isinstance(value, str) and kind in ("float_type", "int_type"):
        if re.fullmatch(r"-?\d+,\d+", value):
            return f"{quote(value)} has a comma: write decimals with a point"
        numeric = re.match(r"[-+]?\.?\d", value)
        return f"{quote(value)} is text: leave out quotes and units" if numeric else f"{quote(value)} is not a number"
    if isinstance(value, str) and kind == "model_type" and re.match(r"\w+[:=]\S", value):
        return f"{quote(value)} needs a colon and a space after its key"
    return f"{quote(value)} will not do"


def _wanted(field: FieldInfo) -> str:
    limits = bounds(field) or item_bounds(field)
    if limits:
        span = f"from {limits[0]:g} to {limits[1]:g} {unit(field)}".strip()
        if item_bounds(field):
            return f"a list of {len(get_args(field.annotation))} numbers {span}, in [brackets]"
        return f"a whole number {span}" if field.annotation is int else f"a number {span}"
    if choices(field):
        return f"one of: {', '.join(choices(field))}"
    if get_origin(field.annotation) is tuple:
        return "the whole list, in [brackets] or with '- ' before each item"
    return "true or false" if field.annotation is bool else "a name"


def _nearest_key(names: list[str], known: list[str]) -> str:
    parent, name, dotted = ".".join(names[:-1]), names[-1], ".".join(names)
    if re.fullmatch(r"[a-z_]+\.[\w.]+", name):
        return "In a file, write each part of a dotted key on its own indented line."
    if name.isdigit():
        return "Keys are words; if this is part of a decimal, write it with a point, not a comma."
    if re.match(r"\w+[:=]", name):
        return "Put a colon and a space between the key and its value."
    # The right word in the wrong place: its groups are left out, or it is indented wrongly.
    deeper = [key for key in known if key.endswith(f".{dotted}")]
    elsewhere = [key for key in known if key.rpartition(".")[2] == name and key not in Settings.file_keys]
    misplaced = deeper or (elsewhere if len(elsewhere) == 1 else [])
    if misplaced:
        return f"Did you mean {' or '.join(map(repr, misplaced[:5]))}?"
    return suggest(name, [key.rpartition(".")[2] for key in known if key.rpartition(".")[0] == parent])
