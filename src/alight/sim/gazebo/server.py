"""Running gzserver: an installed one, or the one that `scripts/setup gazebo` keeps in a folder of its own."""

from __future__ import annotations

import os
import re
import shutil
import signal
import socket
import subprocess
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple, Sequence

from alight.core.errors import InputError, quote, suggest
from alight.core.share import shipped
from alight.runtime.isolation import isolating_command

PLUGIN = "libalight_link.so"
_POLL, _START_TIMEOUT, _ANSWER_TIMEOUT = 0.2, 60.0, 15.0  # s of wall time
# After these Gazebo would carry on without part of the world, or without a picture.
_FATAL = re.compile(r"Unable to find uri|Unable to read|Error parsing XML|Rendering will be disabled|Failed to load")
_PLUGIN_STOPS = re.compile(r"Alight's plugin stops")
_COLOUR_CODE = re.compile(r"\x1b\[[0-9;]*m")
_X_SOCKETS = "/tmp/.X11-unix"


class Installation(NamedTuple):
    root: Path | None  # None where Gazebo is installed on the system itself
    plugin: Path  # as gzserver sees it


def find_gazebo() -> Installation:
    folder = Path(os.environ.get("ALIGHT_GAZEBO") or shipped("gazebo").parent / ".build" / "gazebo").resolve()
    if (folder / PLUGIN).is_file() and shutil.which("gzserver"):
        return Installation(None, folder / PLUGIN)
    if (folder / "root" / "opt" / PLUGIN).is_file() and (folder / "root/usr/bin/gzserver").exists():
        return Installation(folder / "root", Path("/opt", PLUGIN))
    mend = "Run 'scripts/setup gazebo' in Alight's source, or set ALIGHT_GAZEBO to the folder that it made"
    raise InputError(f"Gazebo is not set up in {folder}. {mend}.")


def find_site(site: str) -> Path:
    """Return a shipped world by its name, or the user's by its path."""
    sites = {path.stem: path for path in shipped("worlds").glob("*.world")}
    if site in sites or os.path.isfile(site):  # noqa: PTH113
        return sites.get(site, Path(site))
    raise InputError(f"site: there is no Gazebo world {quote(site)}. {suggest(site, sorted(sites))}")


class Server:
    """Write the models into `folder`, then `start`. Any failure of gzserver is an InputError with its cause."""

    def __init__(self) -> None:
        self._installation = root, _ = find_gazebo()
        # Inside the root, so that gzserver finds it without a mount.
        self._scratch = tempfile.TemporaryDirectory(prefix="alight-gazebo-", dir=root and root / "tmp")
        self.folder = Path(self._scratch.name)
        self._socket, self._theirs = socket.socketpair()
        self._process: subprocess.Popen[bytes] | None = None

    def start(self, site: Path, gui: bool, models: Sequence[str] = ()) -> None:
        """Run the site, with these models added to it."""
        added = "".join(f"<include><uri>model://{name}</uri></include>" for name in models).encode()
        (self.folder / "site.world").write_bytes(site.read_bytes().replace(b"</world>", added + b"</world>"))
        shutil.copy(shipped("gazebo") / "serve", self.folder)
        environment = {"ALIGHT_SOCKET": str(self._theirs.fileno()), **(self._display() if gui else {})}
        root, plugin = self._installation
        command = ["bash", "serve", str(plugin)]
        if root is None:
            environment = {**os.environ, **environment}
        else:
            environment.update(PATH="/usr/sbin:/usr/bin:/sbin:/bin")
            command = ["chroot", str(root), "env", "--chdir", f"/tmp/{self.folder.name}", *command]
            if gui:  # in a mount namespace that ends with the process
                share = 'mkdir -p "$2$1" && mount --bind "$1" "$2$1" && shift 2 && exec "$@"'
                command = ["unshare", "--mount", "sh", "-c", share, "sh", _X_SOCKETS, str(root), *command]
        with self._theirs, (self.folder / "output.txt").open("wb") as output:
            self._process = subprocess.Popen(
                [*isolating_command(), *command],
                cwd=self.folder,
                env=environment,
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=subprocess.STDOUT,
                pass_fds=[self._theirs.fileno()],
                start_new_session=True,
            )
        self._socket.settimeout(_POLL)

    def send(self, data: bytes) -> None:
        with suppress(ConnectionError):  # the next answer that is awaited tells why
            self._socket.sendall(data)

    def receive(self, size: int, starting: bool = False) -> bytearray:
        data = bytearray(size)
        rest, deadline = memoryview(data), time.monotonic() + (_START_TIMEOUT if starting else _ANSWER_TIMEOUT)
        while rest:
            try:
                count = self._socket.recv_into(rest)
            except socket.timeout:
                if starting and self._errors(_FATAL):
                    break
                if time.monotonic() > deadline:
                    raise self._failure("gzserver has stopped answering") from None
                continue
            except ConnectionError:
                count = 0
            if not count:
                raise self._failure("Gazebo could not load the world" if starting else "gzserver has died")
            rest = rest[count:]
        if starting and self._errors(_FATAL):
            raise self._failure("Gazebo could not load the world")
        return data

    def close(self) -> None:
        self._socket.close()
        self._theirs.close()
        if self._process:
            with suppress(ProcessLookupError):
                os.killpg(self._process.pid, signal.SIGKILL)
            self._process.wait()
            self._process = None
        self._scratch.cleanup()

    def _display(self) -> dict[str, str]:
        if not os.environ.get("DISPLAY", "").startswith(":"):
            raise InputError("gui:=true needs a local X display, and DISPLAY names none. Leave it out to fly headless.")
        with suppress(OSError):
            shutil.copy(os.environ.get("XAUTHORITY") or Path.home() / ".Xauthority", self.folder / ".Xauthority")
        return {"ALIGHT_GUI_DISPLAY": os.environ["DISPLAY"]}

    def _errors(self, pattern: re.Pattern[str]) -> list[str]:
        output = _COLOUR_CODE.sub("", (self.folder / "output.txt").read_text(errors="replace"))
        return [line.strip() for line in output.splitlines() if pattern.search(line)]

    def _failure(self, what: str) -> InputError:
        if causes := self._errors(_FATAL)[:2] or self._errors(_PLUGIN_STOPS):
            return InputError(f"{what}: {' | '.join(causes)}")
        last = self._errors(re.compile(r"\S"))[-1:]
        return InputError(f"{what}, and gave no cause." + (f" Its last line was: {last[0]}" if last else ""))
