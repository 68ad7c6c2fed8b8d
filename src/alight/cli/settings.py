"""`alight settings`."""

# Annotations are not postponed here: before Python 3.10, Typer would lose their flags and limits.
from typing import TYPE_CHECKING, Any, Dict, Iterable, Iterator, Optional, Type, get_args

import typer
from typing_extensions import Annotated

from alight.cli.options import AsJson, Assignments, Config, print_json
from alight.core.errors import InputError

if TYPE_CHECKING:
    from pydantic.fields import FieldInfo

    from alight.core.settings import Settings

REMAKE = "alight settings --reference > docs/reference/settings.md"

_INTRODUCTION = """\
# Settings

`alight settings [SCENARIO] [--set KEY=VALUE]...` checks a scenario and prints every value that it would fly
with, as a scenario file (`--json` for JSON). This page is made from the settings' definitions by
`{remake}`.

## Files

| Kind | Holds | Shipped |
|---|---|---|
| Scenario | Any of the keys below | {scenarios} |
| Flight config | The keys under [`flight`](#flight), which are all that the flight code is told | {profiles} |
| [Mission](../guides/missions.md) | A list of [tasks](#tasks) | {missions} |
| Pad | The keys under [`flight.pad`](#flightpad) | {pads} |
| Vehicle | The keys under [`vehicle`](#vehicle) | {vehicles} |

A key that is left out keeps its default. Keys marked † are required in a pad or vehicle file, and in a list's items.

```yaml
version: {version}
extends: rover
wind: {{speed: 5}}
faults:
  - {{kind: camera_blackout, below: 2, duration: 1}}
flight:
  pad: pads/mine.yaml
```

- **`version`** is the file's format. It may be left out, and only {version} is read.
- **`extends`** names the scenario that a scenario starts from. Groups merge key by key; a list, or a pad or vehicle
  given by name, replaces the earlier one whole. Each file in the chain must be valid without the ones that extend it.
- **`config`** names a flight config that is laid over `flight` before the file's own keys. `--config` does
  the same after the files.
- **Paths** are relative to the file that names them, and in `--set` to the working folder. A shipped name wins
  over a file of that name: write `./rover` for the file.
- **`--set`** takes a dotted key and a YAML value, and applies after the files, from left to right:
  `--set wind.speed=5 --set flight.pad=mine.yaml --set 'flight.mission.home=[0, 0, 4]'`. Give a list whole.
- **Encodings** are UTF-8 and UTF-16, with or without a byte-order mark, and UTF-32 with one. Any line ending will do.
- **Syntax** is YAML 1.2, with anchors and `<<`. `1e-3` is a number; `"1"`, `1,5` and `1 m` are not. Tags such as
  `!!python/object` are refused, so a file never runs code.
- **Limits** are {kib} KiB, {depth} levels of nesting and {values:,} keys and values in a file, with aliases expanded;
  {extends} `extends` in a chain; and {markers} markers on a pad.

Bad input gives exit status 2 and one message:

```
alight: windy.yaml, line 3: wind.sped: unknown key. Did you mean 'speed'?
```
"""


def settings(
    scenario: Annotated[
        Optional[str], typer.Argument(help="A shipped scenario's name, or a YAML file; by default rover.")
    ] = None,
    assignments: Assignments = None,
    config: Config = "",
    as_json: AsJson = False,
    reference: Annotated[bool, typer.Option("--reference", help="Describe every setting, in Markdown.")] = False,
) -> None:
    """Check a scenario, and print all its settings as a scenario file."""
    from alight.core.settings import FORMAT_VERSION
    from alight.mission.plan import chosen_mission
    from alight.sim.scenario import load_scenario

    if reference:
        if scenario is not None or assignments or config or as_json:
            raise InputError("--reference describes the defaults. Give it without a scenario or other options.")
        # As bytes, because the units need UTF-8 whatever the console's code page.
        typer.echo(reference_page().encode(), nl=False)
        return
    loaded = load_scenario("rover" if scenario is None else scenario, assignments or (), config)
    chosen_mission(loaded.flight)
    document = {"version": FORMAT_VERSION, **loaded.model_dump(mode="json")}
    if as_json:
        print_json(document)
    else:
        from alight.logs.yaml_writer import dump_yaml

        print(dump_yaml(document), end="")


def reference_page() -> str:
    """Return the content of `docs/reference/settings.md`."""
    from alight.core import documents
    from alight.core.settings import FORMAT_VERSION
    from alight.core.share import shipped_names
    from alight.mission.tasks import TASKS
    from alight.perception.pad import MAX_MARKERS
    from alight.sim.scenario import MAX_EXTENDS, Scenario

    introduction = _INTRODUCTION.format(
        remake=REMAKE,
        version=FORMAT_VERSION,
        kib=documents.MAX_BYTES // 1024,
        depth=documents.MAX_DEPTH,
        values=documents.MAX_VALUES,
        extends=MAX_EXTENDS,
        markers=MAX_MARKERS,
        **{f"{kind}s": _code(shipped_names(kind)) for kind in ("scenario", "profile", "mission", "pad", "vehicle")},
    )
    # A task's pad is a pad like any other, so only the first of its tables is given.
    tasks = (f"#{next(_sections(task, {name: None}))}" for name, task in TASKS.items())
    return "\n".join([introduction, *_sections(Scenario, {"": Scenario()}), "## Tasks\n", *tasks])


def _sections(model: Type["Settings"], defaults: Dict[str, Any]) -> Iterator[str]:
    """Yield one table for the groups in `defaults`, which share their keys, and then the tables below them."""
    from alight.core.settings import group, unit

    columns = [f"`{key.rpartition('.')[2]}`" for key in defaults] if len(defaults) > 1 else ["Default"]
    rows = [["Key", *columns, "Unit", "Range or choices", "Help"], ["---"] * (len(columns) + 4)]
    below: Dict[Type[Settings], Dict[str, Any]] = {}
    for name, field in model.model_fields.items():
        values = {f"{key}.{name}".lstrip("."): getattr(each, name, field.default) for key, each in defaults.items()}
        members = group(field)
        if members:
            below.setdefault(members, {}).update(values)
        shown = ["" if members else _default(value, field, key) for key, value in values.items()]
        label = f"`{name}` †" if field.is_required() else f"`{name}`"
        rows.append([label, *shown, unit(field), _range(field), field.description or ""])
    table = "".join("| " + " | ".join(cell.replace("|", "\\|") for cell in row) + " |\n" for row in rows)
    parent = next(iter(defaults)).rpartition(".")[0]
    title = f"`{parent}.*`" if len(defaults) > 1 else _code(filter(None, defaults)) or "Scenario"
    yield f"## {title}\n\n{table}"
    for members, values in below.items():
        yield from _sections(members, values)


def _default(value: Any, field: "FieldInfo", key: str) -> str:
    """Show a scenario's default, and a flight config's where that is another."""
    from alight.mission.settings import FlightSettings

    if not key.startswith("flight."):
        return _value(value)
    alone: Any = FlightSettings()
    for name in key.split(".")[1:]:
        alone = getattr(alone, name, field.default)
    return _value(value) if alone == value else f"{_value(value)}; in a flight config {_value(alone)}"


def _value(value: Any) -> str:
    if isinstance(value, tuple):
        return f"[{', '.join(map(_value, value))}]"
    if isinstance(value, (bool, str)) and value != "":
        return f"`{str(value).lower() if isinstance(value, bool) else value}`"
    return f"{value:g}" if isinstance(value, (int, float)) else ""


def _range(field: "FieldInfo") -> str:
    from alight.core.settings import bounds, choices, group, item_bounds

    limits = bounds(field) or item_bounds(field)
    if limits:
        note = ", whole" if field.annotation is int else ", each" if item_bounds(field) else ""
        return f"{limits[0]:g} to {limits[1]:g}{note}"
    if group(field):
        return "list of groups" if ... in get_args(field.annotation) else "group"
    return _code(("true", "false") if field.annotation is bool else choices(field))


def _code(words: Iterable[str]) -> str:
    return ", ".join(f"`{word}`" for word in words)
