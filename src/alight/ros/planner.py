"""The IBVS planner's node. It gives a setpoint for each vehicle state."""

from __future__ import annotations

import rospy

from alight.core import topics
from alight.guidance.planner import Planner
from alight.ros.node import Node


def main(node: Node) -> None:
    settings = node.settings()
    planner = Planner(settings.planner)
    node.on_settings(lambda changed: planner.configure(changed.planner))
    node.subscribe(topics.GOAL, planner.observe_goal)
    node.subscribe(topics.FEATURES, planner.observe_features)
    node.subscribe(topics.TRACK, planner.observe_track)
    publish = node.publisher(topics.SETPOINT)
    node.subscribe(settings.state_topic, lambda state: publish(planner.step(state)))
    rospy.spin()
