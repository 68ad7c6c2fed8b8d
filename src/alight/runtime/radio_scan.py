"""Finding cflib, a Crazyradio and a Crazyflie, and saying what is wrong when one of them is not there."""

from __future__ import annotations

import io
import logging
import re
import warnings
from contextlib import redirect_stdout
from importlib.util import find_spec

from alight.core.errors import InputError, quote

DEFAULT_ADDRESS = "E7E7E7E7E7"
_ADDRESS = r"[0-9A-Fa-f]{1,10}"
_CHANNEL = r"(12[0-5]|1[01]\d|0?\d?\d)"
_URI = rf"radio://\w+/{_CHANNEL}/(250K|1M|2M)(/{_ADDRESS})?(\?[\w=&]+)?|usb://\d+|(tcp|udp)://[\w.-]+:\d{{1,5}}"
_UDEV_RULE = 'SUBSYSTEM=="usb", ATTRS{idVendor}=="1915", ATTRS{idProduct}=="7777", MODE="0664", GROUP="plugdev"'
NO_ANSWER = "nothing answers. Switch the Crazyflie on, and take its URI from `alight crazyflie scan`."
# What cflib or libusb says, and what that means.
_CAUSES = {
    r"Cannot find (a Crazy|Crazy)?radio": "there is no Crazyradio. Plug it in; `lsusb` should then list 1915:7777.",
    r"Errno 13|Access denied|no langid": (
        f"you may not use the Crazyradio. Put {_UDEV_RULE} in /etc/udev/rules.d/99-bitcraze.rules, "
        "run `sudo usermod -aG plugdev $USER`, log in again, and plug the radio in again."
    ),
    r"Errno 16|Resource busy": "another program has the Crazyradio. Close it: it may be cfclient.",
    r"Too many packets lost|Connection refused|Could not open usb": NO_ANSWER,
}


def require_cflib() -> None:
    if find_spec("cflib") is None:
        raise InputError(
            "flying a Crazyflie needs cflib, which is optional since it is under the GPL. "
            "Run `scripts/setup crazyflie`, or in Alight's folder: pip install '.[crazyflie]'"
        )
    logging.getLogger("cflib").setLevel(logging.CRITICAL)  # it logs a traceback for what `explain` puts in a line
    warnings.filterwarnings("ignore", "Using legacy|The supervisor subsystem requires")


def check_uri(uri: str) -> None:
    if not re.fullmatch(_URI, uri):
        raise InputError(
            f"{quote(uri)} is not a Crazyflie's URI. Write radio://0/CHANNEL/RATE/ADDRESS, such as "
            f"radio://0/80/2M/{DEFAULT_ADDRESS}, with a channel up to 125 and a rate of 250K, 1M or 2M."
        )


def explain(complaint: str) -> str:
    """Return the cause and the fix for an error of cflib's."""
    line = complaint.partition("\n")[0]
    known = (cause for pattern, cause in _CAUSES.items() if re.search(pattern, line))
    return next(known, f"cflib says {quote(line, 200)}. Check the URI, and plug the radio in again.")


def scan(address: str = DEFAULT_ADDRESS) -> list[str]:
    """Return the URI of each Crazyflie that answers to this address, on any channel and at any rate."""
    if not re.fullmatch(_ADDRESS, address):
        raise InputError(f"{quote(address)} is not an address. Give ten hexadecimal digits, such as {DEFAULT_ADDRESS}.")
    require_cflib()
    from cflib.crtp.radiodriver import RadioDriver, RadioManager

    try:
        radio = RadioManager.open(0)  # the scan itself would take any failure for an empty sky
    except Exception as error:  # noqa: BLE001  cflib raises no narrower kind
        raise InputError(explain(str(error))) from None
    with redirect_stdout(io.StringIO()):
        found = RadioDriver().scan_interface(int(address, 16))
    radio.close()
    return [uri for uri, _ in found]


def only_crazyflie() -> str:
    """Return the URI of the one Crazyflie in range."""
    uris = scan()
    if len(uris) != 1:
        raise InputError(f"several URIs answer: {', '.join(uris)}. Name one." if uris else NO_ANSWER)
    return uris[0]
