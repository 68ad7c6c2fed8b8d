"""What can be known of the Gazebo world without Gazebo."""

from xml.etree import ElementTree

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from alight.core.errors import InputError
from alight.core.share import shipped
from alight.sim.gazebo.models import write_models
from alight.sim.gazebo.pinhole import Pinhole
from alight.sim.scenario import load_scenario
from alight.sim.simulation import Simulation
from alight.sim.worlds import check_world


def written(folder, *assignments):
    scenario = load_scenario("calm", assignments)
    cameras = Simulation(scenario, 3).cameras
    write_models(folder, scenario, 1.7, {camera: Pinhole(camera.lens) for camera in cameras.values()})
    return cameras, ElementTree.parse(folder / "quadrotor" / "model.sdf")


def numbers(model, path):
    return [float(word) for word in model.findtext(path).split()]


def test_the_models_follow_the_vehicle_file(tmp_path):
    _, model = written(tmp_path, "vehicle.foot_span=0.5", "vehicle.inertia=[0.1, 0.2, 0.25]")

    assert numbers(model, ".//mass") + numbers(model, ".//iyy") == [1.7, 0.2]
    assert numbers(model, ".//collision[@name='foot1']/pose")[:2] == [0.25, -0.25]


@pytest.mark.parametrize("changes", [[], ["camera.mount_error_deg=0", "vehicle.mount.yaw_deg=90"]])
def test_each_camera_is_mounted_as_the_seed_drew_it(changes, tmp_path):
    cameras, model = written(tmp_path, "flight.cameras=[bottom, front]", *changes)
    for name in ("bottom", "front"):
        pose = numbers(model, f".//sensor[@name='{name}_camera']/pose")
        ahead, left, up = Rotation.from_euler("xyz", pose[3:]).as_matrix().T

        assert np.column_stack([-left, -up, ahead]) == pytest.approx(cameras[name].body_from_camera, abs=1e-6)


def test_the_scenarios_markers_take_the_place_of_the_sites_own(tmp_path):
    written(tmp_path, "markers=[{position: [1, 2, 3], facing_deg: 90}]")
    pose = numbers(ElementTree.parse(tmp_path / "boards" / "model.sdf"), ".//link/pose")

    assert pose[:3] == [1, 2, 3]
    assert Rotation.from_euler("xyz", pose[3:]).apply([[0, 0, 1], [0, 1, 0]]) == pytest.approx(np.eye(3)[1:])
    assert ElementTree.parse(tmp_path / "upright_marker" / "model.sdf").find(".//visual") is None


def test_every_model_that_a_world_includes_is_shipped(tmp_path):
    written(tmp_path)
    wanted = {uri.text for path in shipped("worlds").iterdir() for uri in ElementTree.parse(path).iter("uri")}
    made = {f"model://{path.parent.name}" for path in tmp_path.glob("*/model.sdf") if ElementTree.parse(path)}

    assert wanted | {"model://boards"} == made


def test_a_point_in_the_pinhole_lands_where_the_lens_would_put_it():
    lens = load_scenario("calm").camera.nominal
    pinhole = Pinhole(lens)
    image = np.zeros((pinhole.height, pinhole.width), np.float32)
    image[99:102, 119:122] = 1.0
    ray = np.array([[120 - (pinhole.width - 1) / 2, 100 - (pinhole.height - 1) / 2, lens.fx]])

    seen = pinhole.through_lens(image)

    centre = [(axis * seen).sum() / seen.sum() for axis in np.indices(seen.shape)[::-1]]
    assert centre == pytest.approx(lens.project(ray)[0], abs=0.1)


@pytest.mark.parametrize(
    ("world", "changes", "fix"),
    [
        ("gazebo", [], "scripts/setup gazebo"),
        ("gazbo", [], "Did you mean 'gazebo'"),
        ("gazebo", ["site=rom"], "'room'"),
    ],
)
def test_a_world_that_is_not_here_names_its_fix(world, changes, fix, tmp_path, monkeypatch):
    monkeypatch.setenv("ALIGHT_GAZEBO", str(tmp_path))
    with pytest.raises(InputError, match=fix):
        check_world(world, load_scenario("calm", changes))
