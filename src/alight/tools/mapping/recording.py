"""What a bag holds for the laser: its scans, the poses beside them, and where the sensors sit."""

from __future__ import annotations

import math
from collections import deque
from typing import Any, Collection, Iterator, NamedTuple

import numpy as np

from alight.core.frames import Array, from_quaternion, to_quaternion
from alight.core.readings import Scan
from alight.estimation.laser.motion import MAX_GAP, euler_of
from alight.estimation.laser.settings import LaserMount, LaserSettings
from alight.logs.bag import Bag, Warn
from alight.logs.messages import seconds, to_array
from alight.logs.sensor_messages import MESSAGE_TYPES, reading_from

SCAN, ODOMETRY = MESSAGE_TYPES[Scan], "nav_msgs/Odometry"
POSES = ("geometry_msgs/PoseStamped", "geometry_msgs/PoseWithCovarianceStamped", ODOMETRY)

_TF = ("tf2_msgs/TFMessage", "tf/tfMessage")
_BODY_FRAMES = ("base_link", "base_footprint")
_TF_WINDOW = 10.0  # s of /tf, in which a fixed transform is surely repeated
_MAX_WAITING = 500  # scans


class Pose(NamedTuple):
    stamp: float
    x: float
    y: float
    orientation: Array


class TopicValue(NamedTuple):
    topic: str
    value: Any  # a Scan, an Inertial or a Pose


def in_order_of_need(bag: Bag, scans: str, others: Collection[str]) -> Iterator[TopicValue]:
    """Yield the topics' values, holding each scan back until the others have reached its time or failed to."""
    waiting: deque[Scan] = deque()
    latest = dict.fromkeys(others, -math.inf)
    for topic, _, message in bag.messages([scans, *others]):
        value: Any = _pose(message) if bag.types[topic] in POSES else reading_from(message, bag.types[topic])
        if value is None:
            continue
        if topic == scans:
            waiting.append(value)
        else:
            # After a gap or a restart of the clock, this value would push out the ones that the scans wait for.
            while waiting and (value.stamp > waiting[0].stamp + MAX_GAP or value.stamp < latest[topic] - MAX_GAP):
                yield TopicValue(scans, waiting.popleft())
            latest[topic] = value.stamp
            yield TopicValue(topic, value)
        reached = min(latest.values(), default=math.inf)
        while waiting and (
            waiting[0].stamp <= reached
            or abs(waiting[-1].stamp - waiting[0].stamp) > MAX_GAP
            or len(waiting) > _MAX_WAITING
        ):
            yield TopicValue(scans, waiting.popleft())
    yield from (TopicValue(scans, scan) for scan in waiting)


def _pose(message: Any) -> Pose:
    pose = getattr(message.pose, "pose", message.pose)
    return Pose(seconds(message.header.stamp), pose.position.x, pose.position.y, to_array(pose.orientation))


class TfTree:
    """The bag's TF tree as it first stood, for the transforms that do not change."""

    def __init__(self, bag: Bag, pose_topic: str | None) -> None:
        self._bag = bag
        self._parents: dict[str, tuple[str, Array]] = {}
        for topic in bag.topics_of(*_TF):
            start = None
            for _, time, message in bag.messages([topic]):
                start = time if start is None else start
                if time > start + _TF_WINDOW and not topic.endswith("_static"):
                    break
                for each in message.transforms:
                    self._add(each)
        child = getattr(self._first(pose_topic), "child_frame_id", "").strip("/") if pose_topic else ""
        known = {*self._parents, *(parent for parent, _ in self._parents.values())}
        usual = [frame for name in _BODY_FRAMES for frame in sorted(known) if frame.rpartition("/")[2] == name]
        self.body = child if child in known or (child and not usual) else next(iter(usual), _BODY_FRAMES[0])

    def frame_of(self, topic: str) -> str:
        message = self._first(topic)
        return message.header.frame_id.strip("/") if message else self.body

    def body_from(self, frame: str) -> Array | None:
        """Return a 4×4 transform, or None if the tree does not join the two."""
        from_body, from_frame = self._ancestors(self.body), self._ancestors(frame)
        shared = next((name for name in from_frame if name in from_body), None)
        return None if shared is None else np.linalg.inv(from_body[shared]) @ from_frame[shared]

    def _first(self, topic: str) -> Any:
        return next((each.message for each in self._bag.messages([topic])), None)

    def _add(self, stamped: Any) -> None:
        rotation, translation = to_array(stamped.transform.rotation), to_array(stamped.transform.translation)
        if math.isfinite(euler_of(rotation)[0] + translation.sum()):
            matrix = np.eye(4)
            matrix[:3, :3], matrix[:3, 3] = from_quaternion(rotation), translation
            self._parents.setdefault(stamped.child_frame_id.strip("/"), (stamped.header.frame_id.strip("/"), matrix))

    def _ancestors(self, frame: str) -> dict[str, Array]:
        found = {frame: np.eye(4)}
        while frame in self._parents and self._parents[frame][0] not in found:
            parent, matrix = self._parents[frame]
            found[parent], frame = matrix @ found[frame], parent
        return found


def with_mount(settings: LaserSettings, frames: TfTree, scans: str, warn: Warn) -> LaserSettings:
    """Take the laser's mount from TF, unless the user has given one."""
    if settings.mount != LaserMount():
        return settings
    frame = frames.frame_of(scans)
    transform = frames.body_from(frame)
    if transform is None or np.abs(transform[:3, 3]).max() > 100.0:
        warn(
            f"TF does not say where '{frame}' is on '{frames.body}', so the laser is taken to look ahead from over "
            "the centre. If it does not, give --set laser.mount.position=[X,Y,Z] and laser.mount.yaw_deg."
        )
        return settings
    yaw, pitch, roll = map(math.degrees, euler_of(to_quaternion(transform[:3, :3])))
    mount = LaserMount(position=tuple(transform[:3, 3].tolist()), roll_deg=roll, pitch_deg=pitch, yaw_deg=yaw)
    return settings.model_copy(update={"mount": mount})
