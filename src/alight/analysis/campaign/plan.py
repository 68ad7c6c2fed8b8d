"""What a campaign flies: the same seeds in each cell of a grid of swept values."""

from __future__ import annotations

import math
import shlex
from dataclasses import dataclass
from itertools import product
from typing import Any, Callable, Mapping, Sequence

from ruamel.yaml import YAML, events
from ruamel.yaml.error import YAMLError

from alight.analysis.campaign.summary import summarise
from alight.analysis.campaign.trial import Cell, code_version
from alight.core.errors import InputError, quote
from alight.logs.result import RESULT_VERSION, SUCCESSES, Result
from alight.sim.scenario import Scenario

MAX_CELLS = 1000


@dataclass(frozen=True)
class CampaignPlan:
    """`arguments` are those that make `alight fly` fly the same scenario."""

    cells: Sequence[Cell]
    seeds: range
    arguments: Sequence[str]

    @property
    def identity(self) -> dict[str, Any]:
        """What must be the same for a campaign to go on where another stopped. The keys are for people to read."""
        return {
            "scenario": self.cells[0].label,
            "world": self.cells[0].world,
            **({} if self.cells[0].autopilot == "builtin" else {"autopilot": self.cells[0].autopilot}),
            "first seed": self.seeds[0],
            "sweep": [list(assignments_of(cell.swept)) for cell in self.cells],
            "set of settings or files": [cell.fingerprint for cell in self.cells],
            "build of Alight": code_version(),
        }

    def remaining(self, done: Sequence[Result]) -> list[tuple[Cell, int]]:
        """Seed by seed, so that a campaign that is cut short has tried each cell."""
        flown = {(swept_of(trial), trial["seed"]) for trial in done}
        trials = product(self.seeds, [(assignments_of(cell.swept), cell) for cell in self.cells])
        return [(cell, seed) for seed, (swept, cell) in trials if (swept, seed) not in flown]

    def replay(self, trial: Result) -> str:
        """Return the shell command that flies a trial again."""
        changes = [word for assignment in swept_of(trial) for word in ("--set", assignment)]
        return shlex.join(["alight", "fly", *self.arguments, *changes, "--seed", str(trial["seed"])])

    def document(self, done: Sequence[Result]) -> dict[str, Any]:
        """Return `campaign.json`, which is the same wherever the trials flew and in whichever order they ended."""
        groups: dict[tuple[str, ...], list[Result]] = {assignments_of(cell.swept): [] for cell in self.cells}
        for trial in sorted(done, key=lambda trial: trial["seed"]):
            groups[swept_of(trial)].append(trial)
        trials = [trial for group in groups.values() for trial in group]
        return {
            "version": RESULT_VERSION,
            "trials": trials,
            "summary": summarise(trials),
            "cells": [
                {"sweep": group[0]["sweep"], "summary": summarise(group)}
                for swept, group in groups.items()
                if swept and group
            ],
            "failures": [
                {"trial": index, "command": self.replay(trial)}
                for index, trial in enumerate(trials)
                if trial["outcome"] not in SUCCESSES
            ],
            "planned": len(self.cells) * len(self.seeds),
            "alight": code_version(),
            "settings": self.cells[0].scenario.model_dump(mode="json"),
        }


def assignments_of(swept: Mapping[str, str]) -> tuple[str, ...]:
    return tuple(f"{key}={value}" for key, value in swept.items())


def swept_of(record: Mapping[str, Any]) -> tuple[str, ...]:
    """Return the assignments that set a trial, or one of a document's cells, apart."""
    return assignments_of(record.get("sweep", {}))


def grid(
    sweeps: Sequence[str], load: Callable[[Sequence[str]], tuple[Scenario, str]], world: str, autopilot: str = "builtin"
) -> list[Cell]:
    """Return a cell for each combination of values, or raise InputError. `load` checks one's assignments."""
    axes: dict[str, list[str]] = {}
    for key, values in map(parse_sweep, sweeps):
        if key in axes:
            raise InputError(f"--sweep: {quote(key)} is swept twice. Give all its values in one --sweep.")
        axes[key] = values
    if math.prod(map(len, axes.values())) > MAX_CELLS:
        raise InputError(f"--sweep: the grid has more than {MAX_CELLS} cells. Sweep fewer values.")
    cells: dict[str, Cell] = {}
    for combination in product(*axes.values()):
        swept = dict(zip(axes, combination))
        where = f"--sweep, at {quote(' '.join(assignments_of(swept)), 200)}"
        try:
            cell = Cell.of(*load(assignments_of(swept)), world, swept, autopilot)
        except InputError as error:
            load(())  # a fault that is there without the sweep is reported as it is
            raise InputError(f"{where}: {str(error).replace('--set: ', '', 1)}") from None
        if cell.fingerprint in cells:
            same = quote(" ".join(assignments_of(cells[cell.fingerprint].swept)), 200)
            raise InputError(f"{where}: the settings are the same as at {same}. Remove a value, or what overrides it.")
        cells[cell.fingerprint] = cell
    return list(cells.values())


def parse_sweep(sweep: str) -> tuple[str, list[str]]:
    """Split `KEY=A,B,C` at the commas that are outside brackets and quotes."""
    key, _, rest = sweep.partition("=")
    text, values, depth, start = f"[{rest}]", [], 0, 0
    try:
        for event in YAML(typ="safe", pure=True).parse(text):
            if depth == 1 and isinstance(event, events.NodeEvent):
                start = event.start_mark.index
            depth += isinstance(event, events.CollectionStartEvent) - isinstance(event, events.CollectionEndEvent)
            if depth == 1 and isinstance(event, (events.ScalarEvent, events.AliasEvent, events.CollectionEndEvent)):
                values.append(text[start : event.end_mark.index].strip())
    except (YAMLError, ValueError, OverflowError, AssertionError):
        values = []
    if not key.strip() or not values:
        fix = "Write it as KEY=A,B,C, such as wind.speed=0,4,8, with each bracket and quote closed."
        raise InputError(f"--sweep {quote(sweep)}: cannot read its key and values. {fix}")
    return key.strip(), values
