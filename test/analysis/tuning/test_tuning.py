"""Steps flown in simulation, and the models that are fitted to them."""

import math

import numpy as np
import pytest

from alight.analysis.tuning.identify import ControlLog, IdentificationError, identify
from alight.analysis.tuning.modules import EAST, MODULES, UP, YAW
from alight.analysis.tuning.steps import fly_steps
from alight.analysis.tuning.tuner import tune_in_simulation
from alight.control.tuning import Limits
from alight.core.frames import wrap
from alight.sim.link import LinkSettings
from alight.sim.scenario import load_scenario

HEAVY = ["vehicle.mass=3.0", "vehicle.rotor_lag=0.08"]
JUDGED = ("horizontal_position", "vertical_position", "yaw")


def fly(name, assignments=(), control=None):
    scenario = load_scenario("calm", assignments)
    return fly_steps(scenario, 1000, control or scenario.flight.control, MODULES[name])


def assert_good_step(name, steps):
    out, back = steps.estimated
    for response in (out, back):
        assert 0.95 < response.max() < (1.10 if name == "yaw" else 1.05)
        if name == "yaw":
            assert np.abs(response[steps.times >= 3.0] - 1.0).max() < 0.02


@pytest.mark.parametrize("name", JUDGED)
def test_the_default_gains_fly_good_steps(name):
    assert_good_step(name, fly(name))


def test_yaw_takes_the_short_way_across_180_degrees():
    steps = fly("yaw")
    yaws = np.array([state.yaw for state in steps.log.states[-2 * len(steps.times) :]])
    assert np.degrees([yaws[0], yaws[len(steps.times)]]) == pytest.approx([157.5, -157.5], abs=1.0)
    assert sum(abs(wrap(turn)) for turn in np.diff(yaws)) < math.radians(2 * 50)


@pytest.mark.slow
def test_a_heavy_airframe_is_tuned_for_a_seed_that_it_has_not_flown():
    limits = {module: Limits(module.overshoot_percent, 6.0, 45.0) for module in MODULES.values()}
    tuning = tune_in_simulation(load_scenario("calm", HEAVY), 0, limits, "optimise")
    assert tuning.modules[0].before.misses and tuning.meets_limits
    for name in JUDGED:
        assert_good_step(name, fly(name, HEAVY, tuning.control))


@pytest.mark.parametrize("lag", [0.04, 0.12])
def test_the_vertical_model_finds_the_rotors_lag(lag):
    control = load_scenario("calm").flight.control
    model = identify(fly("vertical_speed", [f"vehicle.rotor_lag={lag}"]).log, UP, control).model
    assert model.gain == pytest.approx(1.0, abs=0.08)
    assert model.lag == pytest.approx(lag, abs=0.03)  # the accelerometer's noise scatters it by 12 ms
    # The command's hold and the accelerometer's mean each add half a sample.
    assert model.delay == pytest.approx(LinkSettings().command_delay + model.period, abs=0.015)


def test_the_horizontal_model_finds_the_attitude_loops_resonance():
    model = identify(fly("horizontal_speed", HEAVY).log, EAST, load_scenario("calm").flight.control).model
    pole = max(np.roots([0.08, 1.0, 16.0, 16.0 * 5.8]), key=np.imag)  # of the built-in autopilot's gains
    assert model.frequency == pytest.approx(abs(pole), rel=0.1)
    assert model.damping == pytest.approx(-pole.real / abs(pole), abs=0.06)


def test_no_model_is_made_of_an_axis_that_was_not_stepped_or_did_not_follow():
    log, control = fly("horizontal_speed").log, load_scenario("calm").flight.control
    with pytest.raises(IdentificationError, match="sharpest step"):
        identify(log, YAW, control)
    with pytest.raises(IdentificationError, match="a model explains"):
        identify(ControlLog(fly("vertical_speed").log.states, log.commands), EAST, control)


def test_a_gentle_yaw_step_starts_from_its_first_heading():
    out, _ = fly("yaw", ["flight.control.yaw.kp=0.1"]).estimated
    assert (out[0], out[-1]) == pytest.approx((0.0, 1.0 - math.exp(-0.1 * 4.0)), abs=0.02)


def test_gains_too_gentle_to_show_the_vehicle_are_still_tuned():
    scenario = load_scenario("calm", ["flight.control.vertical_speed={kp: 0.3, ki: 0}"])
    [tuned] = tune_in_simulation(scenario, 0, {MODULES["vertical_speed"]: Limits(20.0, 6.0, 45.0)}, "amigo").modules
    assert tuned.before.misses == ["it does not reach 90 % of the step in time"]
    assert not tuned.after.misses


def test_a_weak_airframe_is_given_its_hover_thrust_and_a_limit_that_it_can_reach():
    scenario = load_scenario("calm", ["vehicle.thrust_to_weight=1.3", "vehicle.mass_error=0"])
    control = tune_in_simulation(scenario, 0, {MODULES["vertical_speed"]: Limits(20.0, 6.0, 45.0)}, "amigo").control
    assert control.hover_thrust == pytest.approx(1 / 1.3, abs=0.02)
    assert control.vertical_speed.limit == pytest.approx(9.81 * (0.95 * 1.3 - 1), abs=0.25)
