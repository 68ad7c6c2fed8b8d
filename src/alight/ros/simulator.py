"""The simulator's node: a camera, a vehicle and the clock. It runs no faster than `~speed` times real time."""

from __future__ import annotations

import json
import time
from collections import deque
from typing import Any

import cv2
import rospy
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import CameraInfo, Image
from std_msgs.msg import String

from alight.analysis.messages import to_camera_info
from alight.analysis.result import RESULT_TOPIC, result_of
from alight.core import topics
from alight.core.errors import InputError
from alight.core.records import Frame
from alight.ros.arguments import split_assignments
from alight.ros.node import Node
from alight.sim.body import TRUTH
from alight.sim.scenario import load_scenario, scenario_label
from alight.sim.simulation import Simulation

_START_TIMEOUT = 90.0  # s of wall time for the other nodes to come up
# A starved simulator falls behind the wall clock for good. Racing to catch up would starve the stack instead.
_MAX_BACKLOG = 0.02  # s


class Simulator:
    def __init__(self, node: Node, simulation: Simulation) -> None:
        self._node, self._simulation = node, simulation
        self._inbox: deque[Any] = deque()
        for topic in (topics.COMMAND, topics.REQUEST, topics.DETECTION, topics.MISSION):
            node.subscribe(topic, self._inbox.append, queue=20)
        self._publishers = {topic.record: node.publisher(topic) for topic in (topics.STATE, topics.STATUS, TRUTH)}
        self._clock = rospy.Publisher("/clock", Clock, queue_size=1, tcp_nodelay=True)
        self._image = rospy.Publisher(topics.IMAGE, Image, queue_size=2, tcp_nodelay=True)
        self._info = rospy.Publisher(topics.CAMERA_INFO, CameraInfo, queue_size=2)
        self.result = rospy.Publisher(RESULT_TOPIC, String, queue_size=1, latch=True)

    def await_stack(self) -> None:
        deadline = time.monotonic() + _START_TIMEOUT
        while not (self._inbox and self._image.get_num_connections() and self.result.get_num_connections()):
            if rospy.is_shutdown():
                raise rospy.ROSInterruptException
            if time.monotonic() > deadline:
                raise InputError(f"the flight nodes did not start within {_START_TIMEOUT:g} s. See their errors above.")
            time.sleep(0.05)

    def run(self, speed: float) -> None:
        simulation, due = self._simulation, time.monotonic()
        while simulation.scorer.score is None:
            if rospy.is_shutdown():
                raise rospy.ROSInterruptException
            while self._inbox:
                simulation.receive(self._inbox.popleft())
            before, records = simulation.now, simulation.step()
            due = max(due + (simulation.now - before) / speed, time.monotonic() - _MAX_BACKLOG)
            if records:
                time.sleep(max(0.0, due - time.monotonic()))
                self._clock.publish(rospy.Time(nsecs=round(simulation.now * 1e9)))
            for record in records:
                if isinstance(record, Frame):
                    self._publish_frame(record)
                else:
                    self._publishers[type(record)](record)

    def _publish_frame(self, frame: Frame) -> None:
        header = self._node.header(frame.stamp, topics.CAMERA_FRAME)
        height, width = frame.image.shape
        self._info.publish(to_camera_info(self._simulation.camera.calibration, header, self._node))
        self._image.publish(Image(header, height, width, "mono8", False, width, frame.image.tobytes()))


def main(node: Node) -> None:
    cv2.setNumThreads(1)
    name, seed, speed = rospy.get_param("~scenario"), rospy.get_param("~seed"), rospy.get_param("~speed")
    if seed < 0 or not speed > 0.0:
        raise InputError(f"seed:={seed} speed:={speed}: the seed must be 0 or more, and the speed above 0.")
    scenario = load_scenario(name, split_assignments(rospy.get_param("~set", "")))
    node.announce_settings(scenario.flight)
    simulation = Simulation(scenario, seed)
    simulator = Simulator(node, simulation)
    simulator.await_stack()
    simulator.run(speed)
    simulator.result.publish(json.dumps(result_of(simulation, scenario_label(name), seed)))
    rospy.spin()
