#!/usr/bin/env python3
"""Run by same_records.test: feeds a recorded flight's inputs, one at a time, to the nodes and to the stack.

Each node is in a namespace of its own, and this test is the wire between them. It hands each record to whichever
nodes subscribe to its topic, and waits until they have dealt with it, so that no race decides the outcome.
"""

import dataclasses
import queue
import time
import unittest
from collections import Counter, defaultdict, deque
from io import BytesIO
from unittest.mock import patch
from xmlrpc.client import ServerProxy

import numpy as np
import rosgraph
import rospy
import rostest
from sensor_msgs.msg import Image
from std_msgs.msg import String

from alight.analysis.flight import run
from alight.core import records, topics
from alight.core.sensor_topics import READING_TOPICS
from alight.logs.messages import from_camera_info, from_message, to_camera_info, to_message
from alight.logs.sensor_messages import MESSAGE_TYPES, message_from, reading_from
from alight.mission.stack import Stack
from alight.mission.stages import StageRunner, registered
from alight.perception.camera import CameraCalibration
from alight.ros.node import Node, message_class
from alight.sim.scenario import load_scenario
from alight.sim.simulation import Simulation

CHANGES = [
    *("start=air", "flight.mission.home=[4, 0, 2.5]", "time_limit=3", "camera.rate=15"),
    *("platform={position: [4.3, 0.2]}", "flight.estimator.sensors=[gps, baro]", "vehicle.sensors.fitted=[gps, baro]"),
]
GIVEN = {record for spec in registered() for record in spec.load().gives}
NODE = Node()


def recorded_inputs(scenario):
    simulation, heard = Simulation(scenario, 0), []
    run(simulation, "", 0, [lambda _, record: heard.append(record)])
    known = {records.Frame, *topics.BY_RECORD, *READING_TOPICS} - GIVEN
    return [CameraCalibration(0.0, simulation.camera.calibration), *(each for each in heard if type(each) in known)]


def encode(record):
    """Return its topic and message, and the record as it is after the journey, with its stamp in whole nanoseconds."""
    kind, header = type(record), NODE.header(record.stamp, "")
    if kind is records.Frame:
        height, width = record.image.shape
        message = Image(header, height, width, "mono8", False, width, record.image.tobytes())
        return topics.IMAGE, message, dataclasses.replace(record, stamp=header.stamp.to_sec())
    if kind is CameraCalibration:
        message = to_camera_info(record.model, header, NODE)
        return topics.CAMERA_INFO, message, record._replace(model=from_camera_info(message))
    if kind in READING_TOPICS:
        message = as_received(message_from(record, NODE, READING_TOPICS[kind].frame))
        return READING_TOPICS[kind].name, message, kind(*reading_from(message, MESSAGE_TYPES[kind]))
    message = as_received(to_message(record, "", NODE))
    return topics.BY_RECORD[kind].name, message, from_message(message, kind)


def as_received(message):
    message.serialize(buffer := BytesIO())
    return type(message)().deserialize(buffer.getvalue())


def await_true(condition):
    while not condition():
        time.sleep(0.01)


class Nodes:
    """The stages' nodes, behind the interface of `Stack`."""

    def __init__(self, settings, emit):
        self._emit, self._specs = emit, {f"/{spec.node}": spec for spec in registered(settings)}
        self._done, self._given, self._received = queue.Queue(), defaultdict(queue.Queue), Counter()
        self._publishers, self._outputs, self._peers = {}, {}, {}
        master = rosgraph.Master("/wire")
        for space, spec in self._specs.items():
            self._publish(f"{space}/{topics.SETTINGS}", String(settings.model_dump_json()), latch=True)
            self._listen(f"{space}/{topics.TIMING}/{spec.key}", self._done)
            self._peers[space] = ServerProxy(master.lookupNode(f"{space}/{spec.node}"))
            for record in spec.load().gives:
                name = f"{space}/{topics.BY_RECORD[record].name}"
                self._outputs[name] = record
                self._listen(name, self._given[name])
        # A node has subscribed to all its inputs before it offers its timing.
        subscribers = master.getSystemState()[1]
        self._wanted = {name for name, nodes in subscribers if set(nodes) != {rospy.get_name()}}

    def observe(self, record):
        waiting = deque([record])
        while waiting:
            name, message, _ = encode(waiting.popleft())
            for space in self._specs:
                if f"{space}/{name}" in self._wanted:
                    self._publish(f"{space}/{name}", message)
                    self._done.get()
                    for given in self._collect(space):
                        self._emit(given)
                        waiting.append(given)

    def _collect(self, space):
        """Yield what the node has just given. It has published all of that, and can say how many bytes it was."""
        _, _, (published, _, _) = self._peers[space].getBusStats("/wire")
        for name, sent, _ in published:
            while name in self._outputs and self._received[name] < sent:
                kind, data = self._outputs[name], self._given[name].get()._buff
                self._received[name] += 4 + len(data)
                yield from_message(message_class(topics.message_type(kind))().deserialize(data), kind)

    def _publish(self, name, message, latch=False):
        if name not in self._publishers:
            self._publishers[name] = rospy.Publisher(name, type(message), queue_size=10, latch=latch, tcp_nodelay=True)
            await_true(self._publishers[name].get_num_connections)
        self._publishers[name].publish(message)

    def _listen(self, name, inbox):
        await_true(rospy.Subscriber(name, rospy.AnyMsg, inbox.put, tcp_nodelay=True).get_num_connections)


def handle_in_whole_nanoseconds(runner, record, handle=StageRunner.handle):
    """A message rounds its stamp. With the stack's records rounded too, the two must agree to the last bit."""
    return [encode(given)[2] for given in handle(runner, record)]


class SameRecords(unittest.TestCase):
    @patch.object(StageRunner, "handle", handle_in_whole_nanoseconds)
    def test_the_nodes_give_what_the_stack_gives(self):
        scenario = load_scenario("calm", [*CHANGES, *rospy.get_param("~set").split()])
        in_process, under_ros = [], []
        stack, nodes = Stack(scenario.flight, in_process.append), Nodes(scenario.flight, under_ros.append)

        for record in recorded_inputs(scenario):
            received = encode(record)[2]
            stack.observe(received)
            nodes.observe(received)

        self.assertEqual(set(map(type, in_process)), GIVEN - {records.LaserPose, records.Notice})
        self.assertEqual(list(map(type, under_ros)), list(map(type, in_process)))
        for ours, theirs in zip(in_process, under_ros):
            assert_same(ours, theirs)


def assert_same(ours, theirs):
    for field in dataclasses.fields(ours):
        one, other = getattr(ours, field.name), getattr(theirs, field.name)
        if isinstance(one, tuple):
            assert len(one) == len(other), field.name
            for pair in zip(one, other):
                assert_same(*pair)
        elif isinstance(one, str):
            assert one == other, field.name
        else:
            np.testing.assert_array_equal(other, one, err_msg=f"{field.name} of {ours}")


if __name__ == "__main__":
    rospy.init_node("check_same_records")
    rostest.rosrun("alight", "same_records", SameRecords)
