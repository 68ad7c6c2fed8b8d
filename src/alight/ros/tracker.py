"""The pad tracker's node."""

from __future__ import annotations

from typing import Any

import rospy

from alight.core import topics
from alight.core.records import VehicleState
from alight.estimation.pad.beacon import BeaconReceiver
from alight.estimation.pad.tracker import PadTracker
from alight.ros.beacon import decode, listen_for_beacon
from alight.ros.node import Node


def main(node: Node) -> None:
    settings = node.settings()
    tracker = PadTracker(settings.tracker, settings.mount, settings.front_mount)
    node.on_settings(lambda changed: tracker.configure(changed.tracker))
    publish = node.publisher(topics.TRACK)
    receiver = BeaconReceiver(on_map="laser" in settings.estimator.sensors)

    def observe_state(state: VehicleState) -> None:
        tracker.observe_state(state)
        receiver.observe_state(state)

    def hear(kind: type, message: Any) -> None:
        if (reading := decode(kind, message)) and (beacon := receiver.observe(reading)):
            publish(tracker.observe_beacon(beacon))

    listen_for_beacon(node, hear)
    node.subscribe(settings.state_topic, observe_state, queue=50)
    node.subscribe(topics.DETECTION, lambda detection: publish(tracker.observe_detection(detection)), queue=10)
    rospy.spin()
