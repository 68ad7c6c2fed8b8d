"""The Crazyflie bridge's node. When it is told to end, it lands first."""

from __future__ import annotations

import signal
import threading
import time
from contextlib import closing, suppress
from typing import Any

import rospy
from cv_bridge import CvBridge, CvBridgeError
from sensor_msgs.msg import Image

from alight.core import topics
from alight.ros.node import Node
from alight.ros.vehicle import VehicleTopics
from alight.runtime.radio import Radio
from alight.runtime.radio_scan import only_crazyflie
from alight.vehicles.crazyflie.bridge import RATE, CrazyflieBridge
from alight.vehicles.crazyflie.settings import check_flyable
from alight.vehicles.crazyflie.telemetry import PERIOD, Telemetry

_POLL, _SIMULATOR_TIMEOUT = 0.05, 12.0  # s of wall time


class CrazyflieNode:
    def __init__(self, node: Node) -> None:
        settings = node.settings()
        check_flyable(settings.control.output, settings.estimator.sensors, settings.cameras)
        self._node, self._images = node, CvBridge()
        self._ending: float | None = None  # our time, once ROS no longer keeps it
        self._heard = self._skew = 0.0  # the wall time of the last telemetry, and from the wall clock to ours
        self._simulated = simulated = rospy.get_param("/use_sim_time", False)
        uri = _uri(simulated)
        self._connected = False
        self._radio = Radio(uri, self._now, self._on_telemetry)
        self._bridge = CrazyflieBridge(settings.crazyflie, self._radio)
        self._vehicle = VehicleTopics(node, self._bridge, self._now, log_on_ground=not simulated)
        self._connected = True
        rospy.loginfo("Connected to the Crazyflie at %s, with protocol %d.", uri, self._radio.protocol)
        node.listen(topics.CAMERAS[settings.cameras[0]].image, Image, self._on_image)

    def step(self, now: float) -> None:
        if self._ending is None:
            self._vehicle.step(now)

    def close(self) -> None:
        """Land without topics, since ROS may have ended. A simulator's time then passes only with its telemetry."""
        with closing(self._radio):
            with self._node.lock:
                self._ending, self._heard = self._now(), time.monotonic()
                self._skew = self._ending - time.monotonic()
                self._bridge.end(self._now(), "the program is ending")
            while not self._bridge.is_idle:
                if self._simulated and time.monotonic() - self._heard > _SIMULATOR_TIMEOUT:
                    return
                with self._node.lock:
                    self._bridge.step(self._now())
                time.sleep(1.0 / RATE)

    def _now(self) -> float:
        if self._ending is None:
            return float(rospy.get_time())
        return self._ending if self._simulated else time.monotonic() + self._skew

    def _on_telemetry(self, telemetry: Telemetry) -> None:
        if self._connected:
            with self._node.lock:
                if self._ending is not None:
                    self._ending, self._heard = self._ending + PERIOD, time.monotonic()
                self._bridge.observe_telemetry(telemetry)
                self._vehicle.publish_state(telemetry.state)

    def _on_image(self, message: Any) -> None:
        try:
            self._bridge.video.observe(self._now(), self._images.imgmsg_to_cv2(message, "mono8"))
        except (TypeError, CvBridgeError) as error:
            rospy.logwarn_throttle(5.0, f"An image cannot be read: {error}")


def _uri(simulated: bool) -> str:
    # Under a simulated clock it never looks for a real one: the simulator sets the URI, once it listens.
    while simulated and not rospy.get_param("~uri", ""):
        if rospy.is_shutdown():
            raise rospy.ROSInterruptException
        time.sleep(_POLL)
    return rospy.get_param("~uri", "") or only_crazyflie()


def main(node: Node) -> None:
    def step_until_shutdown() -> None:
        with suppress(rospy.ROSInterruptException):
            node.every(RATE, crazyflie.step)

    with closing(CrazyflieNode(node)) as crazyflie:
        # In place of rospy's handlers, whose shutdown can take longer than the firmware waits for a setpoint.
        caught: list[int] = []
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            signal.signal(number, lambda received, _: caught.append(received))
        stepping = threading.Thread(target=step_until_shutdown, daemon=True)
        stepping.start()
        while stepping.is_alive() and not caught and not rospy.is_shutdown():
            time.sleep(_POLL)
