import os

import pytest


@pytest.fixture(scope="session")
def ros():
    if os.environ.get("ALIGHT_ROS", "none") == "none":
        pytest.skip("needs ROS and the catkin build: source scripts/env.bash")
