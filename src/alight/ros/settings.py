"""Checks a config file and owns the settings from then on. In simulation, the simulator does this."""

from __future__ import annotations

import rospy

from alight.core.share import locate
from alight.mission.settings import FlightSettings, overlay
from alight.ros.arguments import split_assignments
from alight.ros.node import Node
from alight.ros.settings_server import SettingsServer


def main(node: Node) -> None:
    profile, config, changes = (rospy.get_param(f"~{name}", "") for name in ("profile", "config", "set"))
    files = [locate("profile", profile)] if profile else []
    files += [locate("profile", config)] if config else []
    SettingsServer(node, overlay(FlightSettings(), files, split_assignments(changes)))
    rospy.spin()
