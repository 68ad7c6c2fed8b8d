import math
from typing import NamedTuple

import pytest
from support.bench import F450, PLATFORM, body

from alight.core.records import Mode
from alight.sim.scoring import Scorer
from alight.sim.world import Contacts

ON_DECK, ON_GROUND, NONE = Contacts(feet_on_deck=4), Contacts(feet_on_ground=4), Contacts()
DECK_SPEED, DT = 2.0, 0.05


class Phase(NamedTuple):
    """Some seconds of a flight. Place and velocity are along the deck, which drives east, or else on the ground."""

    seconds: float
    x: float = 0.0
    height: float = 0.52
    contacts: Contacts = NONE
    mode: Mode = Mode.FOLLOWING
    down: float = 0.0
    across: float = 0.0
    roll: float = 0.0
    given_up: bool = False
    completed: bool = False


def arrive(down=0.5, across=0.0, x=0.0):
    return [Phase(1.0, x, 1.0, down=down, across=across), Phase(0.2, x, contacts=ON_DECK)]


def rest(seconds=4.0, x=0.0, contacts=ON_DECK, **changes):
    return [Phase(seconds, x, 0.12 if contacts.feet_on_ground else 0.52, contacts, Mode.GROUNDED, **changes)]


def set_down_beside(mode, down=0.5):
    return [Phase(1.0, 5.0, 1.0, mode=mode, down=down), Phase(0.2, 5.0, 0.12, ON_GROUND, mode), *rest(4, 5, ON_GROUND)]


def score_of(phases):
    scorer, now = Scorer(F450, PLATFORM, time_limit=10.0), 0.0
    scorer.first_detection = 0.25
    for phase in phases:
        for _ in range(round(phase.seconds / DT)):
            deck = body((DECK_SPEED * now, 0, 0.4), (DECK_SPEED, 0, 0), yaw=math.radians(170))
            velocity = (DECK_SPEED * (abs(phase.x) < 1.0), phase.across, -phase.down)
            position = (deck.position[0] + phase.x, 0, phase.height)
            drone = body(position, velocity, roll=phase.roll, yaw=math.radians(-170))
            scorer.given_up, scorer.completed = phase.given_up or phase.completed, phase.completed
            scorer.update(now, drone, deck, phase.contacts, phase.mode is not Mode.GROUNDED, phase.mode)
            now += DT
    return scorer.score


CASES = {
    "a gentle landing": ("landed", arrive() + rest()),
    "just within both speed limits": ("landed", arrive(1.49, 0.69) + rest()),
    "a touch, a climb and a landing": ("landed", arrive() + arrive() + rest()),
    "motors cut 20 cm up": ("landed", [Phase(1, height=0.72), Phase(0.2, height=0.72, mode=Mode.GROUNDED), *rest()]),
    "too fast down": ("crashed", arrive(down=1.51) + rest()),
    "too fast across": ("crashed", arrive(across=0.71) + rest()),
    "a gentle touch and then a hard one": ("crashed", arrive() + arrive(down=2.0) + rest()),
    "a tip-over": ("crashed", arrive() + rest(roll=1.5)),
    "a rotor strike": ("crashed", arrive() + rest(contacts=Contacts(2, 0, True))),
    "a fall from the deck": ("crashed", arrive() + rest(2.0) + rest(x=2.0, contacts=ON_GROUND)),
    "motors cut 35 cm up": ("crashed", [Phase(1, height=0.87), Phase(0.1, height=0.87, mode=Mode.GROUNDED), *rest()]),
    "a hard failsafe landing": ("crashed", set_down_beside(Mode.LANDING, down=2.0)),
    "at rest beside the deck": ("missed", set_down_beside(Mode.FOLLOWING)),
    "a foot over the edge": ("missed", arrive(x=0.6) + rest(x=0.6, contacts=Contacts(3))),
    "a contact that flickers": ("landed", arrive() + rest(contacts=Contacts(3))),
    "two feet 6 mm up": ("missed", [*arrive(), Phase(4.0, 0.0, 0.523, Contacts(2), Mode.GROUNDED, roll=0.02)]),
    "a foot that hangs on the edge": ("missed", arrive(x=0.6) + rest(x=0.6)),
    "a failsafe landing on the ground": ("aborted", set_down_beside(Mode.LANDING)),
    "a touch and then a failsafe": ("aborted", arrive() + set_down_beside(Mode.LANDING)),
    "holding": ("aborted", [Phase(4.0, height=5.0, x=3.0, mode=Mode.HOLDING, given_up=True)]),
    "handed to the pilot": ("aborted", [Phase(4.0, height=5.0, x=3.0, mode=Mode.PILOT, given_up=True)]),
    "holding when all is done": ("completed", [Phase(4.0, 3.0, 5.0, mode=Mode.HOLDING, completed=True)]),
    "set down when all is done": (
        "completed",
        set_down_beside(Mode.LANDING)[:2] + rest(4, 5, ON_GROUND, completed=True),
    ),
    "done, but tipped over": ("crashed", arrive() + rest(roll=1.5, completed=True)),
    "done, but a foot over the edge": ("missed", arrive(x=0.6) + rest(4, 0.6, Contacts(3), completed=True)),
    "done, but with the pilot": ("aborted", [Phase(4.0, 3.0, 5.0, mode=Mode.PILOT, completed=True)]),
    "done without leaving the ground": ("aborted", rest(x=5.0, contacts=ON_GROUND, completed=True)),
    "stopped, and then sent on": (
        "landed",
        [Phase(2.0, 3.0, 5.0, mode=Mode.HOLDING, given_up=True), Phase(2.0, 3.0, 5.0), *arrive(), *rest()],
    ),
    "never took off": ("aborted", rest(x=5.0, contacts=ON_GROUND, given_up=True)),
    "hovering for ever": ("timeout", [Phase(11.0, height=5.0)]),
    "on the deck with the motors running": ("timeout", [*arrive(), Phase(10.0, contacts=ON_DECK)]),
    "still sliding": ("timeout", arrive() + rest(10.0, across=0.3)),
}


@pytest.mark.parametrize("case", CASES)
def test_outcome(case):
    outcome, phases = CASES[case]
    assert score_of(phases).outcome == outcome


def test_a_hold_that_drifts_away_is_no_safe_end():
    assert score_of([Phase(4.0, height=5.0, x=3.0, across=1.0, mode=Mode.HOLDING, given_up=True)]) is None


def test_a_landing_counts_only_after_three_seconds_at_rest():
    assert score_of(arrive() + rest(2.9)) is None
    assert score_of(arrive() + rest(3.1)).outcome == "landed"


def test_a_stop_on_the_way_is_not_taken_for_the_touchdown():
    stop = set_down_beside(Mode.LANDING)[:2] + rest(1, 5, ON_GROUND)
    assert score_of(stop + arrive(0.8) + rest()).touchdown.vertical_speed_mps == pytest.approx(0.8)


def test_speeds_and_time_are_of_the_first_contact_and_the_error_is_at_rest():
    touchdown = score_of(arrive(0.8, 0.3, x=0.05) + arrive(0.2) + rest(x=0.12)).touchdown
    expected = {"error_m": 0.12, "time_s": 0.75, "vertical_speed_mps": 0.8, "horizontal_speed_mps": 0.3}
    place = {"x_m": 0.12 * math.cos(math.radians(170)), "y_m": -0.12 * math.sin(math.radians(170))}
    assert touchdown._asdict() == pytest.approx({**expected, **place, "yaw_error_deg": 20.0})
