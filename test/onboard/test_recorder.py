import errno
import json
import threading

import numpy as np
import pytest
from support.pictures import CAMERA

from alight.core.records import Frame, Mode, VehicleStatus
from alight.logs.bag_writer import BagWriter
from alight.logs.flight_bag import FlightBag
from alight.mission.settings import FlightSettings
from alight.onboard.flights import Flights
from alight.onboard.recorder import Recorder

NOISE = np.random.default_rng(0).integers(0, 255, (480, 640), np.uint8)


@pytest.fixture
def record(tmp_path, monkeypatch):
    """Record flights of these lengths, at about 2 MB a second. Return the warnings."""
    monkeypatch.setattr(
        "alight.onboard.recorder.subprocess.Popen",
        lambda *_, **__: type("Done", (), {"poll": lambda _: 0, "wait": lambda _: 0})(),
    )

    def record(*lengths, budget=1e9, before_closing=lambda: None):
        warnings, now = [], 0.0
        recorder = Recorder(
            Flights(tmp_path, budget), FlightSettings(), {"bottom": CAMERA}, lambda _: {"seed": None}, warnings.append
        )
        for seconds in lengths:
            for armed in [True] * (10 * seconds) + [False] * 30:
                recorder(now := now + 0.1, VehicleStatus(now, armed, Mode.PILOT))
                if armed:
                    recorder(now, Frame(now, NOISE))
        before_closing()
        recorder.close()
        return warnings

    return record


def numbers(folder):
    return sorted(path.name[8:12] for path in folder.glob("onboard-*"))


def test_the_oldest_recordings_make_room_and_nothing_else_is_touched(record, tmp_path):
    (kept := tmp_path / "the good one").mkdir()
    (kept / "flight.bag").write_bytes(bytes(20_000_000))
    assert record(2, 2, 2, 2, budget=10e6) == []
    assert numbers(tmp_path) == ["0003", "0004"]
    assert (kept / "flight.bag").stat().st_size == 20_000_000


def test_a_flight_that_passes_the_budget_keeps_its_beginning_in_a_whole_bag(record, tmp_path):
    assert record(10, budget=5e6) == [
        "The rest of this flight is not recorded: it would pass onboard.disk_budget, 5 MB."
    ]
    (bag,) = tmp_path.glob("*/flight.bag")
    FlightBag(bag, pytest.fail)
    assert bag.stat().st_size < 9e6


def test_a_full_disk_is_told_once_and_the_next_flight_is_recorded(record, tmp_path, monkeypatch):
    def write_bytes(bag, topic, now, *message, write=BagWriter.write_bytes):
        if 1.0 < now < 4.0:
            raise OSError(errno.ENOSPC, "No space left on device")
        write(bag, topic, now, *message)

    monkeypatch.setattr(BagWriter, "write_bytes", write_bytes)
    (warning,) = record(2, 1)
    assert "No space left on device" in warning
    assert [json.loads(path.read_text()) for path in tmp_path.glob("onboard-0002*/result.json")] == [{"seed": None}]


def test_a_disk_that_hangs_does_not_hold_up_the_flight(record, monkeypatch):
    answers = threading.Event()
    monkeypatch.setattr(BagWriter, "write_bytes", lambda *_: answers.wait())
    assert record(600, before_closing=answers.set) == ["The disk is too slow, so the recording has gaps."]
