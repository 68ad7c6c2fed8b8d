"""Real gzserver, against the embedded world and against closed forms."""

import json
import math
import os
import signal
import socket
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
from support.bench import body
from support.runs import Run

from alight.core.errors import InputError
from alight.core.frames import UP
from alight.core.records import Frame
from alight.core.share import shipped
from alight.perception.detector import PadDetector
from alight.perception.markers import MarkerDetector
from alight.perception.pad import load_pad
from alight.sim.scenario import load_scenario
from alight.sim.simulation import Simulation

G, STILL = 9.80665, np.zeros(3)
FAR_DECK = body((4, 0, 0.4))
BOTH_CAMERAS = "flight.cameras=[bottom, front]"


def gazebo(*assignments):
    return closing(Simulation(load_scenario("calm", assignments), 0, world="gazebo"))


def test_both_renderers_put_the_pad_in_the_same_place():
    scenario = load_scenario("calm")
    embedded, deck = Simulation(scenario, 0), body((4, 0, 0.4), yaw=0.3)
    with gazebo() as simulation:
        for height in (6.0, 2.0, 0.3):
            simulation.world.drone = drone = body((4.03, 0.02, 0.4 + height), yaw=1.0)
            ours, theirs = (
                PadDetector(scenario.flight.pad, scenario.flight.perception)
                .detect(Frame(0.0, each.camera.capture(drone, deck)), each.camera.calibration)
                .position
                for each in (embedded, simulation)
            )
            assert np.linalg.norm(ours - theirs) < 0.01 * height


def test_both_worlds_show_an_upright_marker_in_the_same_place():
    changes = [BOTH_CAMERAS, "markers=[{position: [4.15, 0, 6.1], facing_deg: 170}]"]
    embedded = Simulation(load_scenario("calm", changes), 0)
    detector = PadDetector(load_pad("upright"), embedded.settings.perception)
    with gazebo(*changes) as simulation:
        simulation.world.drone = drone = body((3, 0.3, 6), yaw=0.1)
        ours, theirs = (
            detector.detect(Frame(0.0, camera.capture(drone, FAR_DECK)), camera.calibration).position
            for camera in (embedded.cameras["front"], simulation.cameras["front"])
        )

    assert np.linalg.norm(ours - theirs) < 0.01


def test_a_drone_without_thrust_falls_as_a_stone_does():
    with gazebo("start=air") as simulation:
        world, start = simulation.world, simulation.world.drone.position[2]
        for _ in range(125):
            world.step(STILL, STILL, FAR_DECK, 0.004)

        assert start - world.drone.position[2] == pytest.approx(G * 0.5**2 / 2, rel=0.01)
        assert not any(world.contacts)


def test_a_foot_on_an_upright_marker_is_a_strike():
    start = Simulation(load_scenario("calm", ["start=air"]), 0).world.drone
    x, y, z = (start.position + start.rotation @ (0.15, 0.15, -0.12)).tolist()
    with gazebo("start=air", f"markers=[{{position: [{x}, {y}, {z - 0.16}]}}]") as simulation:
        world = simulation.world
        for _ in range(25):  # a fall of 5 cm, to a top edge that is 2 cm below the foot
            world.step(STILL, STILL, FAR_DECK, 0.004)
            if any(world.contacts):
                break

        assert world.contacts == (0, 0, True)


@pytest.mark.parametrize("site", ["field", "room"])
def test_the_sensors_of_a_standing_drone_read_gravity_and_the_floor_and_the_upright_marker_is_seen(site):
    with gazebo(f"site={site}", BOTH_CAMERAS) as simulation:
        world = simulation.world
        for _ in range(250):
            world.step(STILL, STILL, FAR_DECK, 0.004)
        readings, standing = world.sense(), world.contacts
        place, yaw = {"field": ((-2, 2, 1), 0.75 * math.pi), "room": ((-1.5, 0, 1), math.pi)}[site]
        world.drone = body(place, yaw=yaw)
        markers = MarkerDetector("DICT_4X4_50").detect(simulation.cameras["front"].capture(world.drone, FAR_DECK))

    assert standing.feet_on_ground == 4
    assert readings.specific_force == pytest.approx([0, 0, G], abs=0.05)
    assert readings.range == pytest.approx(0.09, abs=0.005)  # the legs, less how far it hangs under the hull
    assert [marker.id for marker in markers] == [20]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("</world>", "", "Error parsing XML"),
        ("model://solar_farm", "model://windmill", "windmill"),
        ("<include><uri>model://rover</uri><pose>4 0 0.4 0 0 0</pose></include>", "", "no model called rover"),
    ],
)
def test_a_world_that_does_not_load_names_the_cause(old, new, cause, tmp_path):
    site = tmp_path / "my site.world"
    site.write_text((shipped("worlds") / "field.world").read_text().replace(old, new))

    with pytest.raises(InputError, match=f"could not load the world: .*{cause}"):
        gazebo(f"site={site}")


def test_a_default_time_out_on_sockets_as_rospy_sets_does_not_stop_the_plugin():
    socket.setdefaulttimeout(60.0)
    try:
        with gazebo("start=air") as simulation:
            simulation.world.step(STILL, STILL, FAR_DECK, 0.004)
            assert simulation.world.drone.velocity[2] == pytest.approx(-G * 0.004, rel=0.01)
    finally:
        socket.setdefaulttimeout(None)


def test_the_plugin_says_why_it_stops():
    with gazebo() as simulation, pytest.raises(InputError, match=r"died: .*plugin stops: .*unknown operation"):
        simulation.world._send(99)
        simulation.world.sense()


def test_it_lands_on_the_rover_under_roslaunch(ros, tmp_path):
    with Run(tmp_path, "world:=gazebo", "out:=flight") as run:
        output = run.stdout.read()
    result = json.loads((tmp_path / "flight" / "result.json").read_text())

    assert (run.returncode, result["world"], result["outcome"]) == (0, "gazebo", "landed"), output
    assert result["touchdown"]["error_m"] < 0.08


def test_a_dead_gzserver_ends_the_run_with_the_cause_and_leaves_nothing(ros, tmp_path):
    mounts = Path("/proc/mounts").read_text()
    with Run(tmp_path, "world:=gazebo") as run:
        assert run.reaches("GO_HOME")
        (simulator,) = run.processes("__name:=simulator")
        family = descendants(int(simulator.name))
        (server,) = [pid for pid in family if Path(f"/proc/{pid}/comm").read_text() == "gzserver\n"]
        os.kill(server, signal.SIGKILL)
        output = run.stdout.read()

    assert run.returncode == 1
    assert "gzserver has died" in output
    assert (run.processes(), [pid for pid in family if is_alive(pid)]) == ([], [])
    assert Path("/proc/mounts").read_text() == mounts


def descendants(pid):
    lists = Path(f"/proc/{pid}/task").glob("*/children")
    children = [int(word) for path in lists for word in path.read_text().split()]
    return children + [each for child in children for each in descendants(child)]


def is_alive(pid):
    return Path(f"/proc/{pid}/exe").exists()


def test_a_deck_that_heaves_and_rolls_carries_the_drone():
    with gazebo("start=air") as simulation:
        world = simulation.world
        under = world.drone.position - (0.0, 0.0, 0.121)
        for now in 0.004 * np.arange(400):
            swell, rate = 1.0 - math.cos(now), math.sin(now)
            deck = body(under + 0.3 * swell * UP, 0.3 * rate * UP, roll=0.1 * swell)
            deck = deck._replace(angular_velocity=np.array([0.1 * rate, 0.0, 0.0]))
            world.step(STILL, STILL, deck, 0.004)

        feet = world.drone.position + load_scenario("calm").vehicle.feet @ world.drone.rotation.T
        assert np.abs(deck.after(0.004).local(feet)[:, 2]).max() < 0.002
        assert np.abs(deck.local(world.drone.position)[:2]).max() < 0.01
