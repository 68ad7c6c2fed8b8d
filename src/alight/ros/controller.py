"""The navigation controller's node. It gives a command for each vehicle state."""

from __future__ import annotations

import rospy

from alight.control.controller import Controller
from alight.core import topics
from alight.ros.node import Node


def main(node: Node) -> None:
    controller = Controller(node.settings().control)
    node.subscribe(topics.STATUS, controller.observe_status)
    node.subscribe(topics.SETPOINT, controller.observe_setpoint)
    publish = node.publisher(topics.COMMAND)
    node.subscribe(topics.STATE, lambda state: publish(controller.step(state)))
    rospy.spin()
