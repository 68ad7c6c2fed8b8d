"""The planner's node. It gives a setpoint for each vehicle state, and at once for any news of the pad."""

from __future__ import annotations

import rospy

from alight.core import topics
from alight.core.records import ImageFeatures, PadTrack, Reference
from alight.guidance.planner import Planner
from alight.ros.node import Node


def main(node: Node) -> None:
    settings = node.settings()
    planner = Planner(settings.planner)
    node.on_settings(lambda changed: planner.configure(changed.planner))
    publish = node.publisher(topics.SETPOINT)

    def on_features(features: ImageFeatures) -> None:
        planner.observe_features(features)
        publish(planner.revise(Reference.PAD))

    def on_track(track: PadTrack) -> None:
        planner.observe_track(track)
        publish(planner.revise(Reference.PAD, Reference.DECK))

    node.subscribe(topics.GOAL, planner.observe_goal)
    node.subscribe(topics.FEATURES, on_features)
    node.subscribe(topics.TRACK, on_track)
    node.subscribe(settings.state_topic, lambda state: publish(planner.step(state)))
    rospy.spin()
