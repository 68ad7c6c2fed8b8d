"""Line map files."""

import numpy as np
import pytest

from alight.core.errors import InputError
from alight.estimation.laser.linemap import LineMap, load_map


def loaded(tmp_path, text, encoding="utf-8"):
    (tmp_path / "map.yaml").write_bytes(text.encode(encoding))
    return load_map(str(tmp_path / "map.yaml"))


def test_a_large_map_comes_back_as_it_was_written(tmp_path):
    walls = np.random.default_rng(0).uniform(-90.0, 90.0, (6000, 4))
    again = loaded(tmp_path, LineMap(walls, 0.02, one_sided=True).text())
    assert np.abs(again.walls - walls).max() <= 0.0005
    assert (again.accuracy, again.one_sided) == (0.02, True)


@pytest.mark.parametrize(
    "text",
    [
        "walls: [[0, 0, 1, 0], [1, 0, 1, 2.5]]",
        "walls:\r\n- [0,0,1,0]  # south\r\n- [ 1., 0, +1, 2.5 ]\r\nversion: 1\r\n",
        "walls:\n  - [0, 0, 1e0, 0]\n  - [1, 0, 1, 2.5]\n",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_map_may_be_written_by_hand(tmp_path, text, encoding):
    assert loaded(tmp_path, text, encoding).walls.tolist() == [[0, 0, 1, 0], [1, 0, 1, 2.5]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "not a line map"),
        ("walls:\n", "there are none"),
        ("version: 2\nwalls:\n  - [0, 0, 1, 0]", "line 1: version"),
        ("wall:\n  - [0, 0, 1, 0]", "Did you mean 'walls'"),
        ("walls:\n  - [0, 0, 1, 0]\n  - [0, 0, 1,5, 0]", "line 3.*not four numbers"),
        ("walls:\n  - [0, 0, 1, 0]\n  - [1, 1, 1, 1]", "line 3.*no length"),
        ("walls:\n  - [0, 0, .nan, 0]", "line 2.*out of range"),
        ("walls:\n  - [0, 0, 3000, 0]", "in metres"),
        ("image: a.pgm\nresolution: 0.05", "alight map"),
    ],
)
def test_a_fault_is_named(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        loaded(tmp_path, text)
