"""The folder of recorded flights, kept within its budget."""

from __future__ import annotations

import re
import shutil
import time
from contextlib import suppress
from pathlib import Path

from alight.logs.learnt import LEARNT_FILE
from alight.logs.result import BAG_FILE, REPORT_FILE, RESULT_FILE

_NAME = re.compile(r"onboard-(\d{4,})-[\d-]+")  # numbered, since a small computer may not know the date
_FILES = (BAG_FILE, REPORT_FILE, LEARNT_FILE, RESULT_FILE)
_MIN_FREE = 100e6  # bytes that are left to the system


class Flights:
    """It removes only what it wrote itself, so a flight whose folder is renamed is kept."""

    def __init__(self, root: Path, budget: float) -> None:
        """`budget` is in bytes."""
        self.root, self._budget = root, budget

    def new_folder(self) -> Path:
        number = max((number for number, _ in self._recorded()), default=0) + 1
        folder = self.root / f"onboard-{number:04}-{time.strftime('%Y-%m-%d-%H%M%S')}"
        folder.mkdir(parents=True)
        return folder

    def make_room(self, current: Path) -> str:
        """Remove the oldest flights until the rest fit. Return why `current` must not grow, or nothing."""
        older = [folder for _, folder in self._recorded() if folder != current]
        used = sum(map(_size, [*older, current]))
        for folder in older:
            if used <= self._budget or _size(current) > self._budget:
                break
            used -= _size(folder)
            for name in _FILES:
                (folder / name).unlink(missing_ok=True)
            with suppress(OSError):  # it holds something of the user's
                folder.rmdir()
        if used > self._budget:
            return f"it would pass onboard.disk_budget, {self._budget / 1e6:g} MB"
        return "the disk is nearly full" if shutil.disk_usage(current).free < _MIN_FREE else ""

    def _recorded(self) -> list[tuple[int, Path]]:
        names = ((_NAME.fullmatch(path.name), path) for path in self.root.glob("onboard-*") if not path.is_symlink())
        return sorted((int(name[1]), path) for name, path in names if name and path.is_dir())


def _size(folder: Path) -> int:
    return sum((folder / name).stat().st_size for name in _FILES if (folder / name).is_file())
