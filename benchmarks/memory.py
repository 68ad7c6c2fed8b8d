"""Each node's resident memory while the stack keeps station on the pad, for a simulated hour.

The clock moves on as soon as the nodes have answered, so none has to skip a message. Growth is the slope of a line
through the samples, without the first quarter, in which buffers fill.
"""

from __future__ import annotations

import os
import sys
import tempfile
import threading
import time
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import rospy
from rosgraph_msgs.msg import Clock

from alight.core import topics
from alight.core.records import Frame, VehicleState
from alight.ros.proxy import HOST
from benchmarks.feeder import HEIGHT, START_TIMEOUT, Feeder, Hover, feeding
from benchmarks.table import Measurement, markdown

STATE = "FOLLOW"
MISSION = f"tasks: [{{take_off: {{height: {HEIGHT}, tolerance: 1}}}}, {{follow: {{distance: {HEIGHT}}}}}]"
SAMPLES = 20
WARM_UP, DURATION = 3.0, 3600.0  # s
TIMEOUT = 1.0  # s of wall time for an answer
# For each record that is fed: the topics that answer it, and how far behind its stamp they may be.
ANSWERS = {Frame: {topics.DETECTION: 0.001, topics.TRACK: 0.02}, VehicleState: {topics.COMMAND: 0.001}}
# These come by the clock, so their nodes may be waiting for it in turn.
TIMED, TIMED_TIMEOUT = {topics.GOAL: 0.08, topics.FEATURES: 0.08}, 0.1


class LockStep:
    def __init__(self, feeder: Feeder) -> None:
        self.unanswered = 0
        self._feeder, self._answered = feeder, threading.Condition()
        self._clock = rospy.Publisher("/clock", Clock, queue_size=1, latch=True, tcp_nodelay=True)
        self._stamps = {topic: 0.0 for answers in (*ANSWERS.values(), TIMED) for topic in answers}
        for topic in self._stamps:
            feeder.node.listen(topic.name, rospy.AnyMsg, partial(self._hear, topic))

    def _hear(self, topic: topics.Topic, message: Any) -> None:
        _, seconds, nanoseconds = np.frombuffer(message._buff, "<u4", 3).tolist()  # the header
        with self._answered:
            self._stamps[topic] = seconds + 1e-9 * nanoseconds
            self._answered.notify()

    def send(self, now: float, record: Any) -> None:
        if isinstance(record, VehicleState):
            self._clock.publish(rospy.Time.from_sec(now))
        self._feeder.publish(record)

    def await_answers(self, record: Any) -> None:
        def heard(lags: dict[topics.Topic, float]) -> bool:
            return all(self._stamps[topic] >= record.stamp - lag for topic, lag in lags.items())

        with self._answered:
            self.unanswered += not self._answered.wait_for(partial(heard, ANSWERS.get(type(record), {})), TIMEOUT)
            self._answered.wait_for(partial(heard, TIMED), TIMED_TIMEOUT)


def nodes_of(launch: int) -> dict[str, Path]:
    """Return the folder in /proc of each node that roslaunch has running."""
    nodes = {}
    for process in Path("/proc").glob("[0-9]*"):
        with suppress(OSError):
            if (process / "cmdline").read_text().endswith(f"{HOST}\0{launch}\0"):
                nodes[(process / "comm").read_text().strip()] = process
    return {name: nodes[name] for name in sorted(nodes) if name != "estimator"}  # with no sensors, it ends


def megabytes(process: Path) -> float:
    return int((process / "statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE") / 1e6


def cpu_seconds(process: Path) -> float:
    return sum(map(int, (process / "stat").read_text().rpartition(")")[2].split()[11:13])) / os.sysconf("SC_CLK_TCK")


def watch(feeder: Feeder, hover: Hover, seconds: float) -> str:
    lock_step, records, began = LockStep(feeder), hover.play(1.0), time.monotonic()
    start = START_TIMEOUT
    for now, record in records:  # at their real rates, until all is running
        time.sleep(max(0.0, began + now - time.monotonic()))
        lock_step.send(now, record)
        start = min(start, now + WARM_UP) if feeder.mission.state == STATE else start
        if now >= start:
            break

    nodes, samples = nodes_of(feeder.launch), []
    cpu = np.array([cpu_seconds(node) for node in nodes.values()])
    for now, record in records:
        feeder.require(STATE)
        lock_step.send(now, record)
        lock_step.await_answers(record)
        if now - start >= len(samples) * seconds / SAMPLES:
            samples.append([megabytes(node) for node in nodes.values()])
            print(f"Minute {(now - start) / 60:.1f}: {sum(samples[-1]):.0f} MB in all", file=sys.stderr)
            if len(samples) > SAMPLES:
                break
    hours = np.linspace(0.0, seconds / 3600.0, SAMPLES + 1)
    growths = np.polyfit(hours[SAMPLES // 4 :], samples[SAMPLES // 4 :], 1)[0]
    cpu = np.array([cpu_seconds(node) for node in nodes.values()]) - cpu
    rows = [
        [f"`{name}`", f"{size:.0f} MB", f"{growth:+.1f} MB", f"{100 * spent / seconds:.1f} %"]
        for name, size, growth, spent in zip(nodes, samples[-1], growths, cpu)
    ]
    table = markdown(["Node", "Memory at the end", "Growth in an hour", "CPU, of one core"], rows)
    return f"{table}\n\nFrames and states that went unanswered: {lock_step.unanswered}."


def measure(_: Measurement) -> str:
    with tempfile.NamedTemporaryFile("w", suffix=".yaml") as mission:
        print(MISSION, file=mission, flush=True)
        hover = Hover([f"flight.mission.file={mission.name}"])
        with feeding(hover, simulated_time=True) as feeder:
            return watch(feeder, hover, DURATION)
