import os

import pytest


@pytest.fixture(autouse=True)
def _gazebo():
    if not os.environ.get("ALIGHT_TEST_GAZEBO"):
        pytest.skip("needs Gazebo: run scripts/test --gazebo")
