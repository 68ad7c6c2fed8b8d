"""The navigation controller's node. Beside its stage's records, it gives its PIDs' terms, while watched."""

from __future__ import annotations

from functools import partial

from alight.control.controller import Controller
from alight.core import topics
from alight.core.records import Command, VehicleState
from alight.ros.node import Node
from alight.ros.stage_node import StageNode


def main(node: Node) -> None:
    stages = StageNode(node, "controller")
    plots = {pid: node.on_demand(topic) for pid, topic in topics.PIDS.items()}

    def plot(controller: Controller, state: VehicleState, command: Command) -> None:
        for pid, publish in plots.items():
            publish(partial(controller.terms, *pid))

    stages.watchers[Command] = plot
    stages.run()
