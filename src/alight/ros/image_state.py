"""The image state estimator's node."""

from __future__ import annotations

from alight.core import topics
from alight.estimation.image_state import ImageStateEstimator
from alight.mission.settings import FlightSettings
from alight.ros.node import Node


def main(node: Node) -> None:
    settings = node.settings()
    estimator = ImageStateEstimator(settings.image_state, settings.mount, settings.front_mount)

    def configure(changed: FlightSettings) -> None:
        nonlocal settings
        settings = changed
        estimator.configure(settings.image_state)

    node.on_settings(configure)
    node.subscribe(settings.state_topic, estimator.observe_state, queue=50)
    node.subscribe(topics.DETECTION, estimator.observe_detection, queue=10)
    node.subscribe(topics.TRACK, estimator.observe_track)
    publish = node.publisher(topics.FEATURES)
    node.every(lambda: settings.image_state.rate, lambda now: publish(estimator.step(now)))
