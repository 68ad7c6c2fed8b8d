"""Each fault, against the same seed without it."""

import cv2
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from support.bench import body

from alight.core.errors import InputError
from alight.core.records import Frame, VehicleState, VehicleStatus
from alight.logs.truth import Truth
from alight.perception.markers import MarkerDetector
from alight.sim.autopilots import check_autopilot
from alight.sim.scenario import load_scenario
from alight.sim.simulation import Simulation
from alight.sim.worlds import check_world

BLIND, SMALL = ["flight.cameras=[]"], ["camera={width: 64, height: 64, fov_deg: 60}"]


def hover(fault, seconds, changes=BLIND):
    simulation = Simulation(load_scenario("calm", ["start=air", f"faults=[{fault}]", *changes]), 1)
    return simulation, [record for _ in range(round(seconds / 0.004)) for record in simulation.step()]


def field(records, kind, name):
    return np.array([getattr(record, name) for record in records if type(record) is kind])


def picture(fault, seconds=0.04, height=2.0):
    simulation, records = hover(fault, seconds, ["camera.noise=0", "camera.rate=1"])
    deck = body(field(records, Truth, "pad_position")[-1])
    return simulation.camera.capture(body(deck.position + np.array([0, 0, height])), deck)


def test_a_frozen_camera_repeats_its_last_picture_with_fresh_stamps_and_noise():
    _, records = hover("{kind: camera_freeze, at: 0.5, duration: 0.5}", 1.5, [*SMALL, "camera.dropout=0"])
    stamps, images = field(records, Frame, "stamp"), field(records, Frame, "image")
    frozen = images[(stamps > 0.54) & (stamps < 0.98)].astype(float)
    assert len(frozen) > 10 and frozen.std(axis=0, ddof=1).mean() == pytest.approx(2.0, abs=0.15)
    assert images[stamps > 1.05].astype(float).std(axis=0, ddof=1).mean() > 2.8  # the sensor's own noise
    assert_allclose(np.diff(stamps), 1 / 30, atol=0.01)


def test_an_unreported_delay_moves_the_stamps_and_not_the_pictures():
    (_, prompt), (_, late) = (hover("", 0.6, [*SMALL, f"camera.unreported_delay={delay}"]) for delay in (0, 0.2))
    stamps = field(late, Frame, "stamp")
    assert 8 <= len(stamps) <= len(field(prompt, Frame, "stamp")) - 4
    assert_allclose(stamps[1:] - field(prompt, Frame, "stamp")[1 : len(stamps)], 0.2)
    assert_array_equal(field(late, Frame, "image"), field(prompt, Frame, "image")[: len(stamps)])


def test_a_shadow_is_a_dark_band_of_half_a_metre_with_hard_edges():
    light = (picture("{kind: shadow, at: 0}") / picture("").clip(1))[140:340, 220:420]
    dark, lit = np.abs(light - 0.3) < 0.03, light == 1.0
    assert (dark | lit).mean() > 0.98
    # At 2 m, half a metre is 89 px of this square's 200.
    assert 0.35 < dark.mean() < 0.47


def test_glare_saturates_ten_degrees_of_the_view_and_hides_some_markers():
    clear, dazzled = picture(""), picture("{kind: glare, at: 0}")
    assert clear.max() < 255
    assert 1.0 < (dazzled == 255).sum() / (np.pi * (356 * np.tan(np.radians(10))) ** 2) < 3.5
    detector = MarkerDetector("DICT_4X4_50")
    assert 0 < len(detector.detect(dazzled)) < len(detector.detect(clear))


@pytest.mark.parametrize(("seconds", "copies"), [(0.04, 2), (0.2, 1)])
def test_a_decoy_shows_a_large_marker_twice_while_it_lies_there(seconds, copies):
    image = picture("{kind: decoy_marker, at: 0, duration: 0.1}", seconds, height=3.0)
    codes = cv2.aruco.getPredefinedDictionary(cv2.aruco.DICT_4X4_50)
    assert cv2.aruco.ArucoDetector(codes).detectMarkers(image)[1].ravel().tolist().count(0) == copies


def test_a_still_deck_lurches_off_by_a_metre():
    places = field(hover("{kind: pad_swerve, at: 0.1}", 1.8)[1], Truth, "pad_position")
    assert np.linalg.norm(places[-1] - places[0]) == pytest.approx(1.125)


def test_a_gust_pushes_as_drag_at_5_mps_would():
    calm, blown = (field(hover(fault, 0.1)[1], Truth, "velocity") for fault in ("", "{kind: gust, at: 0}"))
    drag = 0.15 * 5.0 + 0.5 * 1.225 * 0.02 * 5.0**2 / 1.5
    assert np.linalg.norm((blown - calm)[-1]) / 0.08 == pytest.approx(drag, rel=0.45)  # mass and drag are drawn


def test_a_glitch_moves_the_autopilots_estimate_by_3_m_and_back():
    _, records = hover("{kind: gps_glitch, at: 0.2, duration: 0.2}", 0.6)
    errors = np.linalg.norm(field(records, VehicleState, "position") - field(records, Truth, "position"), axis=1)
    assert_allclose(errors, [0] * 9 + [3] * 10 + [0] * 11, atol=0.1)


def test_a_low_battery_drains_on_after_the_fault():
    charges = field(hover("{kind: low_battery, at: 0.2, duration: 0.1}", 1.0)[1], VehicleStatus, "battery")
    assert (charges[:9] > 0.9).all()
    assert_allclose(charges[9:], 0.15, atol=0.005)
    assert (np.diff(charges[9:]) < 0).all()


@pytest.mark.parametrize(
    ("scenario", "kind", "check", "name", "words"),
    [
        ("calm", "decoy_marker", check_world, "gazebo", "Use the world mujoco"),
        ("calm", "low_battery", check_autopilot, "px4", "no battery"),
        ("calm", "gps_glitch", check_autopilot, "ardrone", "no GPS"),
        ("indoor", "gps_glitch", check_world, "mujoco", "needs a GPS"),
        ("indoor", "pad_swerve", check_world, "mujoco", "needs a deck"),
    ],
)
def test_a_fault_that_cannot_be_given_is_refused(scenario, kind, check, name, words):
    with pytest.raises(InputError, match=words):
        check(name, load_scenario(scenario, [f"faults=[{{kind: {kind}, at: 1}}]"]))
