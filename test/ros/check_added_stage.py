#!/usr/bin/env python3
"""Run by added_stage.test: the stage has a node, and what it gives reaches the others."""

import json
import unittest

import rosgraph
import rospy
import rostest
from std_msgs.msg import String

from alight.tools.preflight.survey import expected_nodes


class AddedStage(unittest.TestCase):
    def test_its_change_reaches_the_settings(self):
        rospy.wait_for_message("alight/sim/result", String)
        settings = json.loads(rospy.wait_for_message("alight/settings", String).data)
        publishers = dict(rosgraph.Master("/check").getSystemState()[0])

        self.assertEqual(settings["control"]["yaw"]["kp"], 1.5)
        self.assertIn("/softener", publishers["/alight/change"])
        self.assertIn("softener", expected_nodes())


if __name__ == "__main__":
    rospy.init_node("check_added_stage")
    rostest.rosrun("alight", "added_stage", AddedStage)
