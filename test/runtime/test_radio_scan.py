"""What is said when the Crazyflie cannot be reached. Real cflib runs, on a USB bus that the test makes up."""

import socket
from contextlib import closing
from types import SimpleNamespace

import pytest

from alight.core.errors import InputError
from alight.runtime import radio_scan as finding
from alight.runtime.radio import Radio

usb = pytest.importorskip("usb.core", reason="needs the extra `crazyflie`")


def connect(uri):
    Radio(uri, lambda: 0.0, lambda _: None).close()


def refusing(text, number):
    def set_configuration(*_):
        raise usb.USBError(text, errno=number)

    return SimpleNamespace(set_configuration=set_configuration)


@pytest.mark.parametrize("attempt", [finding.scan, lambda: connect("radio://0/80/2M/E7E7E7E7E7")])
@pytest.mark.parametrize(
    ("devices", "words"),
    [
        ([], "no Crazyradio. Plug it in"),
        ([refusing("Access denied (insufficient permissions)", 13)], "99-bitcraze.rules"),
        ([refusing("Resource busy", 16)], "another program"),
    ],
)
def test_a_radio_that_is_missing_forbidden_or_taken_names_its_fix(monkeypatch, attempt, devices, words):
    monkeypatch.setattr(usb, "find", lambda **_: devices)
    with pytest.raises(InputError, match=words):
        attempt()


@pytest.mark.parametrize("uri", ["80", "radio://0/126/2M", "radio://0/80/2m", "radio://0/80/2M/E7E7E7E7E7E7", "tcp://"])
def test_a_malformed_uri_is_shown_a_sound_one(uri):
    with pytest.raises(InputError, match="such as radio://0/80/2M"):
        finding.check_uri(uri)


def test_a_uri_at_which_nothing_listens_says_so():
    with closing(socket.socket()) as deaf:
        deaf.bind(("127.0.0.1", 0))
        with pytest.raises(InputError, match="nothing answers"):
            connect(f"tcp://127.0.0.1:{deaf.getsockname()[1]}")


def test_without_cflib_it_says_how_to_install_it(monkeypatch):
    monkeypatch.setattr(finding, "find_spec", lambda _: None)
    with pytest.raises(InputError, match=r"pip install '\.\[crazyflie\]'"):
        finding.scan()
