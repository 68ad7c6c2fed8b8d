"""Images, videos and bags as users bring them, written by OpenCV and rosbags."""

import cv2
import numpy as np
from rosbags.rosbag1 import Writer
from rosbags.typesys import Stores, get_typestore

STORE = get_typestore(Stores.ROS1_NOETIC)


def write_image(path, image):
    path.parent.mkdir(exist_ok=True)
    path.write_bytes(cv2.imencode(path.suffix, image)[1].tobytes())
    return path


def write_video(path, images, rate=20.0):
    writer = cv2.VideoWriter(str(path), cv2.VideoWriter.fourcc(*"MJPG"), rate, images[0].shape[::-1])
    for image in images:
        writer.write(cv2.cvtColor(image, cv2.COLOR_GRAY2BGR))
    writer.release()
    return path


def _message(kind, stamp, *fields):
    time = STORE.types["builtin_interfaces/msg/Time"](stamp, 0)
    return STORE.types[f"sensor_msgs/msg/{kind}"](STORE.types["std_msgs/msg/Header"](0, time, ""), *fields)


def raw(stamp, image, encoding="mono8", padding=0):
    rows = np.pad(np.frombuffer(image.tobytes(), np.uint8).reshape(len(image), -1), ((0, 0), (0, padding)))
    big_endian = int(image.dtype.byteorder == ">")
    return _message("Image", stamp, *image.shape[:2], encoding, big_endian, rows.shape[1], rows.ravel())


def compressed(stamp, image):
    return _message("CompressedImage", stamp, "png", cv2.imencode(".png", image)[1].ravel())


def camera_info(stamp, width, height, focal_length, rectified=0.0):
    def lens(focal):
        return np.array([[focal, 0.0, (width - 1) / 2], [0.0, focal, (height - 1) / 2], [0.0, 0.0, 1.0]])

    whole = STORE.types["sensor_msgs/msg/RegionOfInterest"](0, 0, 0, 0, False)
    matrices = lens(focal_length).ravel(), np.eye(3).ravel(), (lens(rectified) @ np.eye(3, 4)).ravel()
    distortion = np.array([0.1 * bool(rectified), 0.0, 0.0, 0.0, 0.0])
    return _message("CameraInfo", stamp, height, width, "plumb_bob", distortion, *matrices, 0, 0, whole)


def write_bag(path, *rows):
    """Each row is a topic and a message, and gets a chunk of its own."""
    connections = {}
    with Writer(path) as bag:
        bag.chunk_threshold = 1
        for time, (topic, message) in enumerate(rows, 1):
            kind = message.__msgtype__
            if topic not in connections:
                connections[topic] = bag.add_connection(topic, kind, typestore=STORE)
            bag.write(connections[topic], time * 10**9, STORE.serialize_ros1(message, kind))
    return path
