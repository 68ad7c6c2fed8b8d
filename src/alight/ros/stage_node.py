"""The node of any stage. Its topics, queues and triggers all come from the stage's declaration."""

from __future__ import annotations

import heapq
import threading
import time
import traceback
from collections import Counter, deque
from operator import attrgetter
from typing import Any, Callable, Iterable

import rospy
from std_msgs.msg import Float32

from alight.core import topics
from alight.core.errors import InputError
from alight.core.readings import OwnFix, PadFix, PadVelocity
from alight.core.records import Frame
from alight.mission.settings import FlightSettings
from alight.mission.stages import StageRunner, registered
from alight.ros.beacon import decode, listen_for_beacon
from alight.ros.node import Node, is_ending
from alight.ros.sensors import SensorSubscribers

_IDLE = 0.5  # s of wall time
_COMPLAINT_PERIOD = 5.0  # s
_OUTPUT_QUEUE = 5000  # a replay gives estimates in bursts, and none may be dropped

# Called with the stage, the record that it took and the one that it gave.
Watcher = Callable[[Any, Any, Any], None]


class Inbox:
    """The records that wait for one stage. Any thread may put, and one takes."""

    def __init__(self, lengths: dict[type, int]) -> None:
        self._lengths = lengths
        self._queues: dict[tuple[type, str], deque[Any]] = {}
        self._filled = threading.Condition()

    def put(self, record: Any) -> None:
        if length := self._lengths.get(type(record)):
            with self._filled:
                key = type(record), getattr(record, "camera", "")  # one camera's frames never push out another's
                self._queues.setdefault(key, deque(maxlen=length)).append(record)
                self._filled.notify()

    def take(self, timeout: float) -> Iterable[Any]:
        """Return all that waits, oldest first, so that after a stall no input runs ahead of the others."""
        with self._filled:
            self._filled.wait_for(lambda: self._queues, timeout)
            queues, self._queues = self._queues, {}
        return heapq.merge(*queues.values(), key=attrgetter("stamp"))


class StageNode:
    """Runs each stage that is registered for this node on a thread of its own, so that a slow one delays no other."""

    def __init__(self, node: Node, name: str) -> None:
        self.settings = settings = node.settings()
        self.watchers: dict[type, Watcher] = {}  # by the record that is given
        self._node = node
        self._runners = {spec.key: StageRunner(spec, settings) for spec in registered(settings) if spec.node == name}
        self._inboxes = {key: Inbox(runner.queues) for key, runner in self._runners.items()}
        self._refused: Counter[type] = Counter()

    def run(self) -> None:
        """Block until shutdown. If the settings call for none of its stages, it ends at once and costs nothing."""
        if not self._runners:
            return
        self._node.on_settings(self._configure)
        sensors = self._subscribe()
        gives = {record for runner in self._runners.values() for record in runner.stage.gives}
        self._publishers = {record: self._node.publisher(topics.BY_RECORD[record], _OUTPUT_QUEUE) for record in gives}
        for key in self._runners:
            threading.Thread(target=self._work, args=(key, self.settings), daemon=True).start()
        watching = rospy.get_param("~warn_of_silence", True)
        while not rospy.is_shutdown():
            time.sleep(_IDLE)
            if watching:
                sensors.watch(rospy.get_time())

    def _configure(self, settings: FlightSettings) -> None:
        self.settings = settings

    def _subscribe(self) -> SensorSubscribers:
        queues: Counter[type] = Counter()
        for runner in self._runners.values():
            queues |= Counter(runner.queues)
        for record in queues.keys() & topics.BY_RECORD.keys():
            self._node.subscribe(topics.BY_RECORD[record], self._put, queues[record])
        if Frame in queues:
            from alight.ros.images import listen_to_camera  # late, since cv_bridge is large

            for camera in self.settings.cameras:
                listen_to_camera(self._node, camera, self._put)
        if queues.keys() & {PadFix, PadVelocity, OwnFix}:
            listen_for_beacon(self._node, lambda kind, raw: self._put(decode(kind, raw)))
        return SensorSubscribers(self.settings.estimator.sensors, queues, self._put)

    def _put(self, record: Any) -> None:
        for inbox in self._inboxes.values():
            inbox.put(record)

    def _work(self, key: str, configured: FlightSettings) -> None:
        runner = self._runners[key]
        timing = rospy.Publisher(f"{topics.TIMING}/{key}", Float32, queue_size=100, tcp_nodelay=True)
        while not rospy.is_shutdown():
            for record in self._inboxes[key].take(_IDLE):
                began = time.perf_counter()
                if self.settings is not configured:
                    runner.configure(configured := self.settings)
                self._handle(runner, record)
                if timing.get_num_connections() and not is_ending():
                    timing.publish(time.perf_counter() - began)

    def _handle(self, runner: StageRunner, record: Any) -> None:
        """A record that fails is skipped. If all do, the stage is silent, and the vehicle holds."""
        try:
            for given in runner.handle(record):
                self._publishers[type(given)](given)
                if watcher := self.watchers.get(type(given)):
                    watcher(runner.stage, record, given)
        except Exception as error:  # noqa: BLE001
            kind = type(record)
            self._refused[kind] += 1
            cause = error if isinstance(error, InputError) else traceback.format_exc()
            if not is_ending():
                count = f"{kind.__name__} records skipped so far: {self._refused[kind]}"
                rospy.logerr_throttle(_COMPLAINT_PERIOD, f"{count}. The last: {cause}")
