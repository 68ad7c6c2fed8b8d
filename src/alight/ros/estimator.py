"""The state estimator's node: whichever sensors `estimator.sensors` names in, an estimate out."""

from __future__ import annotations

from collections import deque
from contextlib import suppress
from itertools import count
from queue import Empty, PriorityQueue
from typing import Any

import numpy as np
import rospy
from geometry_msgs.msg import Point, Quaternion, Vector3
from nav_msgs.msg import Odometry

from alight.core import topics
from alight.core.readings import Inertial, Scan
from alight.core.records import Estimate, LaserPose
from alight.core.timing import Pacer
from alight.estimation.laser.linemap import load_map
from alight.estimation.laser.localizer import Localizer
from alight.estimation.navigation.navigator import Navigator
from alight.mission.settings import FlightSettings
from alight.ros.node import Node
from alight.ros.sensors import SensorSubscribers

ODOMETRY = "alight/odometry"
_WATCH_PERIOD = 0.5  # s
_BACKLOG = 5000  # records, in any one queue


class Laser:
    """Only the scans' thread touches the localizer. The others leave their records for it, and never wait."""

    def __init__(self, settings: FlightSettings) -> None:
        self.settings = self._configured = settings.laser
        self._localizer = Localizer(settings.laser, load_map(settings.laser.map))
        self._backlog: deque[Inertial | Estimate] = deque(maxlen=_BACKLOG)
        self.observe = self._backlog.append

    def locate(self, scan: Scan) -> LaserPose:
        if (settings := self.settings) != self._configured:
            self._localizer.configure(settings)
            self._configured = settings
        for _ in range(len(self._backlog)):
            record = self._backlog.popleft()
            if isinstance(record, Estimate):
                self._localizer.observe_estimate(record)
            else:
                self._localizer.observe_inertial(record)
        return self._localizer.locate(scan)


class Estimator:
    """Readings wait in one queue, oldest first, so that after a stall no sensor runs ahead of the others."""

    def __init__(self, node: Node, settings: FlightSettings) -> None:
        self._node = node
        self._navigator = Navigator(settings.estimator)
        self._laser = Laser(settings) if "laser" in settings.estimator.sensors else None
        self._waiting: PriorityQueue[tuple[float, int, Any]] = PriorityQueue(_BACKLOG)
        self._arrivals = count()
        self._publish = node.publisher(topics.ESTIMATE, queue=_BACKLOG)
        self._publish_pose = node.publisher(topics.LASER_POSE)
        self._odometry = rospy.Publisher(ODOMETRY, Odometry, queue_size=10, tcp_nodelay=True)
        node.on_settings(self._configure)
        self._sensors = SensorSubscribers(settings.estimator.sensors, self._on_reading)

    def run(self, watching: bool) -> None:
        watch = Pacer(1.0 / _WATCH_PERIOD)
        while not rospy.is_shutdown():
            with suppress(Empty):
                self._fuse(self._waiting.get(timeout=_WATCH_PERIOD)[-1])
            if watching and watch.due(now := rospy.get_time()):
                self._sensors.watch(now)

    def _configure(self, settings: FlightSettings) -> None:
        self._navigator.configure(settings.estimator)
        if self._laser:
            self._laser.settings = settings.laser

    def _on_reading(self, reading: Any) -> None:
        if self._laser and isinstance(reading, Inertial):
            self._laser.observe(reading)
        elif self._laser and isinstance(reading, Scan):
            reading = self._laser.locate(reading)
            self._publish_pose(reading)
        self._waiting.put((reading.stamp, next(self._arrivals), reading))

    def _fuse(self, reading: Any) -> None:
        with self._node.lock:
            if not isinstance(reading, Inertial):
                self._navigator.observe(reading)
            elif estimate := self._navigator.step(reading):
                self._publish(estimate)
                if self._laser:
                    self._laser.observe(estimate)
                if self._odometry.get_num_connections():
                    self._odometry.publish(to_odometry(estimate, self._node))


def to_odometry(estimate: Estimate, node: Node) -> Any:
    """The twist is in the body frame. The attitude and the rates are the autopilot's, so they get no covariance."""
    message = Odometry(header=node.header(estimate.stamp, topics.WORLD_FRAME), child_frame_id=topics.BODY_FRAME)
    pose, twist = message.pose.pose, message.twist.twist
    pose.position, pose.orientation = Point(*estimate.position), Quaternion(*estimate.orientation)
    twist.linear = Vector3(*estimate.world_from_body.T @ estimate.velocity)
    twist.angular = Vector3(*estimate.angular_velocity)
    position_stds = [estimate.horizontal_std, estimate.horizontal_std, estimate.vertical_std]
    message.pose.covariance = np.diag(np.square([*position_stds, 0, 0, 0])).ravel()
    message.twist.covariance = np.diag(np.square([*[estimate.velocity_std] * 3, 0, 0, 0])).ravel()
    return message


def main(node: Node) -> None:
    settings = node.settings()
    if settings.estimator.sensors:  # otherwise it ends here, and costs nothing
        Estimator(node, settings).run(rospy.get_param("~warn_of_silence", True))
