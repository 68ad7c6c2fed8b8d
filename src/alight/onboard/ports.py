"""The line to the autopilot: serial, UDP or TCP. Once open it never blocks, and a lost one is opened again."""

from __future__ import annotations

import errno
import os
import re
import select
import socket
import time
from abc import ABC, abstractmethod
from contextlib import suppress
from pathlib import Path
from typing import Any

from alight.core.errors import InputError, quote

_RETRY_PERIOD, _CONNECT_TIME, _PEER_TIME = 0.5, 3.0, 5.0  # s
_USUAL_BAUD, _FAST_BAUD = 115_200, 460_800
_BAUDS = (57_600, 115_200, 230_400, 460_800, 500_000, 921_600, 1_000_000, 1_500_000, 2_000_000, 3_000_000)
_BUFFER = 65_536  # bytes
_FORMS = "Write it as /dev/ttyAMA0,921600 or udp:127.0.0.1:14540 or udpout:HOST:PORT or tcp:127.0.0.1:5760."


class Port(ABC):
    """`fault` says why the line is down, or nothing."""

    slow = False  # too slow for all that an autopilot may send
    silence_fix: str

    def __init__(self, url: str) -> None:
        self.url, self.fault, self._tried = url, "", time.monotonic()
        self._line: Any = self._open()

    def read(self, timeout: float) -> bytes:
        """Wait no longer than this for bytes, and return those that have come."""
        try:
            if self._line is None and time.monotonic() - self._tried > _RETRY_PERIOD:
                self._tried = time.monotonic()
                self._line = self._open()
            if not select.select([self._line] if self._line else [], [], [], timeout)[0]:
                return b""
            data, self.fault = self._receive(), ""
        except BlockingIOError:
            return b""
        except OSError as error:
            self.close()
            self.fault = self.fault or f"{self.url} was lost ({_cause(error)})"
            return b""
        return data

    def write(self, data: bytes) -> None:
        if self._line:
            with suppress(OSError):  # reading finds out
                self._send(data)

    def close(self) -> None:
        line, self._line = self._line, None
        if line:
            with suppress(OSError):
                line.close()

    @abstractmethod
    def _open(self) -> Any: ...

    def _receive(self) -> bytes:
        if data := os.read(self._line.fileno(), _BUFFER):
            return data
        raise ConnectionError("the other end closed it")

    def _send(self, data: bytes) -> None:
        os.write(self._line.fileno(), data)


class SerialPort(Port):
    silence_fix = "Cross TX and RX, join the grounds, and set that port of the autopilot to MAVLink 2."

    def __init__(self, url: str, device: str, baud: int) -> None:
        self._device, self._baud, self.slow = device, baud, baud < _FAST_BAUD
        super().__init__(url)

    def _open(self) -> Any:
        import serial

        return serial.Serial(self._device, self._baud, timeout=0, exclusive=True)


class TcpPort(Port):
    silence_fix = "Give a MAVLink port that nothing else is connected to, such as ArduCopter SITL's 5760 or 5762."

    def __init__(self, url: str, address: Any) -> None:
        self._address, self._wait = address, _CONNECT_TIME
        super().__init__(url)

    def _open(self) -> Any:
        line = socket.socket()
        try:
            line.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            line.settimeout(self._wait)
            with suppress(BlockingIOError):  # it goes on connecting
                line.connect(self._address)
        except OSError:
            line.close()
            raise
        line.setblocking(False)
        self._wait = 0.0
        return line


class TcpListener(Port):
    silence_fix = "Have the autopilot, or its router, connect to that address."

    def __init__(self, url: str, address: Any) -> None:
        self._listener = socket.create_server(address)
        self._listener.setblocking(False)
        super().__init__(url)

    def _open(self) -> Any:
        with suppress(BlockingIOError):
            line = self._listener.accept()[0]
            line.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            line.setblocking(False)
            return line
        return None


class UdpPort(Port):
    """One that listens answers whoever has sent to it of late."""

    silence_fix = "Use udp: where the autopilot sends to that address, as PX4's SITL does to 14540, and else udpout:."

    def __init__(self, url: str, address: Any, listens: bool) -> None:
        self._address, self._listens = address, listens
        self._peers: dict[Any, float] = {}
        super().__init__(url)

    def _open(self) -> Any:
        line = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        line.setblocking(False)
        try:
            line.bind(self._address) if self._listens else line.connect(self._address)
        except OSError:
            line.close()
            raise
        return line

    def _receive(self) -> bytes:
        now, data = time.monotonic(), b""
        self._peers = {peer: heard for peer, heard in self._peers.items() if now - heard < _PEER_TIME}
        with suppress(BlockingIOError, ConnectionRefusedError):
            while len(data) < _BUFFER:
                packet, peer = self._line.recvfrom(_BUFFER)
                self._peers[peer], data = now, data + packet
        return data

    def _send(self, data: bytes) -> None:
        for peer in self._peers if self._listens else [self._address]:
            self._line.sendto(data, peer)


def open_port(url: str) -> Port:
    """Open one of pymavlink's URLs. Raise InputError with the cause and the fix."""
    where = f"--connect {quote(url, 200)}"
    try:
        if network := re.fullmatch(r"(udp|udpin|udpout|tcp|tcpin):([\w.-]+):(\d{1,5})", url, re.ASCII):
            return _open_network(url, network[1], network[2], int(network[3]))
        if device := re.fullmatch(r"([/.~][^\0]*?)(?:[,:](\d{1,8}))?", url, re.ASCII):
            return _open_serial(url, Path(os.path.expanduser(device[1])), int(device[2] or _USUAL_BAUD))  # noqa: PTH111
    except OSError as error:
        raise InputError(f"{where}: {_cause(error)}. {_FIXES.get(error.errno, 'Check the address.')}") from None
    except ValueError as error:
        raise InputError(f"{where}: {error}") from None
    raise InputError(f"{where}: that is no port. {_FORMS}")


def _open_network(url: str, kind: str, host: str, port: int) -> Port:
    if not 0 < port < 65_536:
        raise ValueError("a port's number is from 1 to 65535.")
    address = socket.gethostbyname(host), port  # once: a look-up can block
    if kind.startswith("udp"):
        return UdpPort(url, address, listens=kind != "udpout")
    return TcpPort(url, address) if kind == "tcp" else TcpListener(url, address)


def _open_serial(url: str, device: Path, baud: int) -> Port:
    if baud not in _BAUDS:
        raise ValueError(f"{baud} baud will not do. Give the autopilot's, one of {', '.join(map(str, _BAUDS))}.")
    if not device.exists():
        found = [
            str(path) for kind in ("AMA", "THS", "USB", "ACM") for path in sorted(Path("/dev").glob(f"tty{kind}*"))
        ]
        fix = f"This computer has {', '.join(found)}." if found else "Plug it in, or enable the computer's UART."
        raise ValueError(f"there is no such port. {fix}")
    if not device.is_char_device():
        raise ValueError(f"that is no serial port. {_FORMS}")
    return SerialPort(url, str(device), baud)


def _cause(error: OSError) -> str:
    if error.errno == errno.EAGAIN:
        return "another program has it"
    return (os.strerror(error.errno) if error.errno and error.errno > 0 else error.strerror or str(error)).lower()


_FIXES: dict[int | None, str] = {
    errno.EACCES: "For a serial port, run `sudo usermod -aG dialout $USER`, and log in again.",
    errno.EAGAIN: "Stop that, or share the port through mavlink-router.",
    errno.EBUSY: "Stop what uses it, such as a serial console or ModemManager.",
    errno.ECONNREFUSED: "Start the autopilot or its SITL first, and check the port's number.",
    errno.EADDRINUSE: "Stop what listens there, or have the autopilot send to another port too.",
    errno.EADDRNOTAVAIL: "udp: listens on an address of this computer. To send to another, write udpout:.",
}
