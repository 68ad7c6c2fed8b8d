"""An upright marker through the front camera: from its detection to a setpoint."""

import math
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation
from support.scenes import MOUNT, attitude, detection_of, state_at, vector

from alight.core.errors import InputError
from alight.core.records import Detection, Focus, Goal, Reference
from alight.estimation.image_state import ImageStateEstimator
from alight.estimation.pad.settings import TrackerSettings
from alight.estimation.pad.tracker import PadTracker
from alight.estimation.perception_stage import PerceptionStage
from alight.estimation.settings import ImageStateSettings
from alight.guidance.planner import Planner
from alight.guidance.settings import PlannerSettings
from alight.perception.mount import Mount
from alight.perception.pad import load_pad
from alight.perception.settings import PerceptionSettings

FRONT = Mount(position=(0.1, 0.0, 0.0), pitch_deg=0.0)
BODY_FROM_FRONT = Rotation.from_matrix([[0, 0, 1], [-1, 0, 0], [0, -1, 0]])
STATE = state_at(1.0, (0, 0, 1), yaw=math.pi / 2, roll=0.1, pitch=0.2)
MARKER = vector(1.0, 4.0, 1.4)  # 4 m ahead, 1 m to the right and 0.4 m up


def seen(hung=0.0):
    """The marker faces south, turned 20° anticlockwise from above."""
    body = Rotation.from_quat(STATE.orientation)
    camera_from_world = (body * BODY_FROM_FRONT).inv()
    position = camera_from_world.apply(MARKER - STATE.position - body.apply((0.1, 0, 0)))
    marker = attitude(roll=math.pi / 2, yaw=math.radians(20)) * attitude(yaw=hung)
    return Detection(1.0, (), position, (camera_from_world * marker).as_quat(), 1e-4 * np.eye(6), 0.1, "front", "a")


def features_of(detection, **settings):
    estimator = ImageStateEstimator(ImageStateSettings(**settings), MOUNT, FRONT)
    estimator.observe_state(STATE)
    estimator.observe_detection(detection)
    return estimator.step(1.0)


def tracker():
    made = PadTracker(TrackerSettings(), MOUNT, FRONT)
    made.observe_state(STATE)
    return made


def test_features_are_those_of_a_level_camera_unless_that_is_switched_off():
    level, plain = features_of(seen()), features_of(seen(), level=False)
    assert_allclose([level.x, level.y, level.scale, level.heading], [0.25, -0.1, 0.25, math.pi / 2], atol=1e-9)
    x, y, z = seen().position + vector(0, 0, 0.1)
    assert_allclose([plain.x, plain.y], [x / z, y / z], atol=1e-9)


@pytest.mark.parametrize("hung", [0.0, math.pi / 2, math.pi])
def test_the_heading_of_an_upright_marker_is_the_same_whichever_way_up_it_hangs(hung):
    track = tracker().observe_detection(seen(hung))
    assert_allclose([*track.position, math.degrees(track.heading)], [*MARKER, 20.0], atol=1e-9)


def test_another_pad_starts_a_new_track():
    made = tracker()
    made.observe_detection(seen())
    track = made.observe_detection(replace(detection_of((0, 0, 0), STATE), pad="b"))
    assert track.pad == "b"
    assert_allclose(track.position, 0.0, atol=1e-9)


@pytest.mark.parametrize("feature_age", [0.0, 0.3])
def test_the_planner_heads_for_a_place_before_the_marker_with_or_without_fresh_features(feature_age):
    planner = Planner(PlannerSettings(max_acceleration=20.0))
    planner.observe_goal(Goal(1.0, Reference.PAD, vector(0, -1, 0), math.pi / 2))
    planner.observe_track(tracker().observe_detection(seen()))
    planner.observe_features(replace(features_of(seen()), stamp=1.0 - feature_age))
    planner.step(replace(STATE, stamp=0.6))
    east, north, up = planner.step(STATE).velocity
    assert north > 0.9 and 0.1 < east < 0.5 and 0.03 < up < 0.2


@pytest.mark.parametrize("focus", [Focus(0, "side"), Focus(0, "front", "{"), Focus(0, "front", '{"size": 1}')])
def test_a_bad_focus_changes_nothing(focus):
    stage = PerceptionStage(PerceptionSettings(), load_pad(), MOUNT)
    with pytest.raises(InputError, match="focus"):
        stage.observe_focus(focus)
    assert stage.camera == "bottom"
