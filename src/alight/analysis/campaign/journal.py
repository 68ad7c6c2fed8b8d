"""A campaign's trials on disk, each as it ends: one line that says which campaign it is, and then one a trial."""

from __future__ import annotations

import fcntl
import json
import os
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO, Iterator

from alight.analysis.campaign.plan import CampaignPlan, swept_of
from alight.analysis.campaign.summary import JOURNAL_FILE, OUTCOMES
from alight.core.errors import InputError
from alight.logs.result import RESULT_VERSION, Result, claim_folder

_ELSEWHERE = "Name another folder to write to."


class Journal:
    def __init__(self, folder: Path, file: BinaryIO, plan: CampaignPlan) -> None:
        self.folder, self._file = folder, file
        self.trials: list[Result] = []
        header = {"version": RESULT_VERSION, **plan.identity}
        file.seek(0)
        data = file.read()
        *lines, unfinished = data.split(b"\n")
        if lines:
            self._check_header(self._parse(lines[0], 1), header)
            self._read_trials(lines[1:], plan)
        elif not json.dumps(header).encode().startswith(unfinished):
            raise InputError(f"{folder} holds a {JOURNAL_FILE} that is not of this campaign. {_ELSEWHERE}")
        file.truncate(len(data) - len(unfinished))  # a line that was cut short: its trial is flown again
        if not lines:
            self._write(header)

    def add(self, trial: Result) -> None:
        self._write(trial)
        self.trials.append(trial)

    def _write(self, record: dict[str, Any]) -> None:
        try:
            self._file.write(json.dumps(record, allow_nan=False).encode() + b"\n")
            self._file.flush()
            os.fsync(self._file.fileno())
        except OSError as error:
            raise InputError(f"cannot write in {self.folder} ({error.strerror}). Fix that, and resume.") from None

    def _check_header(self, found: dict[str, Any], header: dict[str, Any]) -> None:
        for key, value in header.items():
            if found.get(key) != value:
                raise InputError(f"{self.folder} holds a campaign with another {key}. {_ELSEWHERE}")

    def _read_trials(self, lines: list[bytes], plan: CampaignPlan) -> None:
        cells = {tuple(swept) for swept in plan.identity["sweep"]}
        trials = {}
        for number, line in enumerate(lines, 2):
            if not line.strip():
                continue
            trial = self._parse(line, number)
            whole = isinstance(trial.get("seed"), int) and trial.get("outcome") in OUTCOMES and "touchdown" in trial
            if not (whole and isinstance(trial.get("sweep", {}), dict) and swept_of(trial) in cells):
                raise self._damaged(number)
            trials[swept_of(trial), trial["seed"]] = trial
        self.trials = list(trials.values())
        reached = max((seed - plan.seeds[0] + 1 for _, seed in trials), default=0)
        if reached > len(plan.seeds):
            raise InputError(f"{self.folder} has reached {reached} seeds. Give --trials {reached} or more.")

    def _parse(self, line: bytes, number: int) -> dict[str, Any]:
        try:
            record = json.loads(line)
        except (ValueError, RecursionError):
            record = None
        if not isinstance(record, dict):
            raise self._damaged(number)
        return record

    def _damaged(self, number: int) -> InputError:
        fix = "Delete the line, and its trial is flown again." if number > 1 else _ELSEWHERE
        return InputError(f"{self.folder / JOURNAL_FILE}, line {number}: it is damaged. {fix}")


@contextmanager
def open_journal(out: Path | None, plan: CampaignPlan) -> Iterator[Journal]:
    """Begin a campaign's folder, or take up this very campaign's. Raise InputError if it holds anything else."""
    begun = out if out and os.path.isfile(out / JOURNAL_FILE) else None  # noqa: PTH113
    folder = begun or claim_folder(out, f"{plan.cells[0].label}-campaign")
    try:
        file = (folder / JOURNAL_FILE).open("a+b")
    except OSError as error:
        raise InputError(f"cannot write in {folder} ({error.strerror}). {_ELSEWHERE}") from None
    with file:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError(f"a campaign is running in {folder}. Let it end, or name another folder.") from None
        yield Journal(folder, file, plan)
