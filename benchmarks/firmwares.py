"""The tables of the real firmwares, flown without ROS."""

from __future__ import annotations

from benchmarks.campaigns import COLUMNS, campaign, cells, set_flags
from benchmarks.fleet import HOBBY_CAMERA, LONG_LEGS
from benchmarks.table import Measurement, markdown

FIRMWARES = {"px4": "PX4", "ardupilot": "ArduCopter"}
SLOW_DRONES = {"Nothing more": [], "The hobby drone's camera": HOBBY_CAMERA, "Legs 13 cm longer": LONG_LEGS}
STARTS = {
    "The radio's switch": ["calm", *set_flags("pilot=switch", "flight.bridge.start.rc_channel=7")],
    "A mission's land item": ["return-home", *set_flags("pilot=land_item")],
}
_SWITCH_BACK = set_flags("faults=[{kind: switch_back, below: 4}]")
_ENDED = ("the pilot's start was called off", "from outside")


def direct(measurement: Measurement) -> str:
    return _table(measurement, "Scenario", {f"`{name}`": [name] for name in ("rover-fast", "return-home", "fleet")})


def slow(measurement: Measurement) -> str:
    rows = {name: ["rover", *set_flags("vehicle.attitude_bandwidth=6", *more)] for name, more in SLOW_DRONES.items()}
    return _table(measurement, "`rover`, with", rows)


def starts(measurement: Measurement) -> str:
    rows = []
    for start, arguments in STARTS.items():
        for name, title in FIRMWARES.items():
            flown, undone = (
                campaign(measurement, *arguments, *more, "--autopilot", name) for more in ([], _SWITCH_BACK)
            )
            landed = sum(each["outcome"] == "landed" and each["attempts"] > 0 for each in flown)
            ended = sum(each["attempts"] > 0 and each["ended"].endswith(_ENDED) for each in undone)
            rows.append([start, title, f"{landed} of {len(flown)}", f"{ended} of {len(undone)}"])
    return markdown(["Started by", "Firmware", "Alight landed it", "Switching back at 4 m ended it"], rows)


def _table(measurement: Measurement, heading: str, rows: dict[str, list[str]]) -> str:
    flown = [
        [label, title, *cells(campaign(measurement, *arguments, "--autopilot", name))]
        for label, arguments in rows.items()
        for name, title in FIRMWARES.items()
    ]
    return markdown([heading, "Firmware", *COLUMNS], flown)
