"""The simulator's node: cameras, sensors, a vehicle and the clock. It runs no faster than `~speed` times real time."""

from __future__ import annotations

import json
import time
from collections import deque
from contextlib import ExitStack
from typing import Any

import cv2
import rospy
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import CameraInfo, Image
from std_msgs.msg import String

from alight.core import topics
from alight.core.errors import InputError
from alight.core.readings import Inertial, OwnFix
from alight.core.records import (
    CameraModel,
    Focus,
    Frame,
    Mode,
    VehicleModel,
    VehicleStatus,
)
from alight.core.sensor_topics import BEACON_TOPICS, sensor_topics
from alight.logs.messages import to_camera_info
from alight.logs.result import RESULT_TOPIC
from alight.logs.truth import TRUTH
from alight.ros.arguments import split_assignments
from alight.ros.node import Node
from alight.ros.sensors import ReadingPublisher
from alight.ros.settings_server import SettingsServer
from alight.ros.sim.backlog import Backlog
from alight.sim.autopilot import BuiltinAutopilot
from alight.sim.autopilots import firmware
from alight.sim.crtp.crazyflie import SimCrazyflie
from alight.sim.environment import SimulatedEnvironment
from alight.sim.fleet import for_seed
from alight.sim.result import result_of
from alight.sim.scenario import load_scenario, scenario_label
from alight.sim.simulation import Simulation
from alight.sim.sitl.environment import FROM_FIRMWARE
from alight.sim.sitl.sitl import Sitl

_START_TIMEOUT = 300.0  # s of wall time for the other nodes to come up
# A starved simulator falls behind the wall clock for good. Racing to catch up would starve the stack instead.
_MAX_CATCH_UP = 0.02  # s
_LANDING_TIME = 10.0  # s that a Crazyflie is given to come down, once the launch is ending


class Simulator:
    def __init__(self, node: Node, simulation: Simulation) -> None:
        self._node, self._simulation = node, simulation
        self._inbox: deque[Any] = deque()
        self._environment = SimulatedEnvironment(simulation)
        # With a firmware, it is the bridge that gives the state and takes the requests.
        self._builtin = isinstance(simulation.autopilot, BuiltinAutopilot)
        outputs = [TRUTH, topics.STATE, topics.STATUS, topics.HEALTH] if self._builtin else [TRUTH]
        inputs = [
            topics.DETECTION,
            topics.FOCUS,
            topics.MISSION,
            topics.VEHICLE_MODEL,
            topics.CAMERA_MODEL,
            topics.START_SIGNAL,
        ]
        for topic in (*inputs, topics.COMMAND, topics.REQUEST) if self._builtin else inputs:
            node.subscribe(topic, self._inbox.append, queue=20)
        self._crazyflie = simulation.autopilot if isinstance(simulation.autopilot, SimCrazyflie) else None
        if self._crazyflie:
            node.subscribe(topics.STATUS, self._crazyflie.observe_status)
            rospy.set_param("crazyflie/uri", self._crazyflie.uri)
        self._publishers = {topic.record: node.publisher(topic) for topic in outputs}
        kinds = [*sensor_topics(simulation.settings.estimator.sensors), *(BEACON_TOPICS if simulation.beacon else ())]
        self._sensors = {
            kind: ReadingPublisher(node, kind) for kind in kinds if self._builtin or kind not in FROM_FIRMWARE
        }
        self._clock = rospy.Publisher("/clock", Clock, queue_size=1, latch=True, tcp_nodelay=True)
        self._images, self._infos = {}, {}
        for name in simulation.cameras:
            camera = topics.CAMERAS[name]
            self._images[name] = rospy.Publisher(camera.image, Image, queue_size=2, tcp_nodelay=True)
            self._infos[name] = rospy.Publisher(camera.info, CameraInfo, queue_size=2)
        self.result = rospy.Publisher(RESULT_TOPIC, String, queue_size=1, latch=True)

    def await_stack(self) -> None:
        """Let the autopilot boot, as fast as it can, and then wait for the other nodes."""
        while self._simulation.now < self._simulation.autopilot.boot_time and not rospy.is_shutdown():
            self._simulation.step()
        self._publish_clock()
        deadline = time.monotonic() + _START_TIMEOUT
        while not self._stack_is_up():
            if rospy.is_shutdown():
                raise rospy.ROSInterruptException
            if time.monotonic() > deadline:
                raise InputError(f"the flight nodes did not start within {_START_TIMEOUT:g} s. See their errors above.")
            time.sleep(0.05)

    def run(self, speed: float) -> None:
        simulation, due = self._simulation, time.monotonic()
        backlog = Backlog([simulation.autopilot.pid] if isinstance(simulation.autopilot, Sitl) else [], rospy.logwarn)
        while simulation.scorer.score is None:
            if rospy.is_shutdown():
                raise rospy.ROSInterruptException
            backlog.limit(simulation.now)
            self._hear_stack()
            before, records = simulation.now, list(self._environment.advance(simulation.autopilot.step))
            due = max(due + (simulation.now - before) / speed, time.monotonic() - _MAX_CATCH_UP)
            time.sleep(max(0.0, due - time.monotonic()))
            # A tick wakes every node, which the IMU alone is not worth.
            if any(not isinstance(record, Inertial) for record in records):
                self._publish_clock()
            for record in records:
                if isinstance(record, Frame):
                    self._publish_frame(record)
                elif type(record) in self._publishers:
                    self._publishers[type(record)](record)
                elif type(record) in self._sensors:
                    self._sensors[type(record)](record)

    def see_down(self) -> None:
        """Keep a Crazyflie's world going while its bridge, which outlives ROS, lands it."""
        simulation, crazyflie = self._simulation, self._crazyflie
        if not (crazyflie and crazyflie.armed and simulation.scorer.score is None):
            return
        began = simulation.now
        simulation.scorer.given_up = True
        crazyflie.observe_status(VehicleStatus(began, True, Mode.LANDING))
        while not (score := simulation.scorer.score) and simulation.now < began + _LANDING_TIME:
            crazyflie.await_setpoint()
            simulation.step()
            time.sleep(crazyflie.step * crazyflie.firmware.armed)
        print(f"After the interruption: {f'{score.outcome}: {score.reason}' if score else 'still flying'}", flush=True)

    def _stack_is_up(self) -> bool:
        # Perception need not listen to a camera until it is told to look through it.
        watched = not self._images or any(image.get_num_connections() for image in self._images.values())
        # The estimator or the tracker, and the recorder. They ask for the drone's own fix only once a pad's has come.
        awaited = (sensor for kind, sensor in self._sensors.items() if kind is not OwnFix)
        sensed = all(sensor.publisher.get_num_connections() >= 2 for sensor in awaited)
        flying = any(not isinstance(record, (Focus, VehicleModel, CameraModel)) for record in self._inbox.copy())
        flying = flying or self._simulation.piloted  # its mission begins much later
        linked = self._crazyflie is None or self._crazyflie.log.is_running
        return bool(flying and watched and sensed and linked and self.result.get_num_connections())

    def _hear_stack(self) -> None:
        while self._inbox:
            self._environment.receive(self._inbox.popleft())

    def _publish_clock(self) -> None:
        self._clock.publish(rospy.Time(nsecs=max(1, round(self._simulation.now * 1e9))))  # zero means no clock

    def _publish_frame(self, frame: Frame) -> None:
        header = self._node.header(frame.stamp, topics.CAMERAS[frame.camera].frame)
        height, width = frame.image.shape
        calibration = self._simulation.cameras[frame.camera].calibration
        self._infos[frame.camera].publish(to_camera_info(calibration, header, self._node))
        self._images[frame.camera].publish(Image(header, height, width, "mono8", False, width, frame.image.tobytes()))


def main(node: Node) -> None:
    cv2.setNumThreads(1)
    name, seed, speed = rospy.get_param("~scenario"), rospy.get_param("~seed"), rospy.get_param("~speed")
    if seed < 0 or not speed > 0.0:
        raise InputError(f"seed:={seed} speed:={speed}: the seed must be 0 or more, and the speed above 0.")
    scenario = load_scenario(name, split_assignments(rospy.get_param("~set", "")))
    with ExitStack() as running:
        autopilot = running.enter_context(firmware(rospy.get_param("~autopilot"), scenario, seed))
        # Not before: rospy's first subscription gives all later sockets a time-out, on which the firmware's would hang.
        SettingsServer(node, for_seed(scenario, seed)[0].flight)
        simulation = Simulation(scenario, seed, autopilot, rospy.get_param("~world"), rospy.get_param("~gui"))
        running.callback(simulation.close)
        simulator = Simulator(node, simulation)
        running.callback(simulator.see_down)
        simulator.await_stack()
        simulator.run(speed)
    result = {**result_of(simulation, scenario_label(name), seed), "autopilot": rospy.get_param("~autopilot")}
    simulator.result.publish(json.dumps(result))
    rospy.spin()
