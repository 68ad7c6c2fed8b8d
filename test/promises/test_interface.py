"""A program that was written against a release keeps working. Each folder here holds what one release offered."""

import json
from pathlib import Path

import pytest
from support import interface

RELEASES = sorted(Path(__file__).parent.glob("version-*"))


@pytest.mark.parametrize("part", interface.PARTS, ids=lambda part: part.__name__)
def test_all_that_was_released_is_still_there(part, request):
    if part in (interface.client_names, interface.ros_graph):
        request.getfixturevalue("ros")
    released = {line for release in RELEASES for line in (release / f"{part.__name__}.txt").read_text().splitlines()}

    assert released
    assert sorted(released - set(part())) == []


@pytest.mark.parametrize("release", RELEASES, ids=lambda release: release.name)
def test_no_setting_has_a_narrower_range(release):
    ranges = interface.setting_ranges()
    for key, (low, high) in json.loads((release / "setting_ranges.json").read_text()).items():
        assert ranges[key][0] <= low and ranges[key][1] >= high, key
