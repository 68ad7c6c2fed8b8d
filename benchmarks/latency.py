"""From an image's publication to the first setpoint that has used it, under ROS.

It is wall time, through stack.launch, in the landing's descent, with frames and states at their real rates. Both ends
are timed in the feeder, so the setpoint's way back counts too. The peer is OpenCV's ArUco detector as it comes, on the
same frames, with no ROS. Run it on an idle computer.
"""

from __future__ import annotations

import math
import time
from bisect import bisect
from itertools import islice
from typing import Any, Iterator

import cv2
import numpy as np

from alight.core import topics
from alight.core.records import Frame
from alight.perception.dictionaries import dictionary
from alight.ros.node import message_class
from benchmarks.feeder import START_TIMEOUT, Feeder, Hover, feeding
from benchmarks.table import Measurement, markdown

STATE = "DESCEND"
WARM_UP, DURATION, TAIL = 3.0, 60.0, 0.5  # s
SAME_STAMP = 0.001  # s
PEER_FRAMES = 60


class Answers:
    """When each frame's track was heard, and each setpoint that answered a track: those repeat the stamp before."""

    def __init__(self, feeder: Feeder) -> None:
        self._tracks: list[tuple[float, float]] = []
        self._setpoints: list[float] = []
        self._delay, self._stamp = 0.0, None
        for topic, hear in ((topics.TRACK, self._on_track), (topics.SETPOINT, self._on_setpoint)):
            feeder.node.listen(topic.name, message_class(topic.message_type), hear, queue=100)

    def _on_track(self, track: Any) -> None:
        # The tracker has taken off the frame's stamp the delay that it knew of before.
        self._tracks.append((track.header.stamp.to_sec() + self._delay, time.monotonic()))
        self._delay = track.delay

    def _on_setpoint(self, setpoint: Any) -> None:
        if setpoint.header.stamp == self._stamp:
            self._setpoints.append(time.monotonic())
        self._stamp = setpoint.header.stamp

    def to(self, stamp: float, sent: float) -> tuple[float, float]:
        """Return the times to a frame's track and to its setpoint, which are infinite if there was none."""
        tracked = next((heard for frame, heard in self._tracks if abs(frame - stamp) < SAME_STAMP), math.inf)
        answered = [*self._setpoints, math.inf][bisect(self._setpoints, sent)]
        return tracked - sent, max(tracked, answered) - sent


def feed(feeder: Feeder, hover: Hover, seconds: float) -> Iterator[tuple[float, float]]:
    """Yield the stamp of each frame that counts, and when it was sent."""
    begin = time.time() + START_TIMEOUT
    for now, record in hover.play(time.time()):
        time.sleep(max(0.0, now - time.time()))
        sent = feeder.publish(record)
        if feeder.mission.state == STATE:
            begin = min(begin, now + WARM_UP)
        if now > begin + seconds + TAIL:
            return
        if now > begin:
            feeder.require(STATE)
            if isinstance(record, Frame) and now <= begin + seconds:
                yield record.stamp, sent


def time_peer(hover: Hover) -> Iterator[float]:
    peer = cv2.aruco.ArucoDetector(dictionary(hover.settings.pad.dictionary))
    for frame in islice((record for _, record in hover.play(0.0) if isinstance(record, Frame)), PEER_FRAMES):
        start = time.monotonic()
        peer.detectMarkers(frame.image)
        yield time.monotonic() - start


def measure(_: Measurement) -> str:
    hover = Hover(["flight.mission.descent_timeout=600"])
    with feeding(hover, simulated_time=False) as feeder:
        answers = Answers(feeder)
        frames = list(feed(feeder, hover, DURATION))
    tracks, setpoints = zip(*(answers.to(*frame) for frame in frames))
    rows = []
    for label, times in (("Track", tracks), ("Setpoint", setpoints), ("OpenCV's markers", list(time_peer(hover)))):
        ranked = [sorted(times)[math.ceil(share * len(times)) - 1] for share in (0.5, 0.95, 0.99)]
        rows.append([label, *(f"{1000 * each:.1f} ms" for each in ranked)])
    lost = f"Of {len(frames)} frames, {np.isinf(setpoints).sum()} gave no setpoint and count as infinitely late."
    return f"{markdown(['From the image to', 'Median', '95th percentile', '99th'], rows)}\n\n{lost}"
