"""The recorder's node: writes the bag, and then the result and the report. It ends with a simulated flight."""

from __future__ import annotations

import json
import threading
import time
from collections import deque
from functools import partial
from pathlib import Path
from typing import Any, Callable

import rospy
from std_msgs.msg import String

from alight.core import topics
from alight.core.errors import InputError
from alight.core.sensor_topics import BEACON_TOPICS, sensor_topics
from alight.logs import result as results
from alight.logs.bag_writer import RECORD_TOPICS, BagWriter
from alight.logs.sensor_messages import MESSAGE_TYPES
from alight.ros.beacon import listen_for_beacon
from alight.ros.node import Node

_RECORDED = {
    **{
        topic.name + suffix: topics.message_type(topic.record, version)
        for topic in RECORD_TOPICS
        for version, suffix in topic.suffixes.items()
    },
    topics.SNAPSHOT: "sensor_msgs/CompressedImage",
    **{camera.info: "sensor_msgs/CameraInfo" for camera in topics.CAMERAS.values()},
}


def main(node: Node) -> None:
    settings = node.settings()  # a launch that fails on bad input leaves no folder behind
    out = rospy.get_param("~out", "")
    folder = results.claim_folder(Path(out) if out else None, time.strftime("%Y-%m-%d-%H%M%S"))
    bag = BagWriter(folder / results.BAG_FILE)
    bag.write_text(topics.SETTINGS, rospy.get_time(), settings.model_dump_json())
    finished = threading.Event()
    waiting: deque[Callable[[], None]] = deque()
    sensors = sensor_topics(settings.estimator.sensors)
    always = {**_RECORDED, **{topic.name: MESSAGE_TYPES[kind] for kind, topic in sensors.items()}}
    recorded = {**always, **{topic.name: MESSAGE_TYPES[kind] for kind, topic in BEACON_TOPICS.items()}}

    def keep(write: Callable[..., None], topic: str, *content: Any) -> None:
        if not finished.is_set():
            waiting.append(partial(write, topic, rospy.get_time(), *content))

    def record(topic: str, message: Any) -> None:
        if message._connection_header["type"] == recorded[topic]:
            keep(bag.write_bytes, topic, recorded[topic], message._buff)

    def finish(message: Any) -> None:
        keep(bag.write_text, results.RESULT_TOPIC, message.data)
        waiting.append(partial(results.write_json, folder / results.RESULT_FILE, json.loads(message.data)))
        finished.set()

    node.on_settings(lambda changed: keep(bag.write_text, topics.SETTINGS, changed.model_dump_json()))
    for topic in always:
        node.listen(topic, rospy.AnyMsg, partial(record, topic), queue=1000)
    listen_for_beacon(node, lambda kind, message: record(BEACON_TOPICS[kind].name, message))
    node.listen(results.RESULT_TOPIC, String, finish)
    # This thread alone writes. If the subscribers' did, the bag's buffers would fragment each one's heap without end.
    ended = False
    try:
        while not ended:
            ended = finished.wait(0.1) or rospy.is_shutdown()
            with node.lock:
                while waiting:
                    waiting.popleft()()
        bag.close()
    except OSError as error:
        raise InputError(f"cannot write in {folder} ({error.strerror}). The rest is not recorded.") from None

    from alight.reports.flight_page import write_files  # late, to keep matplotlib out of memory in flight

    write_files(folder)
    print(f"Report: {folder / results.REPORT_FILE}", flush=True)
