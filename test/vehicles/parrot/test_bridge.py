import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from support.parrot import SAMPLE

from alight.core.records import Action, Command, Mode, Request, VehicleState, VehicleStatus
from alight.vehicles.parrot.bridge import ParrotBridge, ParrotGuard
from alight.vehicles.parrot.models import ARDRONE, BEBOP, Sticks
from alight.vehicles.parrot.settings import ParrotSettings

EMERGENCY, LANDED, FLYING, HOVERING, TAKING_OFF, LANDING = 0, 2, 3, 4, 6, 8  # ardrone/navdata's state
ZERO = (0.0, 0.0, 0.0, 0.0)
FORWARD = Rotation.from_euler("y", 0.105).as_quat()


class Rig:
    """A bridge, and the list of what it sent to the driver."""

    def __init__(self, model=ARDRONE, landed=LANDED):
        self.now, self.sent = 0.0, []
        self.bridge = ParrotBridge(ParrotSettings(), model, self)
        self.bridge.scales = ARDRONE.scales(SAMPLE)
        self.run(0.1, landed)

    def take_off(self):
        self.sent.append("takeoff")

    def land(self):
        self.sent.append("land")

    def move(self, sticks):
        self.sent.append(tuple(np.round(sticks, 3)))

    def ask(self, action, age=0.0):
        self.bridge.observe_request(self.now, Request(self.now - age, action))

    def run(self, seconds, flight=None, commands=True, odometry=True, orientation=FORWARD):
        for _ in range(round(seconds / 0.02)):
            self.now += 0.02
            zero = np.zeros(3)
            if flight is not None:
                self.bridge.observe_flight(self.now, flight)
            if odometry:
                self.bridge.observe_state(self.now, VehicleState(self.now, zero, zero, np.eye(4)[3], zero, zero))
            if commands:
                self.bridge.observe_command(self.now, Command(self.now, 0.0, orientation, velocity=zero))
            self.status = self.bridge.step(self.now)
        return self.status.mode


@pytest.fixture
def flying():
    rig = Rig()
    assert rig.sent == []
    rig.ask(Action.TAKE_OFF)
    assert rig.run(0.5, TAKING_OFF) is Mode.TAKING_OFF
    assert rig.sent == [ZERO, "takeoff"], "a cmd_vel left in the driver would be flown at lift-off"
    assert rig.run(0.5, HOVERING) is Mode.FOLLOWING
    assert rig.sent[-1] == (0.5, 0.0, 0.0, 0.0)
    rig.sent.clear()
    return rig


def test_the_bebops_states_have_other_numbers():
    rig = Rig(BEBOP, landed=0)
    rig.ask(Action.TAKE_OFF)
    modes = [rig.run(0.1, number) for number in (1, 2, 3, 8, 5)]
    assert modes == [Mode.TAKING_OFF, Mode.FOLLOWING, Mode.FOLLOWING, Mode.LANDING, Mode.GROUNDED]


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda rig: rig.run(1.0, odometry=False), "ardrone/odometry"),
        (lambda rig: rig.run(0.1, EMERGENCY), "emergency"),
        (lambda rig: setattr(rig.bridge, "battery", 0.2), "20%"),
        (lambda rig: setattr(rig.bridge, "scales", "control_yaw is not set"), "control_yaw"),
        (lambda rig: rig.bridge.observe_pilot(rig.now, Sticks()), "somebody else"),
        (lambda rig: rig.bridge.close(rig.now), "ending"),
    ],
)
def test_a_take_off_is_refused_with_its_reason(spoil, words):
    rig = Rig()
    spoil(rig)
    rig.ask(Action.TAKE_OFF)
    assert rig.run(0.02, odometry=False) is Mode.GROUNDED
    assert rig.sent == [] and words in rig.status.detail


def test_a_take_off_that_does_not_begin_is_called_off():
    rig = Rig()
    rig.ask(Action.TAKE_OFF)
    assert rig.run(12.0, LANDED) is Mode.GROUNDED
    assert rig.sent.count("takeoff") == 1 and rig.sent[-1] == "land"


@pytest.mark.parametrize("fault", [{"commands": False}, {"odometry": False}, {"orientation": np.full(4, np.nan)}])
def test_silence_or_nonsense_ends_in_a_hover_that_only_a_new_take_off_ends(flying, fault):
    assert flying.run(0.6, **fault) is Mode.HOLDING
    assert flying.sent[-1] == ZERO
    flying.sent.clear()
    flying.ask(Action.TAKE_OFF, age=0.6)
    assert flying.run(1.0) is Mode.HOLDING and flying.sent == []
    flying.ask(Action.TAKE_OFF)
    assert flying.run(0.1) is Mode.FOLLOWING and "takeoff" not in flying.sent


def test_a_command_is_repeated_within_the_bebops_time_out(flying):
    flying.run(0.2, commands=False)
    assert flying.sent == [(0.5, 0.0, 0.0, 0.0)] * 3


def test_a_pilot_has_the_last_word(flying):
    flying.bridge.observe_pilot(flying.now, Sticks(left=0.3))
    flying.bridge.battery = 0.01
    for action in Action:
        flying.ask(action)
    flying.bridge.close(flying.now)
    assert flying.run(2.0, FLYING) is Mode.PILOT
    assert flying.sent == [(0.0, 0.3, 0.0, 0.0)]


@pytest.mark.parametrize(("flight", "mode"), [(EMERGENCY, Mode.GROUNDED), (LANDING, Mode.LANDING)])
def test_an_emergency_or_another_landing_is_not_fought(flying, flight, mode):
    flying.run(0.1, flight)
    flying.ask(Action.TAKE_OFF)
    assert flying.run(1.0, flight) is mode
    assert flying.sent == [ZERO]


@pytest.mark.parametrize(
    "cause",
    [
        lambda rig: rig.ask(Action.LAND),
        lambda rig: rig.ask(Action.DISARM),
        lambda rig: rig.bridge.close(rig.now),
        lambda rig: setattr(rig.bridge, "battery", 0.1),
    ],
    ids=["land", "disarm", "ctrl-c", "battery"],
)
def test_land_is_repeated_until_the_drone_is_landing(flying, cause):
    cause(flying)
    assert flying.run(0.4, FLYING, commands=False) is Mode.LANDING and flying.bridge.landing_unconfirmed
    assert flying.run(1.0, LANDING) is Mode.LANDING and flying.status.armed
    assert flying.sent == [ZERO, "land", "land"] and not flying.bridge.landing_unconfirmed
    assert flying.run(0.1, LANDED) is Mode.GROUNDED and not flying.status.armed


def test_a_drone_that_somebody_else_flies_is_left_alone():
    rig = Rig()
    assert rig.run(0.2, TAKING_OFF) is rig.run(0.2, HOVERING) is Mode.PILOT
    rig.bridge.close(rig.now)
    assert rig.sent == []


@pytest.mark.parametrize(
    ("mode", "pilot", "hovers"), [(Mode.FOLLOWING, False, 1), (Mode.FOLLOWING, True, 0), (Mode.LANDING, False, 0)]
)
def test_the_guard_steps_in_once_and_only_for_a_bridge_that_died_steering(mode, pilot, hovers):
    guard = ParrotGuard(0.5)
    guard.observe_status(1.0, VehicleStatus(1.0, True, mode))
    assert not guard.must_hover(1.4)
    if pilot:
        guard.observe_pilot()
    assert sum(guard.must_hover(now) for now in (1.6, 1.7, 5.0)) == hovers
