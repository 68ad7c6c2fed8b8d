#!/usr/bin/env python3
"""Run by console.test: steers a simulated flight through the services, the client and the console's own process."""

import signal
import subprocess
import sys
import unittest

import numpy as np
import rospy
import rostest
from alight.msg import Goal, Truth, VehicleState, VehicleStatus
from std_srvs.srv import Trigger

from alight.core.errors import InputError
from alight.mission.tasks import Approach, GoTo, Hover, Land
from alight.ros.client import Client
from alight.ros.mission import require_cameras

PATIENCE = 120.0


def true_position():
    point = rospy.wait_for_message("alight/sim/truth", Truth, PATIENCE).position
    return np.array([point.x, point.y, point.z])


def estimated_position():
    point = rospy.wait_for_message("alight/vehicle/state", VehicleState, PATIENCE).position
    return np.array([point.x, point.y, point.z])


def trigger(name):
    return rospy.ServiceProxy(f"alight/{name}", Trigger)()


class Steering(unittest.TestCase):
    def test_a_flight_is_steered_from_outside(self):
        rospy.wait_for_message("alight/goal", Goal, PATIENCE)
        client = Client()
        self.assertEqual(client.wait(PATIENCE, task=2).state, "HOVER")
        modes, goals = set(), []
        rospy.Subscriber("alight/vehicle/status", VehicleStatus, lambda status: modes.add(status.mode))
        rospy.Subscriber("alight/goal", Goal, lambda goal: goals.append(goal.header.stamp.to_sec()))

        self.refuse_bad_missions(client)
        self.move_from_the_console()
        self.assertEqual(modes, {"following"})
        self.assertLess(np.diff(goals).max(), 0.2, "the planner would stop")
        self.pause_abort_and_land(client)

    def refuse_bad_missions(self, client):
        running = client.status().mission
        with self.assertRaisesRegex(InputError, "line 3.*Did you mean 'hover'"):
            client.fly("tasks:\n  - go_to: [0, 1, 2]\n  - hoover: 3\n")
        with self.assertRaisesRegex(InputError, "ceiling of 3 m"):
            client.fly([GoTo(position=(0, 0, 4))])
        self.assertEqual([trigger(name).success for name in ("start", "resume")], [False, False])
        self.assertEqual(client.status().mission, running)

        require_cameras(None)  # the simulator renders only the camera that is in use
        with self.assertRaisesRegex(InputError, "nothing came on /front_camera/image_raw"):
            require_cameras([Approach(camera="front")])

    def move_from_the_console(self):
        before, pipe = estimated_position(), subprocess.PIPE
        command = [sys.executable, "-u", "-m", "alight", "console"]
        with subprocess.Popen(command, stdin=pipe, stdout=pipe, text=True) as console:
            console.stdin.write("move south 1\nn\nmove north 1\ny\nwait\nhelp\n")
            console.stdin.flush()
            arrived = any(line.startswith("quit") for line in console.stdout)
            console.send_signal(signal.SIGINT)
            farewell = console.stdout.read()
        self.assertTrue(arrived)
        self.assertEqual(console.returncode, 130)
        self.assertIn("Alight is flying, armed. The mission is in HOVER, task 2 of 2.", farewell)
        # The truth drifts from the estimate for as long as the console takes to start.
        np.testing.assert_allclose(estimated_position() - before, [0, 1, 0], atol=0.3)

    def pause_abort_and_land(self, client):
        client.fly([Hover(duration=0.0), GoTo(position=(20, 1, 2))])
        client.wait(PATIENCE, task=2)
        client.pause()
        self.assertEqual(client.status().mission.state, "PAUSED")
        client.resume()
        self.assertEqual(client.status().mission.state, "GO_TO")

        self.assertTrue(trigger("abort").success)
        client.fly([Land()])  # at once, while the abort's hold is still on its way
        self.assertEqual(client.wait(PATIENCE).state, "completed")
        self.assertLess(true_position()[2], 0.6)
        with self.assertRaisesRegex(InputError, "on the ground"):
            client.fly([Hover()])
        self.assertFalse(trigger("stop").success)


if __name__ == "__main__":
    rospy.init_node("check_console")
    rostest.rosrun("alight", "console", Steering)
