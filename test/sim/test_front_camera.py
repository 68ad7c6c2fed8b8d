"""The second camera, the upright markers that it looks at, and a deck that is placed."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation
from support.bench import DT, EXACT_F450, FAR_DECK, PLATFORM, body, rng
from support.pictures import pixels_of
from support.scenes import attitude, vector

from alight.core.errors import InputError
from alight.core.records import Detection, Focus, Frame, MissionStatus
from alight.logs.boards import Board
from alight.logs.result import describe_step
from alight.perception.markers import MarkerDetector
from alight.sim.airframe import Airframe
from alight.sim.mujoco_world import MujocoWorld
from alight.sim.platform import Platform, PlatformSettings
from alight.sim.render import SKY
from alight.sim.scenario import load_scenario
from alight.sim.simulation import Simulation

BOTH = "flight.cameras=[bottom, front]"
CLEAN = "front_camera={mount_error_deg: 0, focal_error: 0, noise: 0}"
TINY = [f"{camera}={{width: 64, height: 64, fov_deg: 60}}" for camera in ("camera", "front_camera")]
BODY_FROM_FRONT = Rotation.from_matrix([[0, 0, 1], [-1, 0, 0], [0, -1, 0]])


def simulation_of(*changes):
    return Simulation(load_scenario("calm", changes), 0)


def front_camera(*changes):
    return simulation_of(BOTH, CLEAN, *changes).cameras["front"]


def frames_of(simulation, seconds):
    return [each for _ in range(round(seconds / DT)) for each in simulation.step() if isinstance(each, Frame)]


def ids_seen(camera, drone):
    return [marker.id for marker in MarkerDetector("DICT_4X4_50").detect(camera.capture(drone, FAR_DECK))]


def test_an_upright_marker_lies_where_opencv_projects_it():
    camera, angles = front_camera("markers=[{position: [0.2, 1.2, 1.1], facing_deg: -90}]"), {"yaw": 1.2, "roll": 0.1}
    (marker,) = MarkerDetector("DICT_4X4_50").detect(camera.capture(body((0, 0, 1), **angles), FAR_DECK))

    corners = np.array([(0.1, 1.2, 1.2), (0.3, 1.2, 1.2), (0.3, 1.2, 1.0), (0.1, 1.2, 1.0)])
    lens = vector(0, 0, 1) + attitude(**angles).apply([0.1, 0, 0])
    optical = (attitude(**angles) * BODY_FROM_FRONT).inv().apply(corners - lens)
    assert_allclose(marker.corners, pixels_of(optical, Rotation.identity(), (0, 0, 0), camera.calibration), atol=0.7)


def test_a_board_is_bare_behind_and_hides_what_is_beyond_it():
    camera = front_camera("markers=[{position: [1, 0, 1], facing_deg: 0}, {position: [2, 0, 1], facing_deg: 180}]")
    assert ids_seen(camera, body((0, 0, 1))) == []
    assert ids_seen(camera, body((0, 0.8, 1))) == [20]


def test_the_horizon_is_level_with_the_lens_and_the_far_ground_does_not_flicker():
    camera, pitch = front_camera(), 0.2
    image, moved = (camera.capture(body((x, 0, 1.5), pitch=pitch), FAR_DECK).astype(int) for x in (0.0, 0.05))
    ((_, horizon),) = pixels_of([(0, -math.tan(pitch), 1)], Rotation.identity(), (0, 0, 0), camera.calibration)

    assert np.argmax(image[:, 320] < (SKY + 105) / 2) == pytest.approx(horizon + 0.5, abs=1.0)
    far = np.s_[round(horizon) + 4 : round(horizon) + 40, 200:440]  # beyond 13 m, where it moves under 0.2 px
    assert np.abs(image - moved)[far].mean() < 0.5
    assert image[400:].std() > 10.0


def test_only_the_watched_camera_gives_frames_and_a_blackout_hits_either():
    simulation = simulation_of(BOTH, *TINY, "faults=[{kind: camera_blackout, at: 0.7}]")
    assert {frame.camera for frame in frames_of(simulation, 0.3)} == {"bottom"}
    simulation.receive(Focus(simulation.now, "front"))
    frames = [frame for frame in frames_of(simulation, 0.7) if frame.stamp > 0.31]

    assert {frame.camera for frame in frames} == {"front"}
    assert frames[0].image.mean() > 100 and frames[-1].image.mean() < 5


def test_a_front_camera_leaves_the_bottom_ones_frames_as_they_were():
    alone, both = (frames_of(simulation_of(*TINY, *changes), 0.2) for changes in ([], [BOTH]))
    assert alone and np.array_equal([frame.image for frame in alone], [frame.image for frame in both])


def test_frames_come_again_when_a_new_mission_follows_one_that_was_stopped():
    simulation = simulation_of(*TINY)
    simulation.receive(MissionStatus(0.0, "stopped", 0))
    assert not frames_of(simulation, 0.2)
    simulation.receive(MissionStatus(0.2, "HOVER", 0, task=1, tasks=1))
    assert frames_of(simulation, 0.2)


def test_first_sight_is_of_the_decks_pad():
    simulation = simulation_of(*TINY)
    for stamp, pad in ((1.0, "0badf00d"), (2.0, simulation.settings.pad.fingerprint), (3.0, "")):
        simulation.receive(Detection(stamp, position=vector(0, 0, 1), pad=pad))
    assert simulation.scorer.first_detection == 2.0


def test_progress_shows_which_task_it_is():
    assert describe_step(MissionStatus(4.0, "GO_TO", 0, "there", 3, 15)) == "   4.0 s   3/15  GO_TO     there"


@pytest.mark.parametrize(("board", "struck"), [((0.14, 0.15, 1.72), True), ((0.2, 0.15, 1.72), False)])
def test_even_a_foot_on_a_board_is_a_strike(board, struck):
    airframe = Airframe(EXACT_F450, PLATFORM.size, rng())
    world, contacts = MujocoWorld(airframe, PLATFORM, body((0, 0, 2)), [Board(position=board)]), set()
    for _ in range(25):  # a fall of 5 cm, to a top edge that is 2 cm below the feet
        world.step(np.zeros(3), np.zeros(3), FAR_DECK, DT)
        contacts.add(world.contacts)
    assert contacts == {(0, 0, False), (0, 0, struck)}


@pytest.mark.parametrize(("path", "nearest", "furthest"), [("still", 0, 0), ("circle", 2, 2), ("eight", 0, 4)])
def test_a_placed_deck_keeps_to_its_place_and_starts_clear_of_the_drone(path, nearest, furthest):
    for seed in range(8):
        platform = Platform(PlatformSettings(path=path, radius=2.0, position=(2.0, 1.0)), vector(9, 9, 6), rng(seed))
        platform.set_off(0.0)
        places = np.array([platform.at(now).position[:2] for now in np.arange(0.0, 27.0, 0.1)])
        distances = np.hypot(*(places - (2, 1)).T)
        assert (distances.min(), distances.max()) == pytest.approx((nearest, furthest), abs=0.06)
        assert np.hypot(*places[0]) > 1.4


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ("platform.position=[0.5, 0]", "platform.position.*stand on the drone"),
        ("platform.position=[1, 2, 3]", r"platform.position.*\[east, north\]"),
        ("markers=[{pad: uprigt, position: [1, 2, 3]}]", "'upright'"),
        ("markers=[{facing_deg: 90}]", "position.*missing"),
    ],
)
def test_a_bad_place_is_refused(change, message):
    with pytest.raises(InputError, match=message):
        load_scenario("calm", [change])
