"""What the tuner needs of a flight's bag."""

from __future__ import annotations

import json
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from alight.analysis.tuning.identify import MIN_DURATION, ControlLog
from alight.control.settings import ControlSettings
from alight.core import topics
from alight.core.errors import InputError
from alight.logs.bag import Warn
from alight.logs.flight_bag import FlightBag
from alight.logs.messages import from_message

_MAX_GAP = 0.25  # s without a command, which ends a stretch
_TOUCHDOWN = 2.0  # s at the end of a stretch, in which the feet may be carrying the weight


def read_log(path: Path, warn: Warn) -> tuple[ControlLog, ControlSettings]:
    """Return the longest stretch that Alight flew, and the bag's last controller settings."""
    bag = FlightBag(path, warn)
    states, commands = _records(bag, topics.STATE), _records(bag, topics.COMMAND)
    texts = bag.read(topics.SETTINGS, lambda text: text.data)
    gaps = np.flatnonzero(np.diff([command.stamp for command in commands]) > _MAX_GAP) + 1
    stretch = max((commands[start:end] for start, end in zip([0, *gaps], [*gaps, len(commands)])), key=len)
    first, last = (stretch[0].stamp, stretch[-1].stamp - _TOUCHDOWN) if stretch else (0.0, 0.0)
    states = [state for state in states if first <= state.stamp <= last and state.is_finite]
    if last - first < MIN_DURATION or len(states) < (last - first) / _MAX_GAP:
        raise InputError(
            f"{path} has no {MIN_DURATION + _TOUCHDOWN:g} s of unbroken flight under Alight's commands. "
            f"Record {topics.STATE.name} and {topics.COMMAND.name} while Alight flies some steps."
        )
    try:
        control = ControlSettings.model_validate(json.loads(texts[-1])["control"])
    except (IndexError, KeyError, TypeError, ValueError):
        raise InputError(
            f"{path} has no settings that this Alight can read, so its gains are unknown. "
            f"Record {topics.SETTINGS} too, and tune with the Alight that flew."
        ) from None
    return ControlLog(states, [command for command in stretch if command.stamp <= last]), control


def _records(bag: FlightBag, topic: topics.Topic) -> list[Any]:
    """Return one record for each stamp, in order."""
    records = {record.stamp: record for record in bag.read(topic.name, partial(from_message, record=topic.record))}
    return [records[stamp] for stamp in sorted(records)]
