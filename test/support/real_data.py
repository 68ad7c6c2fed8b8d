"""Real recordings. They belong to others, and so are kept outside the repository."""

import os
from pathlib import Path

import pytest

_DEFAULT = Path(__file__).resolve().parents[3] / "shared" / "data"


def real_file(name):
    """Return a file of the test data. Without it the test is skipped, except in CI, where it fails."""
    path = Path(os.environ.get("ALIGHT_TEST_DATA", _DEFAULT)) / name
    if not path.exists():
        stop = pytest.fail if os.environ.get("CI") == "true" else pytest.skip
        stop(f"{path} is missing. Set ALIGHT_TEST_DATA to the folder of real test data.")
    return path
