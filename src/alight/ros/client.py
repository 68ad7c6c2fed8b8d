"""Flying missions from a script, through the services of a running stack."""

from __future__ import annotations

import math
import queue
import threading
import time
from contextlib import suppress
from typing import Any, Callable, Sequence

from alight.core import topics
from alight.core.errors import InputError
from alight.core.records import IN_CONTROL, MissionStatus, Phase
from alight.mission.plan import dump_mission
from alight.mission.settings import FlightSettings
from alight.mission.tasks import Task
from alight.ros import graph
from alight.runtime.situation import RefusedError, Situation

try:
    import rospy
    from std_msgs.msg import String
    from std_srvs.srv import Trigger

    from alight.ros.node import Node
    from alight.srv import Fly
except ImportError:
    raise InputError("ROS 1 or Alight's messages are not set up in this shell. Source scripts/env.bash.") from None

# Wall time, in seconds
_CONNECT_TIME, _ANSWER_TIME, _SHOW_TIME, _POLL = 3.0, 10.0, 1.0, 0.02


class Client:
    """Talks to the vehicle in this process's ROS namespace, and makes the process a node if it is none yet.

    A mission outlives the script that sent it. Whatever is refused raises RefusedError, and changes nothing.
    A call that gets no answer raises ConnectionError.
    """

    def __init__(self) -> None:
        graph.require_master()
        if not rospy.core.is_initialized():
            rospy.init_node("alight_client", [], anonymous=True, disable_rosout=True, disable_signals=True)
        self._stack = self._find_stack()
        self._node = node = Node()
        self._latest: dict[str, Any] = {}
        self._heard = {"state": -math.inf, "vehicle": -math.inf}
        self._progress: list[MissionStatus] = []
        self._began: float | None = None
        node.subscribe(topics.STATUS, lambda status: self._hear("vehicle", status))
        node.subscribe(topics.MISSION, self._progress.append, queue=100)
        node.listen(topics.SETTINGS, String, self._on_settings)
        self._await(lambda: len(self._latest) == 3 and self._progress, _CONNECT_TIME)

    def status(self) -> Situation:
        """Return what was last heard. It does not block."""
        with self._node.lock:
            latest, age = dict(self._latest), time.monotonic() - min(self._heard.values())
        return Situation(mission=self._progress[-1] if self._progress else None, age=age, **latest)

    def start(self) -> str:
        """Fly the landing, or the mission that the settings name. It ARMS the vehicle, or takes it from the pilot."""
        self._require_same_stack()
        began = rospy.get_time()
        answer, self._began = self._call("start", Trigger), began
        self._await(self._own_progress, _CONNECT_TIME)
        return str(answer.message)

    def fly(self, tasks: Sequence[Task] | str) -> None:
        """Fly tasks, or the text of a mission file, in place of what is flying. Return once it has begun.

        A mission that begins with a take-off ARMS the vehicle, or takes it from the pilot.
        """
        self._require_same_stack()
        answer = self._call("fly", Fly, tasks if isinstance(tasks, str) else dump_mission(tasks))
        self._began = answer.began.to_sec()
        self._await(self._own_progress, _CONNECT_TIME)

    def wait(self, timeout: float = math.inf, *, task: int | None = None) -> MissionStatus:
        """Block until the mission ends, or reaches task number `task`, and return its status then.

        It is the mission that this client last sent, or else the one that is flying. After `timeout` seconds of
        wall time this raises TimeoutError, and the mission flies on.
        """

        def reached() -> list[MissionStatus]:
            return [each for each in self._own_progress() if each.ending or each.task >= (task or math.inf)]

        if self._began is None:
            if not self._progress:
                raise RefusedError("no mission has flown, so there is nothing to wait for.")
            del self._progress[:-1]
        deadline = time.monotonic() + timeout
        while not self._await(reached, min(_CONNECT_TIME, deadline - time.monotonic())):
            if time.monotonic() > deadline or rospy.is_shutdown():
                raise TimeoutError("the wait is over, and the mission is still flying")
            self._require_same_stack()
        return reached()[0]

    def pause(self) -> str:
        """Hover until `resume`. This, `resume` and `abort` return the stack's answer, once the status shows it."""
        return self._trigger("pause", lambda mission: mission.phase is Phase.PAUSED)

    def resume(self) -> str:
        return self._trigger("resume", lambda mission: mission.phase is not Phase.PAUSED)

    def abort(self) -> str:
        """End the mission. The autopilot holds, still armed."""
        answer = self._trigger("abort", lambda mission: mission.ending is not None)
        self._await(lambda: not (vehicle := self.status().vehicle) or vehicle.mode not in IN_CONTROL, _SHOW_TIME)
        return answer

    def _trigger(self, name: str, shows: Callable[[MissionStatus], bool]) -> str:
        answer = self._call(name, Trigger)
        self._await(lambda: self._progress and shows(self._progress[-1]), _SHOW_TIME)
        return str(answer.message)

    def _hear(self, name: str, record: Any) -> None:
        self._latest[name], self._heard[name] = record, time.monotonic()

    def _on_settings(self, message: Any) -> None:
        settings = FlightSettings.model_validate_json(message.data)
        if "settings" not in self._latest:  # they say which state the stack flies by
            self._node.subscribe(settings.state_topic, lambda state: self._hear("state", state))
        self._latest["settings"] = settings

    def _own_progress(self) -> list[MissionStatus]:
        progress = list(self._progress)
        if self._began is None:
            return progress
        for index, status in enumerate(progress):
            # The mission before may end in the same tick of a simulated clock.
            if status.stamp >= self._began and status.task <= 1 and not status.ending:
                return progress[index:]
        return []

    def _find_stack(self) -> str:
        """Return the address of the mission's node, which changes if that is started again."""
        name = rospy.resolve_name("mission")
        if not graph.answers(name):
            raise RefusedError(
                f"the node {name} is not running. Start the stack, or set ROS_NAMESPACE to the vehicle's."
            )
        return str(rospy.get_master().lookupNode(name)[2])

    def _require_same_stack(self) -> None:
        if self._find_stack() != self._stack:  # the take-off place that was last heard is no longer its own
            raise RefusedError("the stack was restarted since this program connected. Start this one again too.")

    def _await(self, condition: Callable[[], Any], timeout: float) -> bool:
        deadline = time.monotonic() + timeout
        while not condition():
            if time.monotonic() > deadline or rospy.is_shutdown():
                return False
            time.sleep(_POLL)
        return True

    def _call(self, name: str, kind: Any, *arguments: Any) -> Any:
        answers: queue.SimpleQueue[Any] = queue.SimpleQueue()

        def ask() -> None:
            answer = None
            with suppress(rospy.ROSException, rospy.ServiceException, OSError):
                answer = rospy.ServiceProxy(f"alight/{name}", kind)(*arguments)
            answers.put(answer)

        threading.Thread(target=ask, daemon=True).start()  # over a dead link, rospy would wait for good
        answer = None
        with suppress(queue.Empty):
            answer = answers.get(timeout=_ANSWER_TIME)
        if answer is None:
            raise ConnectionError(f"alight/{name} gave no answer, and may or may not act. Check the link.")
        if not answer.success:
            raise RefusedError(answer.message)
        return answer
