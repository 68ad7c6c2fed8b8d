"""The laser localizer, on scans that are cast from known poses."""

import math

import numpy as np
import pytest
from support.rooms import CORNER, attitude, outline, person, scan_of

from alight.core.frames import wrap
from alight.core.readings import Inertial
from alight.core.records import Estimate, Walls
from alight.estimation.laser.faces import Faces, view_from
from alight.estimation.laser.linemap import LineMap, load_map
from alight.estimation.laser.lines import Line, find_lines
from alight.estimation.laser.localizer import Localizer
from alight.estimation.laser.matching import match
from alight.estimation.laser.motion import PoseBelief, PoseHistory
from alight.estimation.laser.settings import LaserSettings
from alight.estimation.laser.sweep import level

AUTOPILOT_YAW = 2.4  # less the map's
ZERO = np.zeros(3)


class Drone:
    """Carries the laser 0.1 m over its centre, a metre up."""

    def __init__(self, seed=0, line_map=None, **settings):
        self.localizer = Localizer(LaserSettings(**settings), line_map or load_map("corner"))
        self.random, self.now = np.random.default_rng(seed), 0.0

    def scan(self, x, y, yaw, walls=CORNER, roll=0.0, pitch=0.0):
        self.now += 0.1
        body = attitude(yaw, roll, pitch)
        self.localizer.observe_inertial(
            Inertial(self.now, attitude(yaw + AUTOPILOT_YAW, roll, pitch).as_quat(), ZERO, ZERO)
        )
        return scan_of(walls, np.array([x, y, 1.0]) + body.apply([0.0, 0.0, 0.1]), body, self.random, self.now)

    def locate(self, *pose, **scene):
        return self.localizer.locate(self.scan(*pose, **scene))


def error(found, x, y, yaw):
    return np.array([found.x - x, found.y - y, wrap(found.yaw - yaw)])


def test_ransac_finds_both_walls_and_not_the_person():
    scan = scan_of(np.vstack([CORNER, person(1.2, 0.0)]), [0.0, 0.0, 1.0], attitude(0.0), np.random.default_rng(0))
    settings = LaserSettings()
    sweep = level(scan, settings, np.eye(3))
    lines = find_lines(sweep.points, sweep.origin, settings.noise, settings.ransac)
    found = {(round(math.cos(line.angle), 1), round(math.sin(line.angle), 1)) for line in lines}
    assert found == {(-1.0, 0.0), (0.0, -1.0)}
    assert [max(line.centre) for line in lines] == pytest.approx([2.0] * len(lines), abs=0.01)


@pytest.mark.parametrize("seed", range(5))
def test_the_first_scan_gives_a_centimetre_from_a_rough_start_tilted_among_people(seed):
    drone = Drone(seed)
    pose = drone.random.choice([-1.0, 1.0], 3) * (0.3, 0.3, math.radians(15.0))
    found = drone.locate(*pose, walls=np.vstack([CORNER, person(1.6, 0.2), person(0.4, 1.3)]), roll=0.2, pitch=-0.15)
    assert (found.walls, found.matches) == (Walls.LOCATED, 2)
    assert np.abs(error(found, *pose)).max() < 0.01


def test_the_information_matches_the_errors_on_a_map_that_is_as_wrong_as_it_says():
    random, weighed = np.random.default_rng(1), []
    for seed in range(40):
        walls = CORNER + np.tile(random.normal(0.0, 0.01, (2, 2)), 2) + random.normal(0.0, 0.01, (2, 4))
        found = Drone(seed, LineMap(CORNER, accuracy=0.01)).locate(0.1, 0.0, 0.1, walls=walls)
        weighed.append(error(found, 0.1, 0.0, 0.1) @ found.information @ error(found, 0.1, 0.0, 0.1))
    assert 1.0 < np.mean(weighed) < 4.0  # χ² with three degrees of freedom has a mean of 3


def test_one_wall_says_nothing_of_the_slide_along_it():
    found = Drone().locate(0.2, 0.1, 0.0, walls=CORNER[1:])
    assert found.walls is Walls.ONE_DIRECTION
    assert found.x == pytest.approx(0.2, abs=0.01)
    assert found.information[1, 1] < 1e-6 * found.information[0, 0]


def test_a_person_does_not_pass_for_the_wall_that_is_out_of_range():
    far = np.array([[2.0, 6.0, -1.0, 6.0], [2.0, 9.0, 2.0, -9.0]])
    drone = Drone(line_map=LineMap(far), initial={"position_std": 3.0}, search_radius=6.0)
    states = {drone.locate(0.0, 0.0, 0.0, walls=np.vstack([far, person(0.3, 1.0)])).walls for _ in range(5)}
    assert states == {Walls.ONE_DIRECTION}


@pytest.mark.parametrize("walls", [[], outline((1, -1), (1.5, 1), (-1, 0.6))], ids=["blank", "another room"])
def test_it_is_lost_where_the_map_does_not_fit_and_recovers_elsewhere(walls):
    drone = Drone()
    drone.locate(0.0, 0.0, 0.0)
    for _ in range(15):
        found = drone.locate(0.0, 0.0, 0.0, walls=walls)
        assert found.walls is Walls.LOST
        assert not found.information.any()
    found = drone.locate(0.9, -0.7, 0.8)
    assert found.walls is Walls.LOCATED
    assert np.abs(error(found, 0.9, -0.7, 0.8)).max() < 0.015


def test_a_jump_that_the_odometry_missed_is_lost_and_then_found():
    drone, states = Drone(), []
    for x in [0.0] * 3 + [1.0] * 6:
        drone.localizer.observe_odometry(drone.now + 0.1, 5.0, 5.0, 1.0)
        found = drone.locate(x, -x, 0.0)
        states.append(found.walls)
    assert states[3] is Walls.LOST
    assert np.abs(error(found, 1.0, -1.0, 0.0)).max() < 0.015


def test_two_places_that_look_alike_are_not_chosen_between():
    twins = LineMap(np.vstack([CORNER, CORNER + np.tile([3.5, -3.5], 2)]))
    drone = Drone(line_map=twins, initial={"x": 1.75, "y": -1.75, "position_std": 2.0}, search_radius=6.0)
    assert drone.localizer.locate(drone.scan(0.8, 0.8, 0.8)._replace(max_range=1.9)).walls is Walls.LOST


def test_a_late_scan_is_predicted_for_its_own_time_by_the_estimates_velocity():
    drone = Drone()
    scans = [drone.scan(0.0, 0.0, 0.0), drone.scan(0.15, 0.0, 0.2, walls=[])]
    for stamp in np.arange(0.0, 0.7, 0.02):  # the position jumps, as it does when a scan corrects it
        place, velocity = np.array([9.0 * stamp, 0.0, 1.0]), np.array([1.5, 0.0, 0.0])
        drone.localizer.observe_estimate(
            Estimate(stamp, place, velocity, np.array([0.0, 0.0, 0.0, 1.0]), ZERO, ZERO, 0.1, 0.1, 0.1)
        )
    drone.scan(0.9, 0.0, 1.0)
    found = [drone.localizer.locate(scan) for scan in scans][-1]
    assert np.abs(error(found, 0.15, 0.0, 0.2)).max() < 0.01


def test_beams_that_hit_the_floor_are_left_out():
    tilt, settings = attitude(0.0, pitch=0.35), LaserSettings(mount={"position": (0.0, 0.0, 0.0)})
    scan = scan_of(CORNER, [0.0, 0.0, 0.5], tilt, np.random.default_rng(0))

    def furthest_from_a_wall(height):
        return np.abs(level(scan, settings, tilt.as_matrix(), height).points.max(axis=1) - 2.0).max()

    assert furthest_from_a_wall(0.5) < 0.06 < 0.5 < furthest_from_a_wall(math.nan)


def test_a_wall_behind_a_nearer_one_is_hidden():
    walls = np.array([[2.0, -1.0, 2.0, 1.0], [2.1, -0.9, 2.1, 0.9], [3.0, 0.0, 3.0, 4.0], [-2.0, -1.0, -2.0, 1.0]])
    view = view_from(np.zeros(2), Faces.of(LineMap(walls).faces), reach=10.0)
    assert sorted(view.faces.centres[:, 0]) == [-2.0, 2.0, 3.0]


@pytest.mark.parametrize(("distance", "passes"), [(2.29, True), (2.31, False)])
def test_the_gate_is_three_deviations_of_the_prior(distance, passes):
    line, prior = Line(np.array([distance, 0.0]), math.pi, 1.0, 1e-9, 1e-9), PoseBelief(ZERO, np.eye(3) * 0.1**2)
    lines, _ = match([line], Faces.of(np.array([[2.0, -1.0, 2.0, 1.0]])), prior, accuracy=1e-6, gate=3.0)
    assert len(lines) == passes


def test_a_trail_takes_repeats_nan_gaps_and_a_new_clock():
    trail = PoseHistory()
    for sample in (10.0, 3.1, 1.0), (10.0, 0.0, 7.0), (10.5, math.nan, 7.0), (11.0, -3.1, 2.0), (15.0, 0.0, 3.0):
        trail.add(*sample)
    assert trail.at(10.5) == pytest.approx([math.pi, 1.5])
    assert trail.at(13.0) is None
    trail.add(2.0, 0.0, 4.0)
    assert (trail.at(2.0)[1], trail.at(10.5)) == (4.0, None)


@pytest.mark.parametrize(
    "change",
    [{"stamp": math.nan}, {"angle_step": math.nan}, {"ranges": np.zeros(0)}, {"ranges": np.full(683, math.inf)}],
)
def test_a_broken_scan_is_lost_and_does_no_harm(change):
    drone = Drone()
    assert drone.localizer.locate(drone.scan(0.0, 0.0, 0.0)._replace(**change)).walls is Walls.LOST
    assert drone.locate(0.0, 0.0, 0.0).walls is Walls.LOCATED
