"""The process that writes a flight's report, and what it learnt, from the bag in a folder."""

import sys
from pathlib import Path

from alight.core.errors import InputError
from alight.reports.flight_page import write_files

if __name__ == "__main__":
    try:
        write_files(Path(sys.argv[1]))
    except InputError as error:
        sys.exit(f"alight: no report: {error}")
