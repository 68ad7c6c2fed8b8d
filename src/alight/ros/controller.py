"""The navigation controller's node. It gives a command for each vehicle state, and its PIDs' terms on demand."""

from __future__ import annotations

from functools import partial

import rospy

from alight.control.controller import Controller
from alight.core import topics
from alight.core.records import VehicleState
from alight.ros.node import Node


def main(node: Node) -> None:
    settings = node.settings()
    controller = Controller(settings.control)
    node.on_settings(lambda changed: controller.configure(changed.control))
    node.subscribe(topics.STATUS, controller.observe_status)
    node.subscribe(topics.SETPOINT, controller.observe_setpoint)
    publish = node.publisher(topics.COMMAND)
    plots = [node.on_demand(topic, partial(controller.terms, *pid)) for pid, topic in topics.PIDS.items()]

    def step(state: VehicleState) -> None:
        if command := controller.step(state):
            publish(command)
            for plot in plots:
                plot()

    node.subscribe(settings.state_topic, step)
    rospy.spin()
