"""CRTP packets over TCP on loopback, framed as the AI deck frames them for cflib's `tcp://` link."""

from __future__ import annotations

import socket
import struct
import threading
import time
from contextlib import suppress
from typing import Callable, NamedTuple

LOOPBACK = "127.0.0.1"
_CRTP = 3  # the CPX function
_TO_HOST = 0x40 | 1 << 3 | 3  # the last piece, from the STM32
_GREETING_DELAY = 0.2  # s: cflib drops an answer that comes before its reading thread has begun


class Packet(NamedTuple):
    port: int
    channel: int
    data: bytes


class Wire:
    """Serves one client at a time, on a port that the system chooses. `handle` runs on the wire's own thread."""

    def __init__(self, handle: Callable[[Packet], None]) -> None:
        self.received = 0
        self._handle = handle
        self._client: socket.socket | None = None
        self._server = socket.create_server((LOOPBACK, 0))
        self._server.setblocking(True)  # rospy gives every socket a time-out
        self.uri = f"tcp://{LOOPBACK}:{self._server.getsockname()[1]}"
        threading.Thread(target=self._serve, daemon=True).start()

    def send(self, packet: Packet) -> None:
        body = bytes([_TO_HOST, _CRTP, packet.port << 4 | packet.channel]) + packet.data
        if client := self._client:
            with suppress(OSError):  # the client has left
                client.sendall(struct.pack("<H", len(body)) + body)

    def close(self) -> None:
        """Take no more clients. One that is connected stays, since cflib spins on a link that its peer has closed."""
        with suppress(OSError):
            self._server.shutdown(socket.SHUT_RDWR)
        self._server.close()

    def _serve(self) -> None:
        while True:
            try:
                client, _ = self._server.accept()
            except OSError:
                return
            with client, suppress(OSError):
                client.setblocking(True)
                client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                self._client = client
                time.sleep(_GREETING_DELAY)
                self._listen(client)
            self._client = None

    def _listen(self, client: socket.socket) -> None:
        while len(size := client.recv(2, socket.MSG_WAITALL)) == 2:
            body = client.recv(int.from_bytes(size, "little"), socket.MSG_WAITALL)
            if hasattr(socket, "TCP_QUICKACK"):  # cflib holds each packet back until the last is acknowledged
                client.setsockopt(socket.IPPROTO_TCP, socket.TCP_QUICKACK, 1)
            if len(body) > 2 and body[1] & 0x3F == _CRTP:
                with suppress(struct.error, LookupError):  # a malformed packet is dropped
                    self._handle(Packet(body[2] >> 4, body[2] & 3, body[3:]))
                self.received += 1
