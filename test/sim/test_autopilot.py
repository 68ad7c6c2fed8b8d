import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from support.bench import DT, Bench
from support.scenes import attitude, vector

from alight.core.records import Action, Command, Mode, Request


def ask(bench, action, seconds):
    bench.autopilot.receive(bench.now, Request(bench.now, action))
    bench.run(seconds)


def following():
    bench = Bench()
    ask(bench, Action.TAKE_OFF, 0.04)
    return bench


def lean(now, **angles):
    return Command(now, 0.0, attitude(**angles).as_quat(), 1 / 2.2)


def test_a_command_takes_effect_20_ms_after_it_is_sent():
    times, level = following().run(0.06, lean)
    _, leaning = following().run(0.06, lambda now: lean(now, pitch=0.3))
    differs = [not np.array_equal(a.angular_velocity, b.angular_velocity) for a, b in zip(level, leaning)]
    step_began = times[differs.index(True)] - DT
    assert step_began - (times[0] - DT) == pytest.approx(0.02)


def test_tilt_is_limited_to_40_degrees():
    _, bodies = following().run(1.0, lambda now: lean(now, roll=1.0, pitch=1.0))
    assert math.degrees(math.acos(bodies[-1].rotation[2, 2])) == pytest.approx(40.0, abs=1.5)


def test_a_velocity_and_a_yaw_rate_are_followed():
    _, bodies = following().run(4.0, lambda now: Command(now, 0.5, velocity=vector(1, -1, 0.5)))
    assert_allclose(bodies[-1].velocity, [1, -1, 0.5], atol=0.2)
    assert bodies[-1].angular_velocity[2] == pytest.approx(0.5, abs=0.02)


def test_an_attitude_without_a_thrust_is_flown_with_the_climb_rate():
    tilt = attitude(pitch=0.2).as_quat()
    _, bodies = following().run(3.0, lambda now: Command(now, 0.0, tilt, velocity=vector(-5, math.nan, 0.5)))
    assert bodies[-1].rotation[0, 2] == pytest.approx(math.sin(0.2), abs=0.02)
    assert bodies[-1].velocity[2] == pytest.approx(0.5, abs=0.15)


def test_the_autopilot_holds_when_commands_stop_and_then_ignores_them():
    bench = following()
    bench.run(0.2, lean)
    bench.run(0.6)
    assert bench.autopilot.mode is Mode.HOLDING
    _, bodies = bench.run(1.0, lambda now: lean(now, pitch=0.5))
    assert np.linalg.norm(bodies[-1].velocity) < 0.3


def test_the_autopilot_takes_off_and_lands_by_itself():
    bench = Bench(height=0.12, airborne=False)
    ask(bench, Action.TAKE_OFF, 1.4)
    assert (bench.autopilot.mode, bench.world.drone.position[2] > 1.0) == (Mode.FOLLOWING, True)
    ask(bench, Action.LAND, 5.5)
    assert (bench.autopilot.armed, bench.world.contacts.feet_on_ground) == (False, 4)


def test_disarming_stops_the_motors_even_in_the_air():
    bench = following()
    ask(bench, Action.DISARM, 0.5)
    assert bench.world.drone.velocity[2] < -4.0


def test_the_attitude_loop_is_no_faster_than_12_rad_s():
    bench = Bench()
    bench.autopilot.receive(0.0, Request(0.0, Action.TAKE_OFF))
    times, bodies = bench.run(
        4.0, lambda t: Command(t, 0.0, attitude(pitch=0.15 * math.sin(12 * t)).as_quat(), 1 / 2.2)
    )
    times, pitch = times[250:], np.arcsin([-each.rotation[2, 0] for each in bodies[250:]])
    waves = np.column_stack([np.sin(12.0 * times), np.cos(12.0 * times), np.ones_like(times)])
    gain = np.hypot(*np.linalg.lstsq(waves, pitch, rcond=None)[0][:2]) / 0.15
    assert 0.5 < gain <= math.sqrt(0.5)
