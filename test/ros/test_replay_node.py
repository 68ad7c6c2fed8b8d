"""A real flight through `rosbag play` and the estimator's node, beside `alight replay`."""

import subprocess
import sys

import numpy as np
from rosbags.rosbag1 import Reader, Writer
from support.real_data import real_file

FROM, TO = 100, 115  # s: in flight


def cut(source, target):
    """The topics get other names, so that only their types can tell what they are."""
    with Reader(source) as reader, Writer(target) as writer:
        copies = {}
        for each in reader.connections:
            definition = getattr(each.msgdef, "data", each.msgdef)
            name = f"/quad/{each.topic.rpartition('/')[2]}"
            copies[each.id] = writer.add_connection(name, each.msgtype, msgdef=definition, md5sum=each.digest)
        start, stop = (reader.start_time + seconds * 10**9 for seconds in (FROM, TO))
        for connection, time, data in reader.messages(start=start, stop=stop):
            writer.write(copies[connection.id], time, data)


def test_the_node_agrees_with_alight_replay(rostest, tmp_path):
    cut(real_file("flights/quad_flow.bag"), tmp_path / "slice.bag")
    rostest("replay.test", f"folder:={tmp_path}")
    command = [sys.executable, "-m", "alight", "replay", "slice.bag", "--csv=plain.csv", "--no-report"]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)

    node, plain = (np.genfromtxt(tmp_path / name, delimiter=",", names=True) for name in ("node.csv", "plain.csv"))
    assert node.dtype.names == plain.dtype.names
    assert len(node) > 0.98 * len(plain) > 40 * (TO - FROM)
    assert np.hypot(plain["x"], plain["y"]).max() > 3.0
    for column in ("x", "y", "z", "vx", "vy", "vz"):
        difference = node[column] - np.interp(node["t"], plain["t"], plain[column])
        if column in "xyz":  # each counts from its first estimate, which may come a sample or two apart
            difference -= difference[10]
        assert np.sqrt(np.mean(difference**2)) < 0.02, column
