"""Version 1 of Alight, from git's history: the peer against which its own cost is measured."""

from __future__ import annotations

import json
import os
import subprocess
import sys
import tempfile
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Iterator

from alight.core.errors import InputError
from benchmarks.pages import ROOT

_COMMIT = "3eb92fa"
_WORKER = Path(__file__).with_name("worker.py")


def check_history() -> None:
    if subprocess.run(["git", "cat-file", "-e", _COMMIT], cwd=ROOT, capture_output=True, check=False).returncode:
        raise InputError("this table needs version 1, from git's history. Run `git fetch --unshallow`.")


@contextmanager
def versions() -> Iterator[dict[str, Path]]:
    """Yield the root folder of version 1 and of this one, by their names in a table."""
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.run(["git", "archive", _COMMIT], cwd=ROOT, capture_output=True, check=True).stdout
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        yield {"Version 1": Path(folder), "This version": ROOT}


def work(root: Path, *arguments: object) -> Any:
    """Return what worker.py gives with the Alight in this folder, on one thread."""
    environment = {**os.environ, "PYTHONPATH": str(root / "src"), "OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    command = [sys.executable, str(_WORKER), *map(str, arguments)]
    return json.loads(subprocess.run(command, env=environment, stdout=subprocess.PIPE, check=True).stdout)
