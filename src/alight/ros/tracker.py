"""The pad tracker's node."""

from __future__ import annotations

import rospy

from alight.core import topics
from alight.estimation.tracker import PadTracker
from alight.ros.node import Node


def main(node: Node) -> None:
    settings = node.settings()
    tracker = PadTracker(settings.tracker, settings.mount, settings.front_mount)
    node.on_settings(lambda changed: tracker.configure(changed.tracker))
    publish = node.publisher(topics.TRACK)
    node.subscribe(settings.state_topic, tracker.observe_state, queue=50)
    node.subscribe(topics.DETECTION, lambda detection: publish(tracker.observe_detection(detection)), queue=10)
    rospy.spin()
