"""The node for live viewing: TF for the body, the cameras and the pad, and markers for RViz."""

from __future__ import annotations

import math
from collections import deque
from typing import Any

import numpy as np
import rospy
import tf2_ros
from geometry_msgs.msg import Point, Pose, Quaternion, Transform, TransformStamped, Vector3
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker, MarkerArray

from alight.core import topics
from alight.core.frames import Array, from_euler, to_quaternion
from alight.core.records import BOTTOM, FRONT, Focus, MissionStatus, PadTrack, VehicleState
from alight.core.timing import Pacer
from alight.perception.pad import Pad
from alight.ros.node import Node

MARKERS = "alight/markers"
_MARKER_RATE = 10.0  # Hz
_TRAIL_LENGTH = 600
_BLUE, _AMBER = ColorRGBA(0.2, 0.6, 1.0, 1.0), ColorRGBA(1.0, 0.7, 0.1, 1.0)
_WHITE, _BLACK = ColorRGBA(1.0, 1.0, 1.0, 1.0), ColorRGBA(0.05, 0.05, 0.05, 1.0)
_UPRIGHT = Quaternion(0.0, 0.0, 0.0, 1.0)


class ViewNode:
    def __init__(self, node: Node) -> None:
        settings = node.settings()
        self._node, self._coast = node, settings.tracker.max_coast
        self._deck_pad = self._pad = settings.pad
        self._upright = False
        self._track: PadTrack | None = None
        self._label = ""
        self._trails: dict[str, deque[Any]] = {name: deque(maxlen=_TRAIL_LENGTH) for name in ("drone", "pad")}
        self._pacer = Pacer(_MARKER_RATE)
        self._moving, self._fixed = tf2_ros.TransformBroadcaster(), tf2_ros.StaticTransformBroadcaster()
        self._markers = rospy.Publisher(MARKERS, MarkerArray, queue_size=1)
        cameras = []
        for name in sorted({BOTTOM, *settings.cameras}):
            pose = np.array(settings.mounts[name].position), settings.mounts[name].body_from_camera
            cameras.append(self._transform(0.0, topics.BODY_FRAME, topics.CAMERAS[name].frame, *pose))
        self._fixed.sendTransform(cameras)  # all at once, since only the last message is latched
        node.subscribe(topics.FOCUS, self._on_focus)
        node.subscribe(topics.TRACK, self._on_track)
        node.subscribe(topics.MISSION, self._on_mission)
        node.subscribe(settings.state_topic, self._on_state)

    def _on_focus(self, focus: Focus) -> None:
        pad = Pad.model_validate_json(focus.pad) if focus.pad else self._deck_pad
        if pad != self._pad:
            self._track = None
            self._trails["pad"].clear()
        self._pad, self._upright = pad, focus.camera == FRONT

    def _on_track(self, track: PadTrack) -> None:
        if track.pad in ("", self._pad.fingerprint):
            self._track = track

    def _on_mission(self, status: MissionStatus) -> None:
        self._label = f"{status.task}/{status.tasks} {status.state}" if status.tasks else status.state

    def _on_state(self, state: VehicleState) -> None:
        now, world = state.stamp, topics.WORLD_FRAME
        track = self._track.at(now) if self._track and now - self._track.stamp < self._coast else None
        transforms = [self._transform(now, world, topics.BODY_FRAME, state.position, state.world_from_body)]
        if track:
            rotation = from_euler(roll=math.pi / 2.0 if self._upright else 0.0, yaw=track.heading)
            transforms.append(self._transform(now, world, topics.PAD_FRAME, track.position, rotation))
        self._moving.sendTransform(transforms)
        if self._pacer.due(now):
            self._trails["drone"].append(Point(*state.position))
            if track:
                self._trails["pad"].append(Point(*track.position))
            if self._markers.get_num_connections():
                self._markers.publish(self._draw_flight(state) + (self._draw_pad(now) if track else []))

    def _draw_flight(self, state: VehicleState) -> list[Any]:
        header = self._node.header(state.stamp, topics.WORLD_FRAME)
        line = {"type": Marker.LINE_STRIP, "pose": Pose(Point(), _UPRIGHT), "scale": Vector3(0.03, 0.0, 0.0)}
        markers = [
            Marker(header=header, ns=f"{name} path", color=colour, points=list(trail), **line)
            for (name, trail), colour in zip(self._trails.items(), (_BLUE, _AMBER))
            if len(trail) > 1
        ]
        if self._label:
            above = Pose(Point(*(state.position + np.array([0.0, 0.0, 0.5]))), _UPRIGHT)
            text = {"type": Marker.TEXT_VIEW_FACING, "pose": above, "scale": Vector3(0.0, 0.0, 0.3)}
            markers.append(Marker(header=header, ns="state", color=_WHITE, text=self._label, **text))
        return markers

    def _draw_pad(self, now: float) -> list[Any]:
        header = self._node.header(now, topics.PAD_FRAME)
        squares = [(self._pad.size, 0.0, 0.0, -0.01, 0.0, _WHITE)]
        squares += [(mark.size, mark.x, mark.y, 0.0, mark.yaw_deg, _BLACK) for mark in self._pad.markers]
        markers = []
        for index, (side, x, y, z, yaw, colour) in enumerate(squares):
            pose = Pose(Point(x, y, z), Quaternion(*to_quaternion(from_euler(yaw=np.radians(yaw)))))
            look = {
                "type": Marker.CUBE,
                "pose": pose,
                "scale": Vector3(side, side, 0.01),
                "color": colour,
                "frame_locked": True,
            }
            markers.append(Marker(header=header, ns="pad", id=index, lifetime=rospy.Duration(1), **look))
        return markers

    def _transform(self, stamp: float, parent: str, child: str, position: Array, rotation: Array) -> Any:
        transform = Transform(Vector3(*position), Quaternion(*to_quaternion(rotation)))
        return TransformStamped(self._node.header(stamp, parent), child, transform)


def main(node: Node) -> None:
    ViewNode(node)
    rospy.spin()
