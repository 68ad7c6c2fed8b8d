"""The replay's node: plays a bag's sensors to the estimator's node with `rosbag play`, and writes what comes back."""

from __future__ import annotations

import os
import signal
import struct
import subprocess
import time
from dataclasses import replace
from pathlib import Path
from typing import Callable, Mapping

import rosbag
import rospy

from alight.core import topics
from alight.core.errors import InputError
from alight.core.frames import Array
from alight.core.records import Estimate
from alight.core.sensor_topics import sensor_topics
from alight.logs.bag import Bag
from alight.logs.log import SENSORS, STREAMS, Log
from alight.logs.opening import open_log
from alight.logs.result import claim_folder
from alight.logs.ros_log import RosLog
from alight.logs.sensor_messages import MESSAGE_TYPES
from alight.mission.settings import FlightSettings
from alight.ros.arguments import split_assignments
from alight.ros.node import Node
from alight.ros.settings_server import SettingsServer
from alight.runtime.isolation import when_orphaned
from alight.tools.replay import plan as plans
from alight.tools.replay.export import check_new, exporting

CSV_FILE = "estimate.csv"
_QUEUE = 100_000  # messages: none may be dropped, however fast the bag is played
_POLL, _QUIET = 0.05, 2.0  # s of wall time


class Estimates:
    """Writes each estimate as `alight replay` does: timed from the log's start, and measured from the first."""

    def __init__(self, start: float, write: Callable[[Estimate], None]) -> None:
        self.count = 0
        self._start, self._write = start, write
        self._origin: Array | None = None

    def __call__(self, estimate: Estimate) -> None:
        origin = self._origin = estimate.position if self._origin is None else self._origin
        self._write(replace(estimate, stamp=estimate.stamp - self._start, position=estimate.position - origin))
        self.count += 1

    def await_last(self) -> None:
        """The estimator may still be working through its queue when the bag ends."""
        before = -1
        while self.count != before and not rospy.is_shutdown():
            before = self.count
            time.sleep(_QUIET)


def _plan(log: Log, arguments: Mapping[str, str]) -> plans.ReplayPlan:
    names: tuple[str, ...] = ()
    for name, known in (("use", SENSORS), ("filter", plans.FILTERS)):
        names += plans.parse_names(name, arguments[name], known) if arguments[name] else ()
    settings = plans.settings_for(log, arguments["config"], split_assignments(arguments["set"]))
    return plans.make_plan(log, settings, [names], [], plans.parse_topics(split_assignments(arguments["topics"])))


def _routes(log: Log, plan: plans.ReplayPlan) -> dict[str, str]:
    """Return the estimator's topic for each of the bag's that is to be played."""
    types, routes = Bag(log.path, lambda _: None).types, {}
    for kind, topic in sensor_topics(plan.runs[0].sensors).items():
        if source := plan.topics.get(STREAMS[kind]):
            if types[source] != MESSAGE_TYPES[kind]:
                cause = f"{log.path} has its {topic.sensor} as {types[source]}"
                raise InputError(f"{cause}, and the node takes {MESSAGE_TYPES[kind]} alone. Use `alight replay`.")
            routes[source] = rospy.resolve_name(topic.name)
    return routes


def _require_playable(log: Log) -> None:
    """Ask beforehand, since `rosbag play` exits with 0 whatever happens."""
    if not isinstance(log, RosLog):
        raise InputError(f"{log.path} is not a bag, and `rosbag play` plays nothing else. Use `alight replay`.")
    try:
        rosbag.Bag(str(log.path)).close()
    except (rosbag.ROSBagException, struct.error):
        raise InputError(
            f"`rosbag play` cannot read {log.path}. Run `rosbag reindex`, or use `alight replay`."
        ) from None


def _play(path: Path, routes: Mapping[str, str], speed: float) -> None:
    remaps = [f"{source}:={target}" for source, target in routes.items()]
    played = [name for source in routes for name in (source, source[1:])]  # a bag may have left the slash out
    options = ["--quiet", "--wait-for-subscribers", f"--rate={speed}", f"--queue={_QUEUE}"]
    with subprocess.Popen(
        ["rosbag", "play", str(path.resolve()), *remaps, *options, "--topics", *played],
        env={name: value for name, value in os.environ.items() if name != "ROS_NAMESPACE"},
        stdin=subprocess.PIPE,  # it reads keys
        stdout=subprocess.DEVNULL,
        preexec_fn=when_orphaned(signal.SIGTERM),
    ) as player:
        while player.poll() is None and not rospy.is_shutdown():
            time.sleep(_POLL)
        player.terminate()


def main(node: Node) -> None:
    arguments = rospy.get_param("~")
    if not arguments["speed"] > 0.0:
        raise InputError(f"speed:={arguments['speed']}: give a multiple of real time, above 0.")
    csv = Path(arguments["csv"]).expanduser() if arguments["csv"] else None
    check_new("csv", csv)
    log = open_log(Path(arguments["bag"]).expanduser(), lambda warning: rospy.logwarn("%s", warning))
    _require_playable(log)
    plan = _plan(log, arguments)
    routes = _routes(log, plan)
    next(log.read(plan.topics))  # which tells the log's start
    csv = csv or claim_folder(None, f"replay-{log.path.stem[:100]}") / CSV_FILE
    SettingsServer(node, FlightSettings(estimator=plan.runs[0]))
    rospy.loginfo("Playing %s", ", ".join(routes))
    with exporting(log, csv, None) as write:
        estimates = Estimates(log.start, write)
        subscriber = node.subscribe(topics.ESTIMATE, estimates, queue=_QUEUE)
        while not (subscriber.get_num_connections() or rospy.is_shutdown()):
            time.sleep(_POLL)
        _play(log.path, routes, arguments["speed"])
        estimates.await_last()
        subscriber.unregister()
    if not (estimates.count or rospy.is_shutdown()):
        raise InputError(f"the estimator gave nothing for {log.path}. `alight replay` counts what it refuses, and why.")
    print(f"{estimates.count} estimates: {csv}", flush=True)
