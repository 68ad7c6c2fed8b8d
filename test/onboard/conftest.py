import os
import signal
import subprocess
import sys
import time
import uuid

import pytest


class Program(subprocess.Popen):
    """`alight`, with a name of its own for the console to find it by."""

    def __init__(self, name, folder, *arguments):
        self._log = folder / f"{uuid.uuid4().hex}.log"
        with self._log.open("w") as log:
            command, environment = [sys.executable, "-m", "alight", *arguments], {**os.environ, "ALIGHT_NAME": name}
            super().__init__(
                command, -1, None, subprocess.PIPE, subprocess.PIPE, log, cwd=folder, env=environment, text=True
            )

    @property
    def said(self):
        return self._log.read_text()

    def until(self, condition, seconds=90.0):
        deadline = time.monotonic() + seconds
        while not (found := condition()):
            assert self.poll() is None and time.monotonic() < deadline, self.said
            time.sleep(0.02)
        return found

    def says(self, words):
        return self.until(lambda: words in self.said)

    def end(self, number=signal.SIGINT):
        self.send_signal(number)
        self.communicate(timeout=120)
        assert (self.returncode, "Traceback" in self.said) == (0, False), self.said


@pytest.fixture
def alight(tmp_path):
    name, started = uuid.uuid4().hex, []

    def start(*arguments):
        started.append(Program(name, tmp_path, *arguments))
        return started[-1]

    yield start
    for program in started:
        with program:
            program.kill()
