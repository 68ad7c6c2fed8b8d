"""The mission's node. It flies when `alight/start` is called, or at once if `~start` is set, as in simulation."""

from __future__ import annotations

import threading
import time
from contextlib import contextmanager
from functools import partial
from typing import Any, Iterator

import rospy
from std_srvs.srv import Trigger

from alight.analysis.result import describe_step
from alight.core import topics
from alight.core.records import Goal, MissionStatus, Request
from alight.mission.cockpit import Cockpit
from alight.mission.landing import Landing
from alight.ros.node import Node

try:
    import smach_ros
except ImportError:
    smach_ros = None

STAGES = {
    "perception": topics.DETECTION,
    "image_state": topics.FEATURES,
    "tracker": topics.TRACK,
    "planner": topics.SETPOINT,
    "controller": topics.COMMAND,
}
_POLL = 0.1  # s of wall time, since a simulated clock may be waiting for this node


class RosCockpit(Cockpit):
    def __init__(self, node: Node) -> None:
        for name, topic in (("state", topics.STATE), ("status", topics.STATUS), ("track", topics.TRACK)):
            node.subscribe(topic, partial(setattr, self, name))
        self._publishers = {
            Goal: node.publisher(topics.GOAL),
            Request: node.publisher(topics.REQUEST),
            MissionStatus: node.publisher(topics.MISSION, latch=True),
        }

    def now(self) -> float:
        return rospy.get_time()

    def wait(self, duration: float) -> bool:
        try:
            rospy.sleep(duration)
        except rospy.ROSInterruptException:
            return False
        return not rospy.is_shutdown()

    def send(self, record: Goal | Request | MissionStatus) -> None:
        if rospy.is_shutdown():
            return
        if isinstance(record, MissionStatus):
            rospy.loginfo("%s", describe_step(record))
        self._publishers[type(record)](record)


class Mission:
    def __init__(self, node: Node) -> None:
        self._settings = node.settings().mission
        self._cockpit = RosCockpit(node)
        self._landing: Landing | None = None
        self._wanted = threading.Event()
        rospy.Service("alight/start", Trigger, self._on_start)
        rospy.Service("alight/stop", Trigger, self._on_stop)

    def serve(self, start_now: bool) -> None:
        while start_now and (_missing_stages() or not rospy.get_time()) and not rospy.is_shutdown():
            time.sleep(_POLL)
        if start_now:
            self._on_start()
        while not rospy.is_shutdown():
            if self._wanted.wait(_POLL) and self._landing:
                with _introspection(self._landing):
                    self._landing.run()
                self._wanted.clear()

    def _on_start(self, _: Any = None) -> tuple[bool, str]:
        if self._wanted.is_set():
            return False, "A mission is already flying."
        if missing := _missing_stages():
            return False, f"These nodes are not running: {', '.join(missing)}."
        self._landing = Landing(self._cockpit, self._settings)
        self._wanted.set()
        return True, "Starting."

    def _on_stop(self, _: Any) -> tuple[bool, str]:
        if not (self._wanted.is_set() and self._landing):
            return False, "No mission is flying."
        self._landing.machine.request_preempt()
        return True, "Stopping: the autopilot will hold."


def _missing_stages() -> list[str]:
    published = {name for name, _ in rospy.get_published_topics()}
    return [stage for stage, topic in STAGES.items() if rospy.resolve_name(topic.name) not in published]


@contextmanager
def _introspection(landing: Landing) -> Iterator[None]:
    """Serve the machine to smach_viewer, where smach_ros is installed."""
    if smach_ros is None:
        yield
        return
    server = smach_ros.IntrospectionServer("alight", landing.machine, "/LANDING")
    server.start()
    try:
        yield
    finally:
        server.stop()


def main(node: Node) -> None:
    Mission(node).serve(rospy.get_param("~start", False))
