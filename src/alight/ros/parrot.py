"""The Parrot bridge's node, for ardrone_autonomy and bebop_autonomy. With `~guard`, a bridge's name, it guards that."""

from __future__ import annotations

import threading
import time
from functools import lru_cache
from typing import Any, Callable

import rospy
from genpy.dynamic import generate_dynamic
from geometry_msgs.msg import Twist, Vector3
from nav_msgs.msg import Odometry as OdometryMessage
from sensor_msgs.msg import Imu
from std_msgs.msg import Empty

from alight.core import topics
from alight.core.errors import InputError
from alight.logs.messages import to_array
from alight.mission.settings import FlightSettings
from alight.ros.node import Node
from alight.ros.parrot_video import ArdroneVideo, BebopVideo
from alight.ros.vehicle import VehicleTopics
from alight.vehicles.parrot.bridge import ParrotBridge, ParrotGuard
from alight.vehicles.parrot.models import ARDRONE, HOVER, ParrotModel, Sticks, find_model
from alight.vehicles.parrot.odometry import ArdroneOdometry, BebopOdometry, DriverOdometry

_RATE = 25.0  # Hz
_PARAMETER_PERIOD = 1.0  # s of wall time
_LANDING_PATIENCE = 3.0  # s of wall time, at the end, for the drone to say that it is landing


class DriverTopics:
    def __init__(self, node: Node, model: ParrotModel, namespace: str) -> None:
        self._node, self._namespace = node, namespace
        self._cmd_vel = rospy.Publisher(self.name("cmd_vel"), Twist, queue_size=2, tcp_nodelay=True)
        self._take_off = rospy.Publisher(self.name(model.take_off), Empty, queue_size=1, tcp_nodelay=True)
        self._land = rospy.Publisher(self.name(model.land), Empty, queue_size=1, tcp_nodelay=True)

    def name(self, topic: str) -> str:
        return f"{self._namespace.rstrip('/')}/{topic}" if self._namespace else topic

    def check_connections(self) -> None:
        for publisher in (self._take_off, self._land):
            if not publisher.get_num_connections():
                raise InputError(f"nothing listens to {publisher.resolved_name}. Start the driver in that namespace")

    def take_off(self) -> None:
        self._take_off.publish()

    def land(self) -> None:
        self._land.publish()

    def move(self, sticks: Sticks) -> None:
        self._cmd_vel.publish(Vector3(*sticks[:3]), Vector3(z=sticks.anticlockwise))

    def listen_to_others(self, handle: Callable[[Sticks], Any], but: str) -> None:
        """Hear each cmd_vel that the node called `but` did not send."""

        def hear(twist: Any) -> None:
            if twist._connection_header["callerid"] != but:
                handle(Sticks(twist.linear.x, twist.linear.y, twist.linear.z, twist.angular.z))

        self._node.listen(self.name("cmd_vel"), Twist, hear, queue=10)

    def listen_to_own_type(self, topic: str, handle: Callable[[Any], Any]) -> None:
        """Read a message of the driver's by the definition that comes with it, so its package need not be here."""

        def hear(raw: Any) -> None:
            header = raw._connection_header
            handle(_class_of(header["type"], header["message_definition"])().deserialize(raw._buff))

        self._node.listen(self.name(topic), rospy.AnyMsg, hear, queue=10)


@lru_cache(maxsize=None)
def _class_of(message_type: str, definition: str) -> Any:
    return generate_dynamic(message_type, definition)[message_type]


class ParrotNode:
    def __init__(self, node: Node, settings: FlightSettings, model: ParrotModel, driver: DriverTopics) -> None:
        control = settings.control
        if control.output != "attitude" or not control.horizontal_speed.enabled:
            fix = "Set control.output to attitude, and enable control.horizontal_speed."
            raise InputError(f"a Parrot drone takes a tilt, and not a velocity. {fix}")
        self._node, self._model, self._driver = node, model, driver
        self._bridge = bridge = ParrotBridge(settings.parrot, model, driver)
        self._odometry = ArdroneOdometry() if model is ARDRONE else BebopOdometry()
        self._video = (ArdroneVideo if model is ARDRONE else BebopVideo)(node, settings, model, driver.name)
        self.vehicle = VehicleTopics(node, bridge)
        # The simulator renders only while a mission runs.
        self._needs_video = bool(settings.cameras) and not rospy.get_param("/use_sim_time", False)

        if model is ARDRONE:
            node.listen(driver.name("ardrone/imu"), Imu, self._on_imu, queue=50)
        node.listen(driver.name(model.odometry), OdometryMessage, self._on_odometry, queue=50)
        (flight_topic, flight), (battery_topic, percent) = model.flight, model.battery
        driver.listen_to_own_type(flight_topic, lambda m: bridge.observe_flight(rospy.get_time(), getattr(m, flight)))
        driver.listen_to_own_type(battery_topic, lambda m: setattr(bridge, "battery", getattr(m, percent) / 100.0))
        driver.listen_to_others(lambda sticks: bridge.observe_pilot(rospy.get_time(), sticks), but=rospy.get_name())

    def check_driver(self, driver_node: str) -> None:
        """Give the bridge the driver's scales, which may change, or why it is not to take off. No flight is ended."""
        try:
            self._driver.check_connections()
            if self._needs_video:
                self._video.check()
            parameters = rospy.get_param(driver_node, None)
            if not isinstance(parameters, dict):
                raise InputError(
                    f"{rospy.resolve_name(driver_node)} has no parameters. Give the driver's node as driver:="
                )
            self._bridge.scales = self._model.scales(parameters)
        except (InputError, OSError) as error:  # the second if the master has gone
            with self._node.lock:
                if not self._bridge.steering:
                    self._bridge.scales = str(error)

    def land_first(self) -> None:
        """Once it has begun, the drone's landing needs nothing more from the computer."""
        with self._node.lock:
            self._bridge.close(rospy.get_time())
        deadline = time.monotonic() + _LANDING_PATIENCE
        while self._bridge.landing_unconfirmed and time.monotonic() < deadline:
            time.sleep(0.05)
        if self._bridge.landing_unconfirmed:
            rospy.logerr(
                "The drone has not said that it is landing. Publish on %s.", self._driver.name(self._model.land)
            )

    def _on_imu(self, message: Any) -> None:
        assert isinstance(self._odometry, ArdroneOdometry)
        vectors = message.orientation, message.angular_velocity, message.linear_acceleration
        self._odometry.observe_imu(message.header.stamp.to_sec(), *map(to_array, vectors))

    def _on_odometry(self, message: Any) -> None:
        vectors = message.pose.pose.position, message.pose.pose.orientation, message.twist.twist.linear
        state = self._odometry.convert(DriverOdometry(message.header.stamp.to_sec(), *map(to_array, vectors)))
        if state and self.vehicle.publish_state(state):
            self._bridge.observe_state(rospy.get_time(), state)


def _guard(node: Node, settings: FlightSettings, driver: DriverTopics, bridge: str) -> None:
    guard = ParrotGuard(settings.parrot.link_timeout)
    node.subscribe(topics.STATUS, lambda status: guard.observe_status(rospy.get_time(), status))
    driver.listen_to_others(lambda _: guard.observe_pilot(), but=rospy.resolve_name(bridge))

    def step(now: float) -> None:
        if guard.must_hover(now):
            rospy.logerr("The bridge has gone quiet in flight. The drone is told to hover.")
            driver.move(HOVER)

    node.every(10.0, step)


def _step_until_the_end(node: Node, parrot: ParrotNode) -> None:
    try:
        node.every(_RATE, parrot.vehicle.step)
    except rospy.ROSException:
        if not rospy.is_shutdown():
            raise


def main(node: Node) -> None:
    name = rospy.get_param("~model")
    model, settings = find_model(name), node.settings()
    driver = DriverTopics(node, model, rospy.get_param("~namespace", ""))
    if bridge := rospy.get_param("~guard", ""):
        _guard(node, settings, driver, bridge)
        return
    parrot = ParrotNode(node, settings, model, driver)
    # Ctrl-C is handled on the main thread, so that must not be the one that holds the lock and steps the bridge.
    rospy.on_shutdown(parrot.land_first)
    threading.Thread(target=_step_until_the_end, args=(node, parrot), daemon=True).start()
    driver_node = driver.name(rospy.get_param("~driver", "") or f"{name}_driver")
    while not rospy.is_shutdown():
        parrot.check_driver(driver_node)
        time.sleep(_PARAMETER_PERIOD)
