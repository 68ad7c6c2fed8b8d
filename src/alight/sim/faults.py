"""Things that go wrong, and when they do."""

from __future__ import annotations

import math
from typing import Any, Dict, Literal, NamedTuple, Optional, Sequence, get_args

import numpy as np
from pydantic import model_validator

from alight.core.frames import Array, from_euler, length
from alight.core.settings import REQUIRED, Conflict, Settings, number, option

Kind = Literal[
    "camera_blackout",
    "camera_freeze",
    "shadow",
    "glare",
    "decoy_marker",
    "pad_swerve",
    "gust",
    "link_loss",
    "pilot_takeover",
    "push",
    "sonar_outage",
    "blank_scan",
    "laser_outage",
    "gps_glitch",
    "low_battery",
    "heading_reset",
    "velocity_step",
    "slow_states",
    "gps_drift",
    "switch_back",
    "position_lost",
    "accelerometer_lost",
    "link_fade",
]
# Where a kind differs from the defaults of Fault. Only a kind that has a size here takes one.
_DEFAULTS: dict[Kind, dict[str, float]] = {
    "camera_freeze": {"size": 2.0},
    "shadow": {"duration": 5.0, "size": 0.5},
    "glare": {"size": 10.0},
    "decoy_marker": {"duration": 3600.0, "size": 0.25},
    "pad_swerve": {"duration": 1.5, "size": 2.0},
    "gust": {"duration": 2.0, "size": 5.0},
    "push": {"duration": 0.2, "size": 10.0},
    "sonar_outage": {"duration": 4.0},
    "blank_scan": {"duration": 0.2},
    "gps_glitch": {"size": 50.0},
    "heading_reset": {"duration": 3600.0, "size": 20.0},
    "velocity_step": {"size": 0.4},
    "slow_states": {"size": 4.0},
    "gps_drift": {"duration": 20.0, "size": 5.0},
    "position_lost": {"size": 0.2},
}
OF_THE_DECK = ("shadow", "glare", "decoy_marker", "pad_swerve")
OF_THE_ESTIMATE = ("heading_reset", "velocity_step", "slow_states", "gps_drift", "position_lost", "accelerometer_lost")
LASTING = ("low_battery", "pilot_takeover")  # these end a flight, however long they are
_NOT_DRAWN = (
    "push",
    "sonar_outage",
    "blank_scan",
    "laser_outage",
    "switch_back",
    "link_fade",
)  # they need another vehicle
DRIFT_RATE = "gps_drift_rate"  # an effect, beside how far the fix has drifted
_ROUNDING = 1e-9  # s

# Each kind that is in force, with its size along its direction.
Effects = Dict[str, Array]


def signed(effects: Effects, kind: str) -> float:
    """Return the size of a fault that has a sign and no direction, or zero if it is not in force."""
    return math.copysign(length(effects[kind]), effects[kind][1]) if kind in effects else 0.0


class Fault(Settings):
    kind: Kind = option(REQUIRED, "What goes wrong.")
    at: Optional[float] = number(None, "s", 0, 7200, "When it starts.")
    below: Optional[float] = number(
        None, "m", 0, 1000, "Or the height over the deck at which it starts, on the way down."
    )
    above: Optional[float] = number(
        None, "m", 0, 1000, "Or the height over the ground at which it starts, on the way up."
    )
    within: float = number(0.0, "s", 0, 7200, "Each seed puts the start off by up to this.")
    duration: float = number(3.0, "s", 0, 3600, "How long it lasts; some kinds have their own default.")
    size: Optional[float] = number(None, "", 0, 1000, "How strong it is. Each kind has its own unit and default.")

    @model_validator(mode="before")
    @classmethod
    def _fill_in_by_kind(cls, values: Any) -> Any:
        if not isinstance(values, dict):
            return values
        return {**next((own for kind, own in _DEFAULTS.items() if kind == values.get("kind")), {}), **values}

    @model_validator(mode="after")
    def _one_trigger(self) -> Fault:
        if [self.at, self.below, self.above].count(None) != 2:
            raise ValueError("a fault needs one start. Give either 'at' or 'below', or 'above'.")
        return self

    @model_validator(mode="after")
    def _size_suits_kind(self) -> Fault:
        sized = "size" in _DEFAULTS.get(self.kind, {})
        if sized and self.size is None:
            raise Conflict("it has no value. Give a number, or remove the key.", ("size",))
        if not sized and self.size is not None:
            raise Conflict(f"a {self.kind} has no size. Remove the key.", ("size",))
        return self


def draw_faults(count: int, times: tuple[float, float], rng: np.random.Generator) -> list[Fault]:
    """Return faults of different kinds, each with its defaults and at a moment between the two times."""
    kinds = [kind for kind in get_args(Kind) if kind not in _NOT_DRAWN]
    return [Fault(kind=kinds[n], at=round(rng.uniform(*times), 2)) for n in rng.permutation(len(kinds))[:count]]


class _Draw(NamedTuple):
    fault: Fault
    delay: float
    effect: Array


class Schedule:
    """One seed's faults: when each starts, and the level direction in which it acts."""

    def __init__(self, faults: Sequence[Fault], booted: float, rng: np.random.Generator) -> None:
        self._draws = []
        self._begun: set[int] = set()
        for fault in faults:
            delay, bearing = rng.uniform((0.0, -math.pi), (fault.within, math.pi)).tolist()
            self._draws.append(_Draw(fault, delay, (fault.size or 0.0) * from_euler(yaw=bearing)[:, 0]))
        self.starts = [math.inf if fault.at is None else booted + fault.at + delay for fault, delay, _ in self._draws]

    def descend(self, now: float, height: float) -> None:
        """Schedule the faults that wait for the drone to be this low over the deck."""
        for index, (fault, delay, _) in enumerate(self._draws):
            if fault.below is not None and height < fault.below:
                self.starts[index] = min(self.starts[index], now + delay)

    def climb(self, now: float, height: float) -> None:
        """Schedule the faults that wait for the drone to be this high over the ground."""
        for index, (fault, delay, _) in enumerate(self._draws):
            if fault.above is not None and height > fault.above:
                self.starts[index] = min(self.starts[index], now + delay)

    def begin(self, now: float) -> list[tuple[Fault, Array]]:
        """Return the faults that have started since the last call, each with its effect."""
        fresh = [n for n, start in enumerate(self.starts) if start <= now + _ROUNDING and n not in self._begun]
        self._begun.update(fresh)
        return [(self._draws[n].fault, self._draws[n].effect) for n in fresh]

    def in_force(self, now: float) -> Effects:
        effects: Effects = {}
        for (fault, _, effect), start in zip(self._draws, self.starts):
            if fault.kind == "gps_drift" and now >= start:  # it runs off for its duration, and stays off
                share = min(1.0, (now - start) / (fault.duration or _ROUNDING))
                effects[fault.kind] = effects.get(fault.kind, 0.0) + share * effect
                if share < 1.0:
                    effects[DRIFT_RATE] = effects.get(DRIFT_RATE, 0.0) + effect / fault.duration
            elif fault.kind == "link_fade" and now >= start:  # the share of the packets that is lost
                effects[fault.kind] = np.array([min(1.0, (now - start) / (fault.duration or _ROUNDING)), 0.0, 0.0])
            elif 0.0 <= now - start + _ROUNDING < fault.duration:
                effects[fault.kind] = effects.get(fault.kind, 0.0) + effect
        return effects
