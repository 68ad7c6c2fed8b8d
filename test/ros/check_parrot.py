#!/usr/bin/env python3
"""Run by parrot.test: watches a short flight through the Parrot bridge and the simulated driver, from outside."""

import json
import math
import unittest

import rosgraph
import rospy
import rostest
from alight.msg import Truth
from std_msgs.msg import Empty, String

PATIENCE = 250.0


class Parrot(unittest.TestCase):
    def test_it_flies_each_axis_switches_camera_and_lands(self):
        resets = []
        rospy.Subscriber("ardrone/reset", Empty, resets.append)
        truth = []
        rospy.Subscriber("alight/sim/truth", Truth, truth.append)
        result = json.loads(rospy.wait_for_message("alight/sim/result", String, PATIENCE).data)
        self.assertEqual(result["outcome"], "completed", result)
        self.assertEqual(resets, [])

        # It came down 1.2 m before the marker at (1.5, -2), facing it: south.
        place, turn = truth[-1].position, truth[-1].orientation
        self.assertLess(math.hypot(place.x - 1.5, place.y + 0.8), 0.6)
        self.assertLess(abs(math.degrees(math.remainder(2.0 * math.atan2(turn.z, turn.w), math.tau)) + 90.0), 20.0)

        publishers, listeners = map(dict, rosgraph.Master("/check").getSystemState()[:2])
        for topic in ("/alight/vehicle/state", "/camera/image_raw", "/front_camera/image_raw"):
            self.assertEqual(publishers[topic], ["/parrot"], "the stack hears the simulator past the bridge")
        self.assertNotIn("/simulator", listeners["/alight/vehicle/command"] + listeners["/alight/focus"])


if __name__ == "__main__":
    rospy.init_node("check_parrot")
    rostest.rosrun("alight", "parrot", Parrot)
