"""Sensors that lie, fall silent or send nonsense."""

import math
import pickle
from dataclasses import replace

import numpy as np
import pytest
from support.navigation import (
    INDOORS,
    METRES_A_DEGREE,
    OUTDOORS,
    Flight,
    altered,
    feed,
    largest_step,
    navigate,
    settings,
)

from alight.core.frames import wrap
from alight.core.readings import Flow, GpsFix, GpsVelocity, Inertial, Pressure, Range
from alight.core.records import LaserPose, Walls
from alight.estimation.navigation import belief as at
from alight.estimation.navigation.navigator import Navigator
from alight.estimation.navigation.settings import EstimatorSettings

forms = pytest.mark.parametrize("form", ["kalman", "fixed_gain"])
GPS = ("gps", "baro")


def north_by_50_m(fix):
    return fix._replace(latitude_deg=fix.latitude_deg + 50 / METRES_A_DEGREE[1])


@pytest.mark.parametrize("form", ["kalman", "hinf", "fixed_gain"])
def test_a_gps_jump_of_50_m_moves_the_estimate_by_under_2_m(form):
    readings = Flight(duration=25).readings(GPS)
    clean, glitched = (
        np.array([each.position for each in feed(Navigator(EstimatorSettings(sensors=GPS, filter=form)), given)])
        for given in (readings, altered(readings, GpsFix, 10, 20, north_by_50_m))
    )
    assert np.linalg.norm(glitched - clean, axis=1).max() < 2.0


@forms
def test_a_jump_that_lasts_is_accepted_without_a_step(form):
    flight = Flight(duration=30)
    readings = altered(flight.readings(GPS), GpsFix, 5, 99, north_by_50_m)
    estimates = navigate(readings, GPS, filter=form, gps={"patience": 5.0}, max_correction=4.0)
    _, position, velocity = flight.errors(estimates)
    assert position[-1, 1] == pytest.approx(50, abs=2)
    assert largest_step(estimates) < 0.09
    assert abs(velocity[100:]).max() < 0.6
    assert "gps rejected" in estimates[400].detail


def test_it_learns_the_flows_scale_the_heading_and_the_bias_and_keeps_them_without_gps():
    flight = Flight(duration=40, flow_scale=1.1, heading_offset=0.08, bias=(0, 0, 0.12))
    navigator = Navigator(settings(OUTDOORS))
    estimates = feed(navigator, altered(flight.readings(OUTDOORS), (GpsFix, GpsVelocity), 25, 99))
    learnt = navigator.belief().mean[[at.SCALE_X, at.SCALE_Y, at.HEADING, at.BIAS_Z]]
    assert learnt == pytest.approx([1.1, 1.1, 0.08, 0.12], abs=0.02)
    assert np.linalg.norm(flight.errors(estimates)[1][-1]) < 0.5
    assert estimates[-40].detail == "no gps"


def test_flow_counts_for_less_when_its_quality_is_poor():
    readings = Flight(duration=6).readings(OUTDOORS[1:])

    def pull(quality):
        def spoil(shift):
            changed = altered(
                readings, Flow, 5, 5.1, lambda each: each._replace(flow=each.flow + shift, quality=quality)
            )
            return navigate(changed, OUTDOORS[1:])[-35].velocity

        return np.linalg.norm(spoil(0.005) - spoil(0.0))

    assert pull(1.0) > 3 * pull(0.3) > pull(0.1) == 0.0


def test_flow_without_a_gyro_of_its_own_takes_the_imus():
    flight = Flight(duration=8)
    blind = altered(flight.readings(OUTDOORS[1:]), Flow, 0, 99, lambda each: each._replace(rotation=np.full(2, np.nan)))
    assert flight.errors(navigate(blind, OUTDOORS[1:]))[2][50:].std() < 0.05


@forms
def test_a_table_and_spikes_move_the_ground_and_not_the_height(form):
    flight = Flight(duration=16, size=1.5, spikes=0.04, ground=lambda t: 0.7 * ((t > 6) & (t < 10)))
    estimates = navigate(flight.readings(INDOORS), INDOORS, filter=form)
    t, position, _ = flight.errors(estimates)
    assert np.ptp(position[t > 3, 2]) < 0.1
    before, over, after = (estimates[np.searchsorted(t, when)].ground for when in (5, 9, 14))
    assert (over - before, after - before) == pytest.approx((0.7, 0.0), abs=0.03)


def test_slow_terrain_is_not_taken_for_a_descent():
    flight = Flight(duration=30, ground=lambda t: -0.1 * t)
    estimates = navigate(flight.readings(OUTDOORS), OUTDOORS, range={"roughness": 0.05})
    assert abs(flight.errors(estimates)[1][-1, 2]) < 0.4
    assert estimates[-1].position[2] - estimates[-1].ground == pytest.approx(flight.position(30)[2] + 4.45, abs=0.1)


@forms
@pytest.mark.parametrize("kind", [Range, Pressure])
def test_the_height_survives_losing_either_sensor(form, kind):
    flight = Flight(duration=18, size=1.5)
    t, position, _ = flight.errors(navigate(altered(flight.readings(INDOORS), kind, 8, 12), INDOORS, filter=form))
    height = position[:, 2] - position[(t > 5) & (t < 8), 2].mean()
    assert abs(height[t > 5]).max() < 0.15
    assert abs(height[(t > 14) & (t < 17)].mean()) < 0.02


def test_a_jump_in_pressure_goes_into_the_barometers_bias():
    flight = Flight(duration=12, size=1.5)
    readings = altered(flight.readings(INDOORS), Pressure, 5, 99, lambda each: each._replace(pascals=each.pascals + 40))
    estimates = navigate(readings, INDOORS)
    assert np.ptp(flight.errors(estimates)[1][150:, 2]) < 0.08
    assert estimates[-40].detail == ""


@pytest.mark.parametrize("offset", [0.0, 1.5, -3.14, 3.1])
def test_the_map_may_be_turned_by_any_angle(offset):
    flight = Flight(duration=5, size=1.5, heading_offset=offset)
    estimates = navigate(altered(flight.readings(INDOORS), LaserPose, 0, 1), INDOORS)
    last = estimates[-1]
    assert estimates[0].stamp > 1.2
    assert wrap(last.heading_offset - offset) == pytest.approx(0, abs=0.01)
    assert wrap(last.yaw - 0.4 - 0.2 * last.stamp) == pytest.approx(0, abs=0.01)
    assert abs(flight.errors(estimates)[2][50:-30]).max() < 0.15


def test_parallel_walls_correct_only_the_way_across_them():
    def corridor(pose):
        return replace(pose, x=pose.x + 3, information=np.diag([0, 1e4, 4e4]), walls=Walls.ONE_DIRECTION)

    flight = Flight(duration=8, size=1.5)
    estimates = navigate(altered(flight.readings(INDOORS), LaserPose, 5, 99, corridor), INDOORS)
    along, across, _ = abs(flight.errors(estimates)[1][-30])
    assert across < 0.04
    assert along < 3 * estimates[-30].horizontal_std < 1.5
    assert estimates[-30].horizontal_std > 0.1


@forms
def test_with_no_fix_at_first_it_gives_the_height_and_says_so(form):
    flight = Flight(duration=15)
    estimates = navigate(altered(flight.readings(GPS), (GpsFix, GpsVelocity), 0, 8), GPS, filter=form)
    waiting = estimates[100]
    assert (waiting.detail, waiting.position[0], waiting.horizontal_std) == ("no gps", 0.0, 1000.0)
    assert abs(flight.errors(estimates)[2][-150:]).max() < 0.5


@forms
@pytest.mark.parametrize("gap", [0.6, 4.0])
def test_it_recovers_from_a_gap(form, gap):
    flight = Flight(duration=20)
    readings = [each for each in flight.readings(OUTDOORS) if not 5 < each.stamp < 5 + gap]
    _, position, velocity = flight.errors(navigate(readings, OUTDOORS, filter=form))
    assert abs(position[-50]).max() < 1.0
    assert abs(velocity[-250:-30]).max() < 0.4


def test_repeats_stray_stamps_and_nonsense_change_nothing():
    sensors = (*OUTDOORS, "laser")
    readings, spoilt = Flight(duration=3).readings(sensors), []
    for each in readings:
        change = each._replace if isinstance(each, tuple) else lambda each=each, **values: replace(each, **values)
        name = {Inertial: "specific_force", GpsFix: "latitude_deg", GpsVelocity: "velocity", Flow: "flow"}.get(
            type(each)
        )
        name = name or {Range: "distance", Pressure: "pascals", LaserPose: "x"}[type(each)]
        spoilt += [change(**{name: getattr(each, name) * 0 + bad}) for bad in (math.nan, math.inf, 1e300)]
        spoilt += [each, each, *(change(stamp=each.stamp + shift) for shift in (math.nan, -50, 1e9))]
    navigator = Navigator(settings(sensors))
    np.testing.assert_array_equal(feed(navigator, spoilt)[-1].position, navigate(readings, sensors)[-1].position)
    assert {cause for _, cause in navigator.refused} == {"unusable", "repeated", "late", "early"}


def test_a_looping_bag_begins_again_and_memory_stays_flat():
    flight, navigator = Flight(duration=30), Navigator(settings(OUTDOORS))
    readings = flight.readings(OUTDOORS)
    feed(navigator, readings[:1000])
    size = len(pickle.dumps(navigator))
    feed(navigator, readings[1000:-200])
    assert len(pickle.dumps(navigator)) < 1.5 * size
    again = feed(navigator, readings[:1500])
    assert again[0].stamp < 1.0
    assert abs(flight.errors(again)[1][-1]).max() < 1.0


def test_the_form_can_change_in_flight():
    flight, navigator = Flight(duration=12, size=1.5, heading_offset=2.0), Navigator(settings(INDOORS))
    readings, estimates = flight.readings(INDOORS), []
    for form, start in zip(("kalman", "fixed_gain", "hinf"), (0, 700, 1400)):
        navigator.configure(settings(INDOORS, filter=form))
        estimates += feed(navigator, readings[start : start + 700])
    assert largest_step(estimates[100:]) < 0.015
    assert max(each.velocity_std for each in estimates) < 1.0
    assert abs(flight.errors(estimates)[1][100:-30, :2]).max() < 0.1
