#!/usr/bin/env python3
# Not `python`: rostest points that at the system interpreter, which lacks the packages that Alight needs.
"""Run by bridge.test: plays MAVROS, the autopilot and the stages to the real bridge and guard."""

import math
import time
import unittest
from xmlrpc.client import ServerProxy

import rosgraph
import rospy
import rostest
from mavros_msgs import msg
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation
from stand_in.mavros import Mavros, values
from support.autopilot import STAND_INS
from support.scenes import attitude, detection_of, state_at, vector

from alight.core import topics
from alight.core.records import Action, Command, Mode, Request
from alight.ros.node import Node

DT = 0.04  # s: the bridge's period
PATIENCE = 100.0  # s of wall time
ORDERS = ("mode", "arm", "take off", "disarm")
SETPOINTS = ("velocity", "attitude")


def wait(condition, meanwhile=lambda: time.sleep(0.001)):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline, "waited in vain"
        meanwhile()


def node_api(name):
    return ServerProxy(rosgraph.Master("/check").lookupNode(name))


class Bench:
    """The clock moves on only as the nodes keep up, so a busy machine merely makes the flight slower."""

    def __init__(self):
        node = Node()
        self.vehicle = STAND_INS[rospy.get_param("~firmware")]()
        self.mavros = Mavros(self.vehicle)
        self.status = self.state = self.command = None
        self.in_step, self._steps = False, 0
        inputs = [
            node.subscribe(topics.STATUS, lambda status: setattr(self, "status", status)),
            node.subscribe(topics.STATE, lambda state: setattr(self, "state", state)),
        ]
        self._command, self._request, self.detect = map(
            node.publisher, (topics.COMMAND, topics.REQUEST, topics.DETECTION)
        )
        # The guard has a link to MAVROS of its own, so it too is on the heartbeat and the setpoint topics.
        for end in (self.mavros.publishers["state"], *self.mavros.subscribers):
            wait(lambda end=end: end.get_num_connections() == 2)
        for end in (*inputs, *self.mavros.publishers.values()):
            wait(end.get_num_connections)
        self._guard = node_api("/guard")
        # A bridge that is behind the clock may be asleep until a later time, which lock-step would then never bring.
        self.until(lambda: self.status and self.status.stamp > self.vehicle.now - 1.5 * DT, pause=0.01)
        self.in_step = True

    def step(self):
        self.mavros.step(DT)
        now, self._steps = self.vehicle.now, self._steps + 1
        if self.command:
            self._command(Command(now, **self.command))
        if self.in_step:
            wait(lambda: self.status.stamp > now - 2.5 * DT)
        if self._steps % 3 == 0:
            self._guard.getPid("/check")  # it publishes nothing, so this is how to wait for it

    def run(self, seconds):
        for _ in range(round(seconds / DT)):
            self.step()

    def until(self, condition, request=None, pause=0.0):
        def step():
            if request:
                self._request(Request(self.vehicle.now, request))
            self.step()
            time.sleep(pause)

        wait(condition, step)


class Bridge(unittest.TestCase):
    """The tests run in the order of their names, on one set of nodes."""

    @classmethod
    def setUpClass(cls):
        cls.bench = Bench()
        cls.vehicle, cls.mavros = cls.bench.vehicle, cls.bench.mavros

    def setUp(self):
        self.bench.command = {"yaw_rate": 0.0, "velocity": vector(0, 0, 0)}

    def take_control(self):
        self.bench.until(lambda: self.bench.status.mode is Mode.FOLLOWING, Action.TAKE_OFF)

    def next_on(self, name, wanted=lambda _: True):
        self.mavros.last.pop(name, None)
        self.bench.until(lambda: name in self.mavros.last and wanted(self.mavros.last[name]))
        return self.mavros.last[name]

    def test_1_launched_but_not_started_it_never_arms(self):
        self.bench.until(lambda: self.bench.state and not self.bench.status.detail)
        self.bench.run(5.0)
        self.assertEqual(self.vehicle.sent(*ORDERS, *SETPOINTS), [])
        self.assertEqual((self.bench.status.armed, self.bench.status.mode), (False, Mode.GROUNDED))

    def test_2_it_reports_a_refusal_to_arm_and_takes_off_once_that_clears(self):
        self.vehicle.arming_refusal = "Gyros inconsistent"
        self.bench.until(lambda: self.bench.status.detail == "Gyros inconsistent", Action.TAKE_OFF)
        self.vehicle.arming_refusal = ""
        self.take_control()
        self.assertEqual((self.vehicle.armed, self.vehicle.mode), (True, self.vehicle.offboard_mode))
        self.assertGreaterEqual(self.vehicle.position[2], 1.0)

    def test_3_a_velocity_goes_out_in_enu_and_body_frame_odometry_comes_back_in_enu(self):
        self.mavros.attitude = attitude(0.1, -0.2, 2.0)
        self.bench.command = {"yaw_rate": 0.25, "velocity": vector(1, -2, 0.5)}
        self.bench.run(4.0)  # while it gains speed, the bridge corrects the velocity by the position's rate
        target = self.next_on("setpoint_raw/local", lambda message: message.yaw_rate)
        position, acceleration, yaw = 1 + 2 + 4, 64 + 128 + 256, 1024
        self.assertEqual((target.coordinate_frame, target.type_mask), (1, position + acceleration + yaw))
        assert_allclose([*values(target.velocity), target.yaw_rate], [1, -2, 0.5, 0.25], atol=0.01)

        now, position = self.vehicle.now, self.vehicle.position
        self.bench.until(lambda: self.bench.state.stamp > now + DT)
        state = self.bench.state
        assert_allclose(state.velocity, [1, -2, 0.5], atol=0.01)
        assert_allclose(state.position, position + state.velocity * (state.stamp - now), atol=0.01)
        assert_allclose(state.world_from_body, self.mavros.attitude.as_matrix(), atol=1e-9)

    def test_4_an_attitude_goes_out_with_the_firmwares_mask_and_meaning_of_thrust(self):
        orientation = attitude(0.02, 0.01, 2.0).as_quat()
        self.bench.command.update(yaw_rate=0.25, orientation=orientation, thrust=0.42, velocity=vector(0, 0, 0.5))
        target = self.next_on("setpoint_raw/attitude")
        # 0.5 m/s is a fifth of ArduCopter's fastest climb.
        mask, thrust = {"px4": (1 + 2, 0.42), "ardupilot": (0, 0.6)}[self.vehicle.name]
        self.assertEqual((target.type_mask, values(target.body_rate)), (mask, [0, 0, 0.25]))
        assert_allclose(values(target.orientation), orientation, rtol=1e-6)
        self.assertAlmostEqual(target.thrust, thrust, delta=0.005)

    def test_5_a_detection_becomes_a_landing_target(self):
        self.mavros.attitude = Rotation.from_euler("z", math.pi / 2)
        self.bench.until(lambda: abs(self.bench.state.yaw - math.pi / 2) < 1e-6)
        self.bench.until(lambda: max(abs(self.bench.state.velocity)) < 1e-6)

        def seen():
            pose = state_at(self.bench.state.stamp + 0.001, here, yaw=math.pi / 2)
            self.bench.detect(detection_of(here + vector(3, 4, -12), pose))
            return "landing_target/raw" in self.mavros.last

        east, north, up = here = self.bench.state.position
        self.bench.until(seen)
        target = self.mavros.last["landing_target/raw"]
        x, y, z = values(target.pose.position)
        expected = {"px4": [1, north + 4, east + 3, 12 - up], "ardupilot": [12, 4, 3, 12]}[self.vehicle.name]
        assert_allclose([target.frame, y, x, -z, target.distance], [*expected, 13], atol=1e-4)

    def test_6_the_pilot_wins(self):
        switched = self.vehicle.now
        self.vehicle.switch(self.vehicle.pilot_mode)
        self.bench.until(lambda: self.bench.status.mode is Mode.PILOT)
        released = self.bench.status.stamp
        self.bench.run(3.0)
        self.assertEqual(self.vehicle.sent(*ORDERS, since=switched), [])
        self.assertEqual(self.vehicle.mode, self.vehicle.pilot_mode)
        for name in ("setpoint_raw/local", "setpoint_raw/attitude"):
            self.assertLess(self.mavros.last[name].header.stamp.to_sec(), released + DT)

    def test_6b_it_has_its_own_heartbeat_and_names_a_stranger_and_an_invalid_position(self):
        beats, raw = [], rospy.Publisher("mavlink/from", msg.Mavlink, queue_size=10)
        estimator = rospy.Publisher("mavros/estimator_status", msg.EstimatorStatus, queue_size=10)
        rospy.Subscriber("mavlink/to", msg.Mavlink, beats.append)
        self.bench.until(lambda: beats)
        self.assertEqual((beats[0].sysid, beats[0].msgid), (241, 0))

        def says(words):
            return words in self.bench.status.detail

        self.bench.until(lambda: raw.publish(sysid=1, compid=154, msgid=30) or says("system 1, component 154"))
        self.bench.until(lambda: raw.publish(sysid=1, compid=1, msgid=30) or not says("MAVROS takes"))
        self.bench.until(lambda: estimator.publish() or says("position is not valid"))
        self.bench.until(lambda: estimator.publish(pos_horiz_rel_status_flag=True) or not says("not valid"))

    def test_7_a_disarm_on_a_moving_deck_is_command_400_with_21196(self):
        self.take_control()
        self.vehicle.detects_landing, self.bench.command["velocity"] = False, vector(0, 0, -2)
        self.bench.until(lambda: self.vehicle.position[2] == 0.0)
        self.assertNotIn("cmd/command", self.mavros.last)
        self.bench.until(lambda: not self.bench.status.armed, Action.DISARM)
        command = self.mavros.last["cmd/command"]
        self.assertEqual((command.command, command.param1, command.param2), (400, 0, 21196))

    def test_8_the_guard_asks_for_a_hold_when_the_bridge_dies(self):
        self.take_control()
        self.bench.run(1.0)
        self.vehicle.setpoint_timeout = math.inf  # so that no failsafe gets there first
        self.bench.in_step = False
        node_api("/bridge").shutdown("/check", "the guard's turn")
        self.bench.until(lambda: self.vehicle.mode == self.vehicle.hold_mode, pause=0.01)
        self.assertEqual(self.vehicle.sent("mode")[-1], self.vehicle.hold_mode)


if __name__ == "__main__":
    rospy.init_node("check_bridge")
    rostest.rosrun("alight", "check_bridge", Bridge)
