"""Writing estimates as they come, as CSV and in the TUM benchmark's format."""

from __future__ import annotations

import os
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Callable, Iterator

from alight.core.errors import InputError
from alight.core.records import Estimate
from alight.logs.log import Log

CSV_HEADER = "t,x,y,z,vx,vy,vz,qx,qy,qz,qw,horizontal_std,vertical_std,velocity_std\n"

_CSV_ROW = "%.6f" + ",%.4f" * 6 + ",%.6f" * 4 + ",%.4f" * 3 + "\n"
_TUM_ROW = "%.6f" + " %.4f" * 3 + " %.6f" * 4 + "\n"


def check_new(flag: str, path: Path | None) -> None:
    """Raise InputError if writing there would lose anything."""
    if path and os.path.isfile(path) and path.stat().st_size:  # noqa: PTH113 - Path's raises on a name that is too long
        raise InputError(f"{flag}: {path} already exists. Name another file, or delete it.")


@contextmanager
def exporting(log: Log, csv: Path | None, tum: Path | None) -> Iterator[Callable[[Estimate], None]]:
    """TUM's times are on the log's own clock, so that they match a ground truth that was recorded with it."""

    def write(estimate: Estimate) -> None:
        position, orientation = estimate.position.tolist(), estimate.orientation.tolist()
        if csv_file:
            deviations = estimate.horizontal_std, estimate.vertical_std, estimate.velocity_std
            csv_file.write(_CSV_ROW % (estimate.stamp, *position, *estimate.velocity, *orientation, *deviations))
        if tum_file:
            tum_file.write(_TUM_ROW % (log.start + estimate.stamp, *position, *orientation))

    try:
        with ExitStack() as files:
            for path in filter(None, (csv, tum)):
                path.parent.mkdir(parents=True, exist_ok=True)
            csv_file, tum_file = (path and files.enter_context(path.open("w", encoding="utf-8")) for path in (csv, tum))
            if csv_file:
                csv_file.write(CSV_HEADER)
            yield write
    except OSError as error:
        raise InputError(
            f"cannot write {error.filename or csv or tum} ({error.strerror}). Name another file."
        ) from None
