"""The mission's node. It flies when `alight/start` or `alight/fly` is called, or at once if `~start` is set."""

from __future__ import annotations

import time
from contextlib import contextmanager
from functools import partial
from typing import Any, Callable, Iterator, Sequence

import rospy
from std_srvs.srv import Trigger

from alight.core import topics
from alight.core.errors import InputError
from alight.core.records import MissionStatus, Notice, StartSignal
from alight.logs.result import describe_step
from alight.mission.cockpit import Cockpit, Order
from alight.mission.machine import Machine
from alight.mission.plan import camera_of, chosen_mission, parse_mission
from alight.mission.settings import FlightSettings
from alight.mission.stages import inputs_of, registered
from alight.mission.tasks import LandOn, Task
from alight.ros.node import Node
from alight.runtime.dispatcher import Dispatcher
from alight.runtime.situation import require_estimate
from alight.srv import Fly

try:
    import smach_ros
except ImportError:
    smach_ros = None

_POLL = 0.1  # s of wall time, since a simulated clock may be waiting for this node
_CAMERA_TIME = 2.0  # s


class RosCockpit(Cockpit):
    def __init__(self, node: Node, settings: FlightSettings) -> None:
        for record, method, queue in inputs_of(Cockpit, settings):
            node.subscribe(topics.BY_RECORD[record], getattr(self, method), queue)
        self._publishers = {record: node.publisher(topics.BY_RECORD[record]) for record in self.gives}

    def now(self) -> float:
        return rospy.get_time()

    def wait(self, duration: float) -> bool:
        try:
            rospy.sleep(duration)
        except rospy.ROSInterruptException:
            return False
        return not rospy.is_shutdown()

    def send(self, record: Order) -> None:
        if rospy.is_shutdown():
            return
        if isinstance(record, MissionStatus):
            rospy.loginfo("%s", describe_step(record))
        elif isinstance(record, Notice):
            rospy.logwarn("%s", record.text)
        self._publishers[type(record)](record)


class MissionNode:
    def __init__(self, node: Node) -> None:
        settings = node.settings()
        self._cockpit = RosCockpit(node, settings)
        self._dispatcher = dispatcher = Dispatcher(self._cockpit, settings)
        node.on_settings(dispatcher.configure)
        triggers = {
            "start": self._start,
            "stop": dispatcher.abort,
            "abort": dispatcher.abort,
            "pause": dispatcher.pause,
            "resume": dispatcher.resume,
        }
        for name, act in triggers.items():
            rospy.Service(f"alight/{name}", Trigger, partial(_on_trigger, act))
        rospy.Service("alight/fly", Fly, self._on_fly)
        node.subscribe(topics.START_SIGNAL, self._on_signal, queue=10)

    def serve(self, start_now: bool) -> None:
        while start_now and (_missing_stages() or not rospy.get_time()) and not rospy.is_shutdown():
            time.sleep(_POLL)
        if start_now and not rospy.is_shutdown():
            # A simulated clock stands still until the mission begins, so no estimate can come before.
            self._dispatcher.submit(lambda settings: _flyable(chosen_mission(settings)), replace=False)
        while not rospy.is_shutdown():
            self._dispatcher.serve(_POLL, _introspection)

    def _start(self) -> str:
        self._dispatcher.submit(lambda settings: self._checked(chosen_mission(settings), settings), replace=False)
        return "Starting."

    def _on_signal(self, signal: StartSignal) -> None:
        self._dispatcher.observe_signal(signal, partial(self._checked, None))

    def _checked(self, tasks: Sequence[Task] | None, settings: FlightSettings) -> Sequence[Task] | None:
        require_estimate(self._cockpit.state, self._cockpit.now(), settings)
        return _flyable(tasks)

    def _on_fly(self, request: Any) -> tuple[bool, str, Any]:
        try:
            began = self._dispatcher.submit(
                lambda settings: self._checked(parse_mission(request.mission, settings), settings), replace=True
            )
        except InputError as error:
            rospy.logwarn("A mission was refused: %s", error)
            return False, str(error), rospy.Time()
        return True, "Flying.", rospy.Time(nsecs=round(began.result() * 1e9))


def _on_trigger(act: Callable[[], str], _: Any) -> tuple[bool, str]:
    try:
        return True, act()
    except InputError as error:
        return False, str(error)


def _flyable(tasks: Sequence[Task] | None) -> Sequence[Task] | None:
    """Return the tasks if all that they need is running."""
    if missing := _missing_stages():
        raise InputError(f"These nodes are not running: {', '.join(missing)}.")
    # The simulator renders a camera only once a mission looks through it, and a Parrot streams only one.
    if not (rospy.get_param("/use_sim_time", False) or rospy.get_param("~one_camera_at_a_time", False)):
        require_cameras(tasks)
    return tasks


def require_cameras(tasks: Sequence[Task] | None) -> None:
    """Wait for an image and a calibration from each camera that these tasks, or the plain landing, look through."""
    for name in sorted(set(filter(None, map(camera_of, [LandOn()] if tasks is None else tasks)))):
        for topic in (topics.CAMERAS[name].image, topics.CAMERAS[name].info):
            try:
                rospy.wait_for_message(topic, rospy.AnyMsg, _CAMERA_TIME)
            except rospy.ROSException:
                cause = f"the mission needs the {name} camera, and nothing came on {rospy.resolve_name(topic)}"
                raise InputError(f"{cause} in {_CAMERA_TIME:g} s. Start its driver, or remap the topic.") from None


def _missing_stages() -> list[str]:
    """Judge by their topics, so that a user's own node may stand in for one. The estimator has a check of its own."""
    published = {name for name, _ in rospy.get_published_topics()}
    absent = {record for record, topic in topics.BY_RECORD.items() if rospy.resolve_name(topic.name) not in published}
    return [spec.node for spec in registered(FlightSettings()) if absent.intersection(spec.load().gives)]


@contextmanager
def _introspection(mission: Machine) -> Iterator[None]:
    """Serve the machine to smach_viewer, where smach_ros is installed."""
    if smach_ros is None:
        yield
        return
    server = smach_ros.IntrospectionServer("alight", mission.machine, "/LANDING")
    server.start()
    try:
        yield
    finally:
        server.stop()


def main(node: Node) -> None:
    MissionNode(node).serve(rospy.get_param("~start", False))
