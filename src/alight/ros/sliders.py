"""The settings as dynamic_reconfigure describes parameters, derived from their one definition."""

from __future__ import annotations

import math
from typing import Any, Iterator, Mapping

from pydantic.fields import FieldInfo

from alight.core.settings import Settings, bounds, choices, unit
from alight.mission.tunable import is_tunable

_NOTCHES = 100  # of a slider in rqt_reconfigure
_HEADROOM = 2.0  # a slider reaches at least this many times its value
_TYPES = {bool: "bool", int: "int", float: "double", str: "str"}


class Panel:
    """Stands where dynamic_reconfigure expects the module that it generates from a .cfg file."""

    def __init__(self, fields: Mapping[str, FieldInfo], values: Mapping[str, Any], defaults: Mapping[str, Any]) -> None:
        self.values, self.defaults = dict(values), dict(defaults)
        spans = {name: _span(fields[name], value) for name, value in values.items()}
        self.min = {name: low for name, (low, _) in spans.items()}
        self.max = {name: high for name, (_, high) in spans.items()}
        parameters = [_parameter(name, fields[name], value) for name, value in values.items()]
        root = {"name": "Default", "id": 0, "parent": 0, "type": "", "state": True}
        self.config_description = {**root, "groups": [], "parameters": parameters}


def panels(settings: Settings, defaults: Settings, path: tuple[str, ...] = ()) -> Iterator[tuple[Any, Panel]]:
    """Yield the path and the panel of each group that has a number, a switch or a choice to tune in flight."""
    fields = {name: field for name, field in type(settings).model_fields.items() if is_tunable(".".join((*path, name)))}
    names = [name for name, field in fields.items() if bounds(field) or choices(field) or field.annotation is bool]
    if names:
        values, first = (group.model_dump(include=set(names)) for group in (settings, defaults))
        yield path, Panel(fields, values, first)
    for name in fields:
        if isinstance(group := getattr(settings, name), Settings):
            yield from panels(group, getattr(defaults, name), (*path, name))


def slider_range(value: float, low: float, high: float) -> tuple[float, float]:
    """Return the part of a setting's range in which its value can be tuned by hand, in round notches."""
    reach = _HEADROOM * abs(value) or max(1.0, high / 50.0)
    decade = 10.0 ** max(-6, math.floor(math.log10(reach)))
    reach = next(step * decade for step in (1, 2, 5, 10) if step * decade >= reach * (1.0 - 1e-9))
    if low < 0.0:
        return max(low, -reach), min(high, reach)
    notch = reach / _NOTCHES
    bottom = round(math.ceil(low / notch - 1e-9) * notch, 12)
    return min(bottom, value), min(high, round(bottom + reach, 12))


def _span(field: FieldInfo, value: Any) -> tuple[Any, Any]:
    limits = bounds(field)
    if not limits:
        return (False, True) if isinstance(value, bool) else ("", "")
    low, high = slider_range(value, *limits)
    return (math.floor(low), math.ceil(high)) if isinstance(value, int) else (float(low), float(high))


def _parameter(name: str, field: FieldInfo, value: Any) -> dict[str, Any]:
    words = str(field.description)
    if limits := bounds(field):
        words += f" From {limits[0]:g} to {limits[1]:g} {unit(field)}".rstrip() + "."
    enum = [{"name": choice, "type": "str", "value": choice, "description": words} for choice in choices(field)]
    edit_method = repr({"enum": enum, "enum_description": words}) if enum else ""
    return {"name": name, "type": _TYPES[type(value)], "level": 0, "description": words, "edit_method": edit_method}
