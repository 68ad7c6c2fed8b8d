#!/usr/bin/env python3
"""Run by tuning.test: flies steps through the real controller, and tunes it as rqt does."""

import math
import time
import unittest
from pathlib import Path

import numpy as np
import rospy
import rostest
from dynamic_reconfigure.client import Client
from rosgraph_msgs.msg import Log
from sensor_msgs.msg import Image
from std_srvs.srv import Trigger

from alight.core import topics
from alight.core.records import Action, Change, Mode, Request, Setpoint
from alight.logs.truth import TRUTH
from alight.mission.settings import load_settings
from alight.ros.node import Node

PATIENCE = 90.0
POSITION = "alight/tuning/control/horizontal_position"


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.01)


class Pilot:
    def __init__(self):
        self.node, self.target, self.state, self.mode = Node(), None, None, None
        self.truths, self.terms, self.log = [], [], []
        self.change, self.request = self.node.publisher(topics.CHANGE), self.node.publisher(topics.REQUEST)
        self.setpoint = self.node.publisher(topics.SETPOINT)
        self.node.subscribe(topics.STATE, self.on_state)
        self.node.subscribe(topics.STATUS, lambda status: setattr(self, "mode", status.mode))
        self.node.subscribe(TRUTH, self.truths.append, queue=100)
        self.node.subscribe(topics.PIDS["horizontal_position", 0], self.terms.append)
        self.node.listen("/rosout", Log, lambda line: self.log.append(line.msg), queue=100)
        self.node.listen(topics.IMAGE, Image, lambda image: None)

    def on_state(self, state):
        self.state = state
        if self.target is None:
            self.target = state.position + np.array([0.0, 0.0, 2.0])
        self.setpoint(Setpoint(state.stamp, self.target))

    def take_off(self):
        wait_until(lambda: self.request(Request(rospy.get_time(), Action.TAKE_OFF)) or self.mode is Mode.FOLLOWING)
        rospy.sleep(2.0)

    def step(self):
        """Ask for a point 2 m east of the drone. Return how far it truly goes in 2 s."""
        start = self.state.stamp
        self.target = np.array([self.state.position[0] + 2.0, *self.target[1:]])
        wait_until(lambda: self.truths[-1].stamp > start + 2.0)
        times, easts = np.array([(truth.stamp, truth.position[0]) for truth in list(self.truths)]).T
        return np.interp(start + 2.0, times, easts) - np.interp(start, times, easts)

    def stop(self):
        self.target = np.array([self.state.position[0], *self.target[1:]])
        rospy.sleep(1.5)


class Tuning(unittest.TestCase):
    def test_a_gain_is_changed_refused_and_saved_in_flight(self):
        pilot, sliders = Pilot(), Client(POSITION, PATIENCE)
        pilot.take_off()
        self.assertEqual(sliders.get_configuration(PATIENCE)["kp"], 0.25)
        # A lag of 1 / kp would cover 0.8 m, and then 1.7. The speed loop's own lag brings the second nearer 2.
        self.assertAlmostEqual(pilot.step(), 0.8, delta=0.4)

        pilot.stop()
        self.assertEqual(sliders.update_configuration({"kp": 1.0})["kp"], 1.0)
        for bad in (101.0, -1.0, math.nan):
            answer = sliders.update_configuration({"kp": bad, "limit": 3.0})
            self.assertEqual((answer["kp"], answer["limit"]), (1.0, 2.0))
        wait_until(lambda: any("control.horizontal_position.kp: 101.0 is out of range" in line for line in pilot.log))
        rospy.sleep(0.5)
        self.assertAlmostEqual(pilot.step(), 1.9, delta=0.4)
        terms = pilot.terms[-1]
        self.assertAlmostEqual(terms.proportional / (terms.reference - terms.measurement), 1.0)

        for text in ("[", "3", '{"pad": "thesis"}', '{"control": {"horizontal_position": {"limit": 30}}}'):
            pilot.change(Change(rospy.get_time(), text))
        wait_until(lambda: sliders.get_configuration()["limit"] == 30.0)
        wait_until(lambda: sum(line.startswith("Refused") for line in pilot.log) == 6)

        answer = rospy.ServiceProxy(topics.SAVE_SETTINGS, Trigger)()
        self.assertTrue(answer.success)
        saved = load_settings(Path(answer.message))
        self.assertEqual((saved.control.horizontal_position.kp, saved.control.horizontal_position.limit), (1.0, 30.0))
        self.assertEqual(saved, pilot.node.settings())


if __name__ == "__main__":
    rospy.init_node("check_tuning")
    rostest.rosrun("alight", "tuning", Tuning)
