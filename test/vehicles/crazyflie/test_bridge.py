"""The Crazyflie bridge's decisions, on a vehicle that does at once what it is told."""

import cv2
import numpy as np
import pytest

from alight.core.records import Action, Command, Mode, Request, VehicleState
from alight.vehicles.crazyflie.bridge import CrazyflieBridge
from alight.vehicles.crazyflie.settings import CrazyflieSettings
from alight.vehicles.crazyflie.telemetry import ClockMatch, SupervisorFlags, Telemetry
from alight.vehicles.crazyflie.video import VideoWatch

DT = 0.02
SCENE = np.kron(np.array([[40, 200], [160, 90]], np.uint8), np.ones((60, 80), np.uint8))


class Toy:
    has_flow_deck = True

    def __init__(self):
        self.now = self.height = self.climb = self.floor = 0.0
        self.voltage, self.flags, self.may_arm = 4.0, SupervisorFlags(0), True
        self.heard = lambda tick: True
        self.sent, self.cut_at, self.drift, self.resets = [], None, 0.0, True
        self.bridge = CrazyflieBridge(CrazyflieSettings(), self)
        self.run(1.0)

    def unlock(self):
        self.sent.append("unlock")

    def arm(self, armed):
        self.sent.append(f"arm {armed}")
        self.flags = SupervisorFlags.CAN_FLY if armed and self.may_arm else SupervisorFlags(0)

    def send_velocity(self, velocity, yaw_rate):
        self.sent.append("velocity")
        self.velocity, self.climb = velocity, velocity[2]

    def send_hover(self, height):
        self.sent.append("hover")
        self.climb = 5.0 * (height - self.height)

    def hold(self, position, yaw):
        self.sent.append("hold")
        self.climb = 0.0

    def land(self, height, rate):
        self.sent.append("land")
        self.climb = -rate

    def reset_estimate(self):
        self.sent.append("reset")
        self.drift *= not self.resets

    def stop_motors(self):
        self.sent.append("stop")
        self.cut_at, self.climb = self.height, 0.0

    def run(self, duration, velocity=None):
        for _ in range(round(duration / DT)):
            self.now += DT
            tick, before = round(self.now / DT), self.height
            self.height = max(self.height + self.climb * DT, self.floor)
            if self.heard(tick):
                motion = np.outer([self.height, (self.height - before) / DT + self.drift], [0, 0, 1])
                state = VehicleState(self.now, *motion, np.array([0, 0, 0, 1.0]), np.zeros(3), np.zeros(3))
                self.bridge.observe_telemetry(Telemetry(self.now, state, self.voltage, self.flags))
            self.bridge.video.observe(self.now, SCENE + np.uint8(tick % 2))
            if velocity is not None:
                self.bridge.observe_command(self.now, Command(self.now, 0.0, velocity=np.array(velocity, float)))
            self.status = self.bridge.step(self.now)
        return self.status.mode

    def ask(self, action, age=0.0):
        self.bridge.observe_request(self.now, Request(self.now - age, action))
        return self.run(DT)


@pytest.fixture
def flying():
    toy = Toy()
    toy.ask(Action.TAKE_OFF)
    assert toy.run(2.5, [0, 0, 0]) is Mode.FOLLOWING
    return toy


def test_it_sends_nothing_until_asked_and_then_unlocks_arms_and_climbs():
    toy = Toy()
    toy.ask(Action.TAKE_OFF, age=2.0)
    assert toy.sent == []
    toy.ask(Action.TAKE_OFF)
    toy.run(2.5, [0, 0, 0])

    assert list(dict.fromkeys(toy.sent)) == ["reset", "unlock", "arm True", "hover", "velocity"]
    assert toy.height == pytest.approx(0.3, abs=0.05)


@pytest.mark.parametrize("resets", [True, False])
def test_an_estimate_that_has_run_away_is_reset_or_else_keeps_it_on_the_ground(resets):
    toy = Toy()
    toy.drift, toy.resets = 2.0, resets
    toy.ask(Action.TAKE_OFF)
    toy.run(6.0, [0, 0, 0])

    assert ("arm True" in toy.sent, "does not settle" in toy.status.detail) == (resets, not resets)


def test_a_poor_link_keeps_it_on_the_ground():
    toy = Toy()
    toy.heard = lambda tick: tick % 3
    toy.run(1.0)

    assert (toy.ask(Action.TAKE_OFF), toy.sent) == (Mode.GROUNDED, [])
    assert "link's quality" in toy.status.detail


def test_a_firmware_that_will_not_arm_is_given_up():
    toy = Toy()
    toy.may_arm = False
    toy.ask(Action.TAKE_OFF)

    assert toy.run(4.2) is Mode.GROUNDED
    assert "refused to arm" in toy.status.detail and "hover" not in toy.sent


@pytest.mark.parametrize("cause", ["hold", "land", "silence", "nan", "end"])
def test_every_end_of_control_leads_to_the_floor_by_the_high_level_commander(flying, cause):
    if cause in ("hold", "land"):
        flying.ask(Action(cause))
    elif cause == "end":
        flying.bridge.end(flying.now, "Ctrl-C")
    for _ in range(250):
        count = len(flying.sent)
        flying.run(DT, [np.nan, 0, 0] if cause == "nan" else None)
        assert len(flying.sent) > count or {"hold", "land"} & set(flying.sent)

    assert "land" in flying.sent and "velocity" not in flying.sent[flying.sent.index("land") :]
    assert (flying.cut_at, flying.sent[-1], flying.status.armed) == (0.0, "arm False", False)


def test_a_hold_can_be_taken_over_but_a_landing_cannot(flying):
    assert [flying.ask(Action.HOLD), flying.ask(Action.TAKE_OFF)] == [Mode.HOLDING, Mode.FOLLOWING]
    assert {flying.ask(action) for action in (Action.LAND, Action.TAKE_OFF, Action.HOLD)} == {Mode.LANDING}


def test_only_a_fresh_request_stops_the_motors(flying):
    assert [flying.ask(Action.DISARM, age=0.3), flying.ask(Action.DISARM)] == [Mode.FOLLOWING, Mode.GROUNDED]


def test_a_command_is_limited_in_speed(flying):
    flying.run(DT, [3, 4, 0])
    assert flying.velocity == pytest.approx([0.6, 0.8, 0.0])


def test_a_dip_in_the_voltage_is_borne_and_a_lasting_one_is_not(flying):
    flying.voltage = 3.3
    flying.run(5.0, [0, 0, 0])
    flying.voltage = 2.9
    assert flying.run(0.3, [0, 0, 0]) is Mode.FOLLOWING
    assert flying.run(0.7, [0, 0, 0]) is Mode.LANDING


def test_a_fading_link_starts_the_descent_while_setpoints_still_pass(flying):
    flying.heard = lambda tick: tick % 4 == 0
    assert flying.run(0.8, [0, 0, 0]) is Mode.LANDING and "quality fell" in flying.status.detail


def test_with_the_downlink_alone_lost_it_lands_blind_before_it_stops_the_motors(flying):
    flying.run(1.0, [0, 0, 1])
    flying.heard = lambda tick: False
    assert (flying.run(8.0), flying.cut_at) == (Mode.GROUNDED, 0.0)


def test_it_lands_on_something_higher_than_the_take_off(flying):
    flying.floor = 0.2
    flying.ask(Action.LAND)
    assert (flying.run(4.0), flying.cut_at) == (Mode.GROUNDED, 0.2)


def test_stamps_shed_the_jitter_of_arrival_across_the_wrap_of_the_firmwares_clock():
    rng, match = np.random.default_rng(0), ClockMatch()
    times = 1000.0 + 0.02 * np.arange(500)
    ticks = [(2**24 - 5000 + 20 * index) % 2**24 for index in range(500)]
    stamps = [match.stamp(tick, time + 0.002 + rng.exponential(0.01)) for tick, time in zip(ticks, times)]

    assert np.abs(stamps - times)[50:].max() < 0.005


def static(rng):
    return cv2.resize(rng.integers(0, 256, (240, 200), np.uint8), (640, 480))  # a receiver smears it along the lines


def picture(rng):
    return np.clip(cv2.resize(SCENE, (640, 480)) + rng.normal(0, 15, (480, 640)), 0, 255).astype(np.uint8)


@pytest.mark.parametrize(
    ("source", "word"),
    [
        (static, "static"),
        (lambda rng: np.full((480, 640), 29, np.uint8), "blank"),  # blue
        (lambda rng: picture(np.random.default_rng(0)), "frozen"),
        (picture, ""),
    ],
)
def test_what_a_receiver_gives_without_a_signal_is_told_from_a_noisy_picture(source, word):
    rng, watch = np.random.default_rng(1), VideoWatch()
    for tick in range(10):
        image = source(rng)
        for now in (0.2 * tick, 0.2 * tick + 0.1):  # each frame twice, as when a receiver makes up its rate
            watch.observe(now, image)

    expected = word and f"the video is {word}"
    assert (watch.unsteady(now), watch.lost(now, 1.5)) == (expected, expected)
    assert watch.lost(now + 2.0, 1.5) == "no video is coming"
