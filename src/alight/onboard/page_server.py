"""The process that serves the field page. It only reads, and imports nothing of the flight's.

Its arguments are a listening socket and the flights' folder. Each line of its input is the newest snapshot.
"""

from __future__ import annotations

import ipaddress
import json
import os
import shutil
import socket
import sys
import threading
from contextlib import suppress
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from typing import Any
from urllib.parse import unquote, urlsplit

_PAGE = Path(__file__).with_name("field.html")
_REPORT, _RESULT = "report.html", "result.json"
_MAX_CLIENTS, _MAX_FLIGHTS, _MAX_RESULT = 32, 50, 1_000_000
_PATIENCE = 5.0  # s for which a client may be silent
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'unsafe-inline'; connect-src 'self'"


class PageServer(ThreadingHTTPServer):
    """When it is full, the oldest client makes room, so that slow ones cannot keep a phone out."""

    def __init__(self, listener: socket.socket, flights: Path) -> None:
        super().__init__(listener.getsockname(), _Handler, bind_and_activate=False)
        self.socket.close()
        self.socket, self.flights, self.snapshot = listener, flights, b"{}"
        self._clients: list[socket.socket] = []

    def verify_request(self, request: Any, client_address: Any) -> bool:
        self._clients = [*(client for client in self._clients if client.fileno() >= 0), request]
        if len(self._clients) > _MAX_CLIENTS:
            with suppress(OSError):
                self._clients.pop(0).shutdown(socket.SHUT_RDWR)
        return True

    def handle_error(self, request: Any, client_address: Any) -> None:
        """A client that goes away, or talks nonsense, is not the operator's concern."""

    def file_of(self, flight: str, name: str) -> Path | None:
        """Return a file that really is in a folder of the flights' folder, and not just linked from there."""
        with suppress(OSError, ValueError, RuntimeError):
            path = (self.flights / flight / name).resolve()
            if path.parents[1] == self.flights.resolve() and path.name == name and path.is_file():
                return path
        return None

    def past_flights(self) -> list[dict[str, str]]:
        reports = filter(None, (self.file_of(folder.name, _REPORT) for folder in self.flights.glob("*")))
        newest = sorted((path.parent.name for path in reports), reverse=True)[:_MAX_FLIGHTS]
        return [{"name": name, "outcome": self._outcome(name)} for name in newest]

    def _outcome(self, flight: str) -> str:
        path = self.file_of(flight, _RESULT)
        with suppress(OSError, ValueError, KeyError, TypeError):
            if path and path.stat().st_size < _MAX_RESULT:
                return "{outcome}: {reason}".format_map(json.loads(path.read_bytes()))
        return ""


class _Handler(BaseHTTPRequestHandler):
    server: PageServer
    timeout = _PATIENCE

    def do_GET(self) -> None:
        parts = [unquote(part, errors="surrogateescape") for part in urlsplit(self.path).path.split("/")[1:]]
        if not self._host_is_ours():
            self.send_error(HTTPStatus.FORBIDDEN, "Use this computer's address or its own name")
        elif parts == [""]:
            self._send_file(_PAGE)
        elif parts == ["now.json"]:
            self._send_json(self.server.snapshot)
        elif parts == ["flights.json"]:
            self._send_json(json.dumps(self.server.past_flights()).encode())
        elif parts[::2] == ["flights", _REPORT] and len(parts) == 3 and (path := self.server.file_of(*parts[1:])):
            self._send_file(path)
        else:
            self.send_error(HTTPStatus.NOT_FOUND)

    def log_message(self, *_: Any) -> None:
        """The terminal is the flight's."""

    def _host_is_ours(self) -> bool:
        """Under any other name, a web page elsewhere could have a browser read this one for it."""
        host, own = urlsplit(f"//{self.headers.get('Host', 'localhost')}").hostname or "", socket.gethostname().lower()
        with suppress(ValueError):
            return bool(ipaddress.ip_address(host))
        return host in ("localhost", own, f"{own}.local")

    def _send_json(self, body: bytes) -> None:
        self._begin("application/json", len(body))
        self.wfile.write(body)

    def _send_file(self, path: Path) -> None:
        with path.open("rb") as file:
            self._begin("text/html; charset=utf-8", os.fstat(file.fileno()).st_size)
            shutil.copyfileobj(file, self.wfile)

    def _begin(self, kind: str, size: int) -> None:
        self.send_response(HTTPStatus.OK)
        headers = {"Content-Type": kind, "Content-Length": str(size), "Cache-Control": "no-store"}
        for name, value in {**headers, "Content-Security-Policy": _POLICY}.items():
            self.send_header(name, value)
        self.end_headers()


def main() -> None:
    server = PageServer(socket.socket(fileno=int(sys.argv[1])), Path(sys.argv[2]))
    threading.Thread(target=server.serve_forever, daemon=True).start()
    for line in sys.stdin.buffer:  # it ends with the flight's process, however that ends
        server.snapshot = line


if __name__ == "__main__":
    main()
