"""The camera node under rostest."""

import numpy as np
from support.films import write_video
from support.pictures import CAMERA

from alight.perception.calibration_files import to_ros_yaml


def test_the_node_plays_a_video(rostest, tmp_path):
    write_video(tmp_path / "film.avi", [np.full((120, 160), level, np.uint8) for level in (50, 100, 150)])
    (tmp_path / "camera.yaml").write_text(to_ros_yaml(CAMERA, "test"))
    rostest("camera.test", f"folder:={tmp_path}")
