"""As much of a flight's bag as a report can show, whatever the flight's length."""

from __future__ import annotations

import json
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property, partial
from itertools import groupby
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from alight.core import topics
from alight.core.frames import Array
from alight.core.records import BOTTOM, FRONT, Detection, Estimate, MissionStatus, PadTrack, VehicleState
from alight.logs.bag import Choice, Warn
from alight.logs.boards import Board
from alight.logs.flight_bag import FlightBag
from alight.logs.learnt import Learnt, read_learnt
from alight.logs.messages import from_camera_info, from_message, seconds
from alight.logs.result import RESULT_TOPIC, Result
from alight.logs.room import Room
from alight.logs.truth import TRUTH, Truth
from alight.perception.camera import Camera
from alight.perception.pad import Pad

MAX_SAMPLES, MAX_SNAPSHOTS = 2400, 140
_DETAIL_WINDOW = 8.0  # s before the mission's end, which keep their detail however long the flight
_EPOCH = 1e6  # s: a later stamp is a date, and not a simulator's clock


class Snapshot(NamedTuple):
    stamp: float
    jpeg: bytes
    detection: Detection | None  # None if perception skipped the frame
    camera: str = BOTTOM


@dataclass(frozen=True)
class Recording:
    """Each list is in order of stamp, and may be empty. States and tracks are read only where there is no truth."""

    namespaces: list[str]  # of every vehicle in the bag, this one first
    result: Result | None
    pad: Pad | None
    cameras: dict[str, Camera | None]
    mission: list[MissionStatus]
    truths: list[Truth]
    states: list[VehicleState]
    tracks: list[PadTrack]
    snapshots: list[Snapshot]
    estimates: list[Estimate] = field(default_factory=list)  # Alight's own
    active_camera: str = BOTTOM  # the camera that was last in focus
    learnt: Learnt = field(default_factory=dict)

    @cached_property
    def room(self) -> Room:
        with suppress(ValueError):  # another version's room costs only its outline
            return Room.model_validate((self.result or {}).get("room", {}))
        return Room()

    @cached_property
    def boards(self) -> list[Board]:
        with suppress(ValueError):
            return [Board.model_validate(each) for each in (self.result or {}).get("markers", [])]
        return []

    @property
    def offset(self) -> float | None:
        """For a landing before an upright marker, how far that is beyond what the trajectory takes for the pad."""
        if self.result and "target" in self.result:
            return float(self.result["target"]["offset"])
        attempted = any(status.attempts for status in self.mission)
        return 0.0 if not self.truths and attempted and self.active_camera == FRONT else None

    @property
    def goal(self) -> str:
        """What to call the place that the trajectory is measured from."""
        return "pad" if self.offset is None else "target" if self.offset else "marker"

    @property
    def simulated(self) -> bool:
        return bool(self.result or self.truths)

    @cached_property
    def landing_pads(self) -> tuple[str, ...]:
        """What a detection's or a track's `pad` may be, if it is of the pad to land on."""
        return ("", self.pad.fingerprint) if self.pad else ("",)

    @property
    def span(self) -> tuple[float, float]:
        """The first stamp and the last."""
        series: list[list[Any]] = [self.mission, self.truths, self.states, self.estimates, self.tracks, self.snapshots]
        stamps = [each[index].stamp for each in series if each for index in (0, -1)] or [0.0]
        return min(stamps), max(stamps)

    @property
    def origin(self) -> float:
        """The stamp to show as zero. A simulator's clock is kept, so that times match the flight's log."""
        return self.span[0] if self.span[0] > _EPOCH else 0.0


def read_recording(path: Path, warn: Warn) -> Recording:
    """Raise InputError for a file that is not a readable bag of Alight's."""
    bag = FlightBag(path, warn)
    statuses = _records(bag, topics.MISSION)
    mission = [next(same) for _, same in groupby(statuses, lambda each: (each.state, each.attempts, each.task))]
    end = bag.times(topics.MISSION.name)[-1] if mission and mission[-1].ending else bag.end
    samples = partial(thin, limit=MAX_SAMPLES, end=end)
    truths = _records(bag, TRUTH, samples)
    return Recording(
        namespaces=bag.namespaces,
        result=bag.latest(RESULT_TOPIC, lambda text: json.loads(text.data)),
        pad=bag.latest(topics.SETTINGS, _pad),
        cameras={name: bag.latest(each.info, _camera) for name, each in topics.CAMERAS.items()},
        mission=mission,
        truths=truths,
        states=[] if truths else _records(bag, topics.STATE, samples),
        tracks=[] if truths else _records(bag, topics.TRACK, samples),
        snapshots=_snapshots(bag, partial(thin, limit=MAX_SNAPSHOTS, end=end)),
        estimates=_records(bag, topics.ESTIMATE, samples),
        active_camera=bag.latest(topics.FOCUS.name, lambda focus: focus.camera) or BOTTOM,
        learnt=read_learnt(bag),
    )


def thin(times: Array, limit: int, end: float) -> Array:
    """Return at most `limit` indices, with up to half of them spent on the seconds before `end`."""

    def spread(indices: Array, count: int) -> Array:
        return indices[np.linspace(0, len(indices) - 1, min(count, len(indices))).round().astype(int)]

    late = (times > end - _DETAIL_WINDOW) & (times <= end)
    others = np.flatnonzero(~late)
    detailed = spread(np.flatnonzero(late), max(limit // 2, limit - len(others)))
    return np.union1d(detailed, spread(others, limit - len(detailed)))


def _records(bag: FlightBag, topic: topics.Topic, choose: Choice | None = None) -> list[Any]:
    records = bag.read(topic.name, partial(from_message, record=topic.record), choose)
    return sorted(records, key=lambda record: record.stamp)


def _snapshots(bag: FlightBag, choose: Choice) -> list[Snapshot]:
    def key(stamp: float) -> int:
        return round(stamp * 1e3)  # a date that has been through a float is no longer exact to the nanosecond

    def matching(message: Any) -> Detection | None:
        return from_message(message, Detection) if key(seconds(message.header.stamp)) in wanted else None

    def snapshot(image: Any) -> Snapshot:
        return Snapshot(
            seconds(image.header.stamp), image.data.tobytes(), None, names.get(image.header.frame_id, BOTTOM)
        )

    def with_detection(snapshot: Snapshot) -> Snapshot:
        found = detections.get(key(snapshot.stamp))
        # A real camera's driver names its frame as it likes, so the detection's camera is used.
        return snapshot._replace(detection=found, camera=found.camera) if found else snapshot

    names = {camera.frame: name for name, camera in topics.CAMERAS.items()}
    snapshots = sorted(bag.read(topics.SNAPSHOT, snapshot, choose), key=lambda each: each.stamp)
    wanted = {key(each.stamp) for each in snapshots}
    detections = {key(detection.stamp): detection for detection in bag.read(topics.DETECTION.name, matching)}
    return list(map(with_detection, snapshots))


def _pad(settings: Any) -> Pad | None:
    with suppress(ValueError, KeyError):  # another version's settings cost only the picture of the pad
        return Pad.model_validate(json.loads(settings.data)["pad"])
    return None


def _camera(info: Any) -> Camera | None:
    with suppress(ValueError):  # a flight that failed for want of a calibration still has its pictures
        return from_camera_info(info)
    return None
