"""The launch files, as roslaunch's own loader reads them, and the settings that they build up."""

from pathlib import Path

import pytest

from alight.core.share import locate
from alight.core.topics import CAMERAS
from alight.mission.plan import chosen_mission
from alight.mission.settings import FlightSettings, overlay
from alight.perception.devices.settings import DeviceSettings
from alight.ros.arguments import split_assignments
from alight.sim.scenario import load_scenario

LAUNCH = Path(__file__).parents[2] / "launch" / "onboard.launch"


@pytest.fixture
def load(ros):
    from roslaunch.config import ROSLaunchConfig
    from roslaunch.xmlloader import XmlLoader

    def load(*arguments, file=LAUNCH):
        config = ROSLaunchConfig()
        XmlLoader().load(str(file), config, argv=list(arguments), verbose=False)
        return {node.name: node for node in config.nodes}, {key: each.value for key, each in config.params.items()}

    return load


def test_it_starts_all_that_the_check_looks_for(load):
    from alight.tools.preflight.survey import expected_nodes

    nodes, parameters = load()
    assert set(nodes) == {*expected_nodes(), "camera", "settings", "view"}
    assert (parameters["/camera/width"], parameters["/camera/height"]) == (640, 480)
    assert not any(node.required for node in nodes.values())


@pytest.mark.parametrize("arguments", [[], ["start:=true"], ["guidance:=autopilot"], ["profile:=light"]])
def test_no_argument_makes_it_take_off(load, arguments):
    assert load(*arguments)[1]["/mission/start"] is False


def test_the_light_profile_has_small_images_and_no_view(load):
    nodes, parameters = load("profile:=light")
    assert "view" not in nodes
    assert [parameters[f"/camera/{key}"] for key in ("width", "height", "fps")] == [320, 240, 15]
    assert parameters["/settings/profile"] == "light"


def test_another_driver_is_remapped(load):
    nodes, _ = load("camera:=none", "image:=/down/image", "camera_info:=/down/info")
    assert "camera" not in nodes
    for name in ("perception", "recorder"):
        remaps = dict(nodes[name].remap_args)
        assert (remaps["camera/image_raw"], remaps["camera/camera_info"]) == ("/down/image", "/down/info")


def test_the_front_camera_is_remapped(load):
    nodes, _ = load("front_image:=/ahead/image", "front_camera_info:=/ahead/info")
    for name in ("perception", "recorder", "mission"):
        remaps = dict(nodes[name].remap_args)
        assert (remaps[CAMERAS["front"].image], remaps[CAMERAS["front"].info]) == ("/ahead/image", "/ahead/info")


def test_a_sensor_is_remapped_for_the_stack_and_not_for_mavros(load):
    nodes, _ = load("scan:=/hokuyo/scan", "range:=/sonar")
    for name in ("estimator", "recorder"):
        remaps = dict(nodes[name].remap_args)
        assert (remaps["scan"], remaps["mavros/distance_sensor/rangefinder"]) == ("/hokuyo/scan", "/sonar")
    assert "/sonar" not in dict(nodes["mavros"].remap_args).values()


def test_an_unknown_camera_is_refused(load):
    with pytest.raises(Exception, match="kinect"):
        load("camera:=kinect")


@pytest.mark.parametrize("driver", ["uvc", "realsense", "video"])
def test_each_of_the_cameras_settings_is_an_argument_with_its_default(load, driver):
    nodes, parameters = load(f"camera:={driver}", "device:=0123")
    own = {key[len("/camera/") :]: value for key, value in parameters.items() if key.startswith("/camera/")}
    assert (nodes["camera"].package, own) == ("alight", DeviceSettings(driver=driver, device="0123").model_dump())


def test_guidance_joins_the_other_changes(load):
    _, parameters = load("guidance:=autopilot", "set:='mount.position=[0, 0, -0.1]'")
    settings = overlay(FlightSettings(), [], split_assignments(parameters["/settings/set"]))
    assert (settings.mission.guidance, settings.mount.position) == ("autopilot", (0, 0, -0.1))


@pytest.fixture
def awkward(tmp_path):
    """A folder whose name a shell, or YAML, would take apart."""
    folder = tmp_path / "Zoë's flights: #1"
    folder.mkdir()
    (folder / "my hop.yaml").write_text("tasks: [take_off: 2.5, land]")
    (folder / "my gains.yaml").write_text("mission: {rate: 30, leg_height: 0.2}")
    return folder


def test_a_mission_joins_the_other_changes(load, awkward):
    _, parameters = load(f"mission:={awkward}/my hop.yaml", "set:=mission.rate=20")
    settings = overlay(FlightSettings(), [], split_assignments(parameters["/settings/set"]))
    assert (chosen_mission(settings)[0].height, settings.mission.rate) == (2.5, 20)


def test_a_simulation_takes_a_mission_and_a_config(load, awkward):
    files = f"mission:={awkward}/my hop.yaml", f"config:={awkward}/my gains.yaml"
    _, parameters = load(*files, "set:=flight.mission.rate=20", file=LAUNCH.with_name("sim.launch"))
    flight = load_scenario("calm", split_assignments(parameters["/simulator/set"])).flight
    assert (chosen_mission(flight)[0].height, flight.mission.leg_height, flight.mission.rate) == (2.5, 0.2, 20)


def test_a_config_builds_on_a_profile(tmp_path):
    mine = tmp_path / "mine.yaml"
    mine.write_text("mission: {rate: 30, leg_height: 0.2}")
    settings = overlay(FlightSettings(), [locate("profile", "light"), mine], ["mission.leg_height=0.3"])
    assert (settings.control.output, settings.mission.rate, settings.mission.leg_height) == ("velocity", 30, 0.3)
