"""Nodes that are forked from a launch's host, and the proxies that stand for them."""

import os
import signal
import subprocess
import time
from contextlib import suppress
from pathlib import Path

import pytest

LAUNCH = """<launch>
  <node pkg="alight" type="settings" name="settings" required="true"><param name="set" value="{changes}"/></node>
  <node pkg="alight" type="planner" name="planner"/>
  <node pkg="alight" type="tracker" name="tracker" launch-prefix="nice -n 5"/>
</launch>"""


def wait_for(find, seconds=60.0):
    deadline = time.monotonic() + seconds
    while not (found := find()):
        assert time.monotonic() < deadline
        time.sleep(0.1)
    return found


class Launch(subprocess.Popen):
    def __init__(self, folder, changes="", **more):
        from alight.ros.sim.launcher import private_master

        port, environment = private_master()
        (folder / "few.launch").write_text(LAUNCH.format(changes=changes))
        self._mark = f"ROS_HOME={folder}\0".encode()
        super().__init__(
            ["roslaunch", "--port", str(port), "--skip-log-check", folder / "few.launch"],
            env={**environment, "ROS_HOME": str(folder), **more},
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
        )

    def process(self, name, word=""):
        """Return the id of a live process of this launch, by its name and a word of its command."""
        for path in Path("/proc").glob("[0-9]*"):
            with suppress(OSError):
                named = (path / "comm").read_text() == f"{name}\n" and word.encode() in (path / "cmdline").read_bytes()
                if named and self._mark in (path / "environ").read_bytes():
                    return int(path.name)
        return None

    def __exit__(self, *_):
        self.send_signal(signal.SIGINT)
        self.communicate(timeout=60)


def test_each_node_ends_with_its_proxy_and_takes_no_other_with_it(ros, tmp_path):
    with Launch(tmp_path) as launch:
        planner, tracker = (
            wait_for(lambda name=name: launch.process(name, "ros.host")) for name in ("planner", "tracker")
        )
        assert os.getpriority(os.PRIO_PROCESS, tracker) == min(19, os.getpriority(os.PRIO_PROCESS, planner) + 5)

        os.kill(wait_for(lambda: launch.process("sh", "__name:=planner")), signal.SIGKILL)
        wait_for(lambda: not launch.process("planner"))
        os.kill(tracker, signal.SIGKILL)
        wait_for(lambda: not launch.process("sh", "__name:=tracker"))
        assert wait_for(lambda: launch.process("settings", "ros.host")) and launch.poll() is None
    assert not launch.process("settings")


@pytest.mark.parametrize("shared", ["1", "0"])
def test_roslaunch_hears_a_nodes_error_and_its_status(ros, tmp_path, shared):
    with Launch(tmp_path, "mission.rate=fast", ALIGHT_SHARE_MEMORY=shared) as launch:
        output = launch.stdout.read()
    assert "mission.rate" in output
    assert "exit code 2" in output
