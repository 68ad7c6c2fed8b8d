"""Measure one table of docs/results/, and rewrite it in place with its method."""

from __future__ import annotations

import argparse
import sys
from pathlib import Path
from typing import Sequence

import cv2

from alight.core.errors import InputError, quote, suggest
from benchmarks import pages
from benchmarks.table import Measurement, Table
from benchmarks.tables import TABLES


def main(arguments: Sequence[str] | None = None, root: Path = pages.ROOT) -> int:
    parser = argparse.ArgumentParser(prog="scripts/results", description=__doc__)
    which = parser.add_mutually_exclusive_group(required=True)
    which.add_argument("table", nargs="?", metavar="TABLE")
    which.add_argument("--list", action="store_true", help="list the tables, with their trials and what they need")
    parser.add_argument("--trials", type=int, metavar="N", help="seeds for each row")
    parser.add_argument("--out", type=Path, metavar="DIR", help="the folder for the flights, or the one to resume")
    parser.add_argument("--clear", action="store_true", help="remove the figures, and measure nothing")
    options = parser.parse_args(arguments)
    if options.list:
        for table in TABLES.values():
            needs = f" (needs {', '.join(need.name for need in table.needs)})" if table.needs else ""
            print(f"{table.name:18}{table.trials or '':>4}  {table.title}{needs}")
        return 0
    try:
        if options.table not in TABLES:
            raise InputError(f"there is no table called {quote(options.table)}. {suggest(options.table, TABLES)}")
        table = TABLES[options.table]
        paths = pages.holding(table.name, root)  # before the measurement, which may take hours
        text = table.unmeasured() if options.clear else _measure(table, options.trials, options.out)
    except InputError as error:
        print(f"results: {error} No page was changed.", file=sys.stderr)
        return 2
    print(text)  # first, so that the figures are not lost if a page cannot be written
    for path in paths:
        pages.rewrite(path, table.name, text)
        print(f"Rewrote {path.relative_to(root)}", file=sys.stderr)
    return 0


def _measure(table: Table, trials: int | None, out: Path | None) -> str:
    if trials is not None and not table.trials:
        raise InputError(f"--trials: {table.name} has no trials. Leave it out.")
    if trials is not None and trials < 1:
        raise InputError("--trials: give 1 or more.")
    for need in table.needs:
        need.check()
    cv2.setNumThreads(1)
    return table.measured(Measurement(table.name, trials or table.trials, out))


if __name__ == "__main__":
    sys.exit(main())
