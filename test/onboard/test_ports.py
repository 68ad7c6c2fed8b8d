import os
import pty
import socket
from contextlib import closing
from types import SimpleNamespace

import pytest
from support.mavlink_peer import DT, Peer

from alight.core.errors import InputError
from alight.mission.settings import load_settings
from alight.onboard.environment import OnboardEnvironment
from alight.onboard.ports import open_port


@pytest.fixture
def serial_line():
    near, far = pty.openpty()
    yield near, os.ttyname(far)
    os.close(near)
    os.close(far)


@pytest.mark.parametrize(("suffix", "slow"), [("", True), (",115200", True), (":921600", False)])
def test_a_serial_line_carries_bytes_both_ways(serial_line, suffix, slow):
    near, name = serial_line
    with closing(open_port(name + suffix)) as port:
        os.write(near, b"\xfd\r\n\x03")
        port.write(b"\n\x11")
        assert (port.read(30.0), os.read(near, 9), port.slow) == (b"\xfd\r\n\x03", b"\n\x11", slow)


def test_a_serial_line_that_is_in_use_is_refused(serial_line):
    with closing(open_port(serial_line[1])), pytest.raises(InputError, match="another program has it"):
        open_port(serial_line[1])


@pytest.mark.parametrize(("scheme", "kind"), [("udp", socket.SOCK_DGRAM), ("tcpin", socket.SOCK_STREAM)])
def test_a_port_that_listens_answers_whoever_sends(scheme, kind):
    with socket.socket(type=kind) as probe:
        probe.bind(("127.0.0.1", 0))
        address = probe.getsockname()
    with closing(open_port(f"{scheme}:127.0.0.1:{address[1]}")) as port, socket.socket(type=kind) as autopilot:
        with pytest.raises(InputError, match=r"already in use\. Stop what listens there"):
            open_port(f"{scheme}:127.0.0.1:{address[1]}")
        autopilot.connect(address)
        autopilot.send(b"down")
        assert next(filter(None, (port.read(0.1) for _ in range(300)))) == b"down"
        port.write(b"up")
        assert autopilot.recv(9) == b"up"


def test_a_tcp_port_that_nobody_listens_on_is_named():
    with socket.socket() as closed, pytest.raises(InputError, match=r"connection refused\. Start the autopilot"):
        closed.bind(("127.0.0.1", 0))
        open_port(f"tcp:127.0.0.1:{closed.getsockname()[1]}")


@pytest.mark.parametrize(
    ("url", "cause"),
    [
        ("udp://127.0.0.1:14540@", "that is no port. Write it as"),
        ("tcp:127.0.0.1:70000", "from 1 to 65535"),
        ("/dev/ttyNone,921600", "there is no such port"),
        ("/dev/ttyNone,92160", "92160 baud will not do"),
        (__file__, "that is no serial port"),
        ("", "that is no port"),
    ],
)
def test_a_wrong_url_gets_its_cause(url, cause):
    with pytest.raises(InputError, match=cause):
        open_port(url)


@pytest.mark.parametrize(
    ("systems", "noise", "changes", "cause"),
    [
        ([], b"", [], "nothing came in 5 s. Cross the wires"),
        ([], b"\x80\x00\xf8", [], "not MAVLink. Give the autopilot's own baud rate"),
        ([1, 2], b"", [], "the systems 1 and 2 are on it. Set onboard.vehicle_id"),
        ([2], b"", ["onboard.vehicle_id=1"], "vehicle_id is 1, and the link has 2"),
    ],
)
def test_a_line_without_one_autopilot_gets_its_cause(systems, noise, changes, cause):
    peers, now = [Peer("px4", system=system) for system in systems], [0.0]

    def read(timeout):
        now[0] += DT
        return noise + b"".join(peer.step() for peer in peers)

    port = SimpleNamespace(read=read, write=len, url="line", fault="", slow=False, silence_fix="Cross the wires.")
    camera = SimpleNamespace(take=lambda now: [])
    with pytest.raises(InputError, match=cause):
        OnboardEnvironment(load_settings(assignments=changes), port, camera, lambda: now[0]).meet_autopilot()
