"""Watching the processes of one `scripts/run`."""

import os
import signal
import subprocess
import time
import uuid
from contextlib import suppress
from pathlib import Path

RUN = Path(__file__).parents[2] / "scripts" / "run"


class Run(subprocess.Popen):
    """Every process that it starts inherits a mark in its environment, by which it is told from any other."""

    def __init__(self, folder, *arguments):
        self._mark = uuid.uuid4().hex
        environment = {**os.environ, "ALIGHT_TEST_MARK": self._mark, "ROS_HOME": str(folder)}
        super().__init__([RUN, *arguments], cwd=folder, env=environment, stdout=subprocess.PIPE, text=True)

    def reaches(self, state):
        return any(state in line for line in self.stdout)

    def suspend(self, node, seconds):
        (process,) = [each for each in self.processes("alight.ros.host") if (each / "comm").read_text() == f"{node}\n"]
        os.kill(int(process.name), signal.SIGSTOP)
        time.sleep(seconds)
        os.kill(int(process.name), signal.SIGCONT)

    def processes(self, word=""):
        """Return the /proc folders of those that are alive, and have `word` in their command."""
        found = []
        for path in Path("/proc").glob("[0-9]*"):
            with suppress(OSError):
                marked = self._mark.encode() in (path / "environ").read_bytes()
                if marked and word.encode() in (path / "cmdline").read_bytes():
                    found.append(path)
        return found
