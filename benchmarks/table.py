"""A named table: its method, what it needs, and the function that measures it."""

from __future__ import annotations

import os
import platform
import re
import shlex
import sys
import textwrap
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import cached_property
from importlib import import_module
from pathlib import Path
from typing import Callable, Iterable, Sequence, TypeVar

from alight.logs.result import claim_folder
from benchmarks.needs import Need

T = TypeVar("T")

FIRST_SEED = 1000  # the gains were tuned on lower seeds


class Measurement:
    """What a measuring function is given: the seeds, and a folder for its flights."""

    def __init__(self, name: str, trials: int, out: Path | None = None) -> None:
        self.seeds = range(FIRST_SEED, FIRST_SEED + trials)
        self._name, self._out = name, out

    @cached_property
    def _folder(self) -> Path:
        folder = self._out or claim_folder(None, f"results-{self._name}")
        print(f"To resume this measurement, add --out {shlex.quote(str(folder))}", file=sys.stderr)
        return folder

    def folder(self, *words: str) -> Path:
        """Return a folder that is named for a row's arguments."""
        return self._folder / re.sub(r"[^\w.]+", "-", " ".join(words)).strip("-")[:200]

    def each_seed(self, fly: Callable[[int], T]) -> list[T]:
        """Call `fly` with each seed, on every core. It is for flights that are watched, which a campaign cannot do."""
        with ProcessPoolExecutor(min(len(self.seeds), os.cpu_count() or 1)) as pool:
            return list(pool.map(fly, self.seeds))


@dataclass(frozen=True)
class Table:
    """`function` is below `benchmarks`. It is named and not imported, since it may import what `needs` checks for.

    It takes a Measurement and returns Markdown. `trials` is the default for each row, or 0 where there are none.
    """

    name: str
    title: str
    function: str
    trials: int
    conditions: str
    needs: tuple[Need, ...] = ()
    timed: bool = False

    def method(self, trials: int, computer: str = "") -> str:
        command, seeds = f"scripts/results {self.name}", ""
        if trials:
            command += f" --trials {trials}"
            last = FIRST_SEED + trials - 1
            seeds = (
                f"{trials} trials a row, seeds {FIRST_SEED} to {last}. " if trials > 1 else f"1 trial, seed {last}. "
            )
        text = f"Method: `{command}`. {seeds}{self.conditions}"
        if computer:
            text += f" Timed on {computer}."
        return textwrap.fill(text, 120, break_long_words=False, break_on_hyphens=False)

    def unmeasured(self) -> str:
        return f"{self.method(self.trials)}\n\nNot measured on this version yet. Run `scripts/results {self.name}`."

    def measured(self, measurement: Measurement) -> str:
        module, _, function = self.function.rpartition(".")
        figures = getattr(import_module(f"benchmarks.{module}"), function)(measurement)
        return f"{self.method(len(measurement.seeds), hardware() if self.timed else '')}\n\n{figures}"


def markdown(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    head, *body = (f"| {' | '.join(map(str, cells))} |" for cells in (headings, *rows))
    return "\n".join([head, "|---" * len(headings) + "|", *body])


def hardware() -> str:
    info = Path("/proc/cpuinfo")
    model = re.search(r"^model name\s*: (.+)", info.read_text(), re.MULTILINE) if info.exists() else None
    processor = model[1] if model else platform.machine()
    return f"{processor} with {os.cpu_count()} cores, {platform.system()} and Python {platform.python_version()}"
