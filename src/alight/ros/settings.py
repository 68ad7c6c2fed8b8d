"""Checks a config file and publishes it for the other nodes. In simulation, the simulator does this."""

from __future__ import annotations

from pathlib import Path

import rospy

from alight.mission.settings import load_settings
from alight.ros.arguments import split_assignments
from alight.ros.node import Node


def main(node: Node) -> None:
    config, changes = rospy.get_param("~config", ""), split_assignments(rospy.get_param("~set", ""))
    node.announce_settings(load_settings(Path(config) if config else None, changes))
    rospy.spin()
