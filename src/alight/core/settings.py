"""One definition for each setting: type, unit, range, default and help. Checks and docs derive from it."""

from __future__ import annotations

from pathlib import Path
from typing import Any, Iterator, Mapping, Tuple, TypeVar, get_args

from pydantic import BaseModel, ConfigDict, Field, ValidationError, ValidationInfo, field_validator
from pydantic.fields import FieldInfo
from typing_extensions import Annotated

from alight.core.documents import Document, Key, merge, read_document
from alight.core.errors import InputError, quote, suggest
from alight.core.share import locate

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


class Settings(BaseModel):
    """A group of settings: checked when made, and never changed afterwards."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    @field_validator("*", mode="before")
    @classmethod
    def _keep_unnamed_defaults(cls, value: Any, info: ValidationInfo) -> Any:
        """Let `{kp: 3}` change one value of a group whose defaults differ from place to place."""
        default = cls.model_fields[str(info.field_name)].default
        return merge(default.model_dump(), value) if isinstance(default, Settings) else value


def load(model: type[S], document: Document, base: S | None = None) -> S:
    """Check a document, laid over `base` if there is one. Raise InputError for its first fault."""
    values = dict(document.values)
    version = values.pop("version", FORMAT_VERSION)
    if version != FORMAT_VERSION:
        mend = f"This Alight reads version {FORMAT_VERSION}: write that, or upgrade Alight."
        raise document.error(("version",), f"{quote(version)} is not a known format. {mend}")
    if base is not None:
        values = merge(base.model_dump(), values)
    try:
        return model.model_validate(values, context=document.folder)
    except ValidationError as error:
        # A misspelt key also makes the right one go missing, so it is the fault to report.
        fault = min(error.errors(), key=lambda fault: fault["type"] != "extra_forbidden")
        raise document.error(fault["loc"], _explain(model, fault)) from None


def load_named(model: type[S], kind: str, name: str, folder: Path = Path()) -> S:
    """Load a shipped file by its name, or the user's by its path."""
    return load(model, read_document(locate(kind, name, folder)))


def follow_name(model: type[Settings], kind: str, value: Any, info: ValidationInfo) -> Any:
    """In a validator: where a group is given as a name or a path, load that file in its place."""
    if not isinstance(value, str):
        return value
    try:
        path = locate(kind, value, info.context if isinstance(info.context, Path) else Path())
    except InputError as error:
        raise ValueError(str(error)) from None
    return load(model, read_document(path))


def describe(model: type[Settings], prefix: str = "") -> Iterator[tuple[str, FieldInfo]]:
    """Yield each setting under its dotted key, and each group before its members."""
    for name, field in model.model_fields.items():
        yield prefix + name, field
        group = _group(field)
        if group:
            yield from describe(group, f"{prefix}{name}.")


def bounds(field: FieldInfo) -> tuple[float, float] | None:
    limits = [getattr(rule, side) for side in ("ge", "le") for rule in field.metadata if hasattr(rule, side)]
    return (limits[0], limits[1]) if limits else None


def unit(field: FieldInfo) -> str:
    extra = field.json_schema_extra
    return str(extra.get("unit", "")) if isinstance(extra, dict) else ""


def _group(field: FieldInfo) -> type[Settings] | None:
    """Return the class of a group, or of the groups in a list."""
    for kind in (field.annotation, *get_args(field.annotation)):
        if isinstance(kind, type) and issubclass(kind, Settings):
            return kind
    return None


def _explain(model: type[Settings], fault: Mapping[str, Any]) -> str:
    key: Key = fault["loc"]
    kind, given = fault["type"], quote(fault["input"])
    dotted = ".".join(part for part in key if isinstance(part, str))
    fields = dict(describe(model))
    if kind == "value_error":
        return str(fault["ctx"]["error"])
    if kind == "extra_forbidden":
        return f"unknown key. {_nearest_key(dotted, list(fields))}"
    field = fields.get(dotted)
    limits = bounds(field) if field else None
    if field and limits:
        whole = "whole " if field.annotation is int else ""
        mend = f"Give a {whole}number from {limits[0]:g} to {limits[1]:g} {unit(field)}".strip()
    elif kind == "model_type":
        mend = "Give a group of 'key: value' lines"
    elif kind == "tuple_type":
        mend = "Give a list, in [brackets]"
    elif kind == "missing":
        mend = "Add it"
    else:
        mend = fault["msg"].replace("Input should be", "Give").replace("Tuple", "The list")
    problems = {
        "missing": "this is missing",
        "finite_number": f"{given} is not a finite number",
        "greater_than_equal": f"{given} is out of range",
        "less_than_equal": f"{given} is out of range",
    }
    problem = "it has no value" if fault["input"] is None else f"{given} will not do"
    return f"{problems.get(kind, problem)}. {mend}."


def _nearest_key(dotted: str, known: list[str]) -> str:
    group, _, name = dotted.rpartition(".")
    mend = suggest(name, [key.rpartition(".")[2] for key in known if key.rpartition(".")[0] == group])
    misplaced = [key for key in known if key.endswith(f".{dotted}")]
    if dotted in known:
        return "In a file, write each part of a dotted key on its own indented line."
    return f"Did you mean '{misplaced[0]}'?" if len(misplaced) == 1 else mend
